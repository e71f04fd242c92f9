"""Longitude and latitude as meters on a plane, so that distances between sites can be compared."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimators.errors import EstimationError

Floats = NDArray[np.float64]

# WGS 84
_EQUATORIAL_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3
# Within this distance of the center, the plane shortens a distance by under 3%.
_WIDEST_METERS = 1_500_000


def project(longitude: ArrayLike, latitude: ArrayLike) -> tuple[Floats, Floats]:
    """Return meters east and north on a plane tangent to the ellipsoid at the points' center."""
    lon, lat = np.radians(longitude), np.radians(latitude)
    if not ((np.abs(lat) <= np.pi / 2).all() and (np.abs(lon) <= np.pi).all()):
        raise EstimationError(
            "A latitude is beyond 90 or a longitude beyond 180. Check whether the two are swapped."
        )
    normal = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    points = normal * _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    points[2] *= 1 - _ECCENTRICITY_SQUARED
    points -= points.mean(axis=1, keepdims=True)
    if np.linalg.norm(points, axis=0).max() > _WIDEST_METERS:
        raise EstimationError(
            "The sites lie thousands of kilometers apart. Look for a longitude that has lost its "
            "minus sign, or a coordinate of 0."
        )
    up = normal.sum(axis=1)
    bearing = np.arctan2(up[1], up[0])
    east = np.array([-np.sin(bearing), np.cos(bearing), 0.0])
    north = np.cross(up / np.linalg.norm(up), east)
    # Summed row by row, so that two sites at one place get exactly the same coordinates.
    return (east[:, None] * points).sum(axis=0), (north[:, None] * points).sum(axis=0)


def look_like_degrees(x: Floats, y: Floats) -> bool:
    """Whether x and y are a longitude and a latitude of western North America."""
    return all(-180 <= lon <= -100 and 30 <= lat <= 75 for lon, lat in zip(x, y, strict=True))
