"""The units that a column map can convert between."""

from __future__ import annotations

from fractions import Fraction

_INCH, _POUND = Fraction("0.0254"), Fraction("453.59237")  # exact, by the agreement of 1959
_FOOT, _MILE = 12 * _INCH, 63_360 * _INCH

# The units of each kind of measure, with their sizes. Messages use the first spelling.
_UNITS: dict[str, dict[str, Fraction | int]] = {
    "length": {
        "mm millimeter millimetre": Fraction(1, 1000),
        "cm centimeter centimetre": Fraction(1, 100),
        "m meter metre": 1,
        "km kilometer kilometre": 1000,
        "in inch inches": _INCH,
        "ft foot feet": _FOOT,
        "yd yard": 3 * _FOOT,
        "mi mile": _MILE,
    },
    "area": {
        "m2": 1,
        "ha hectare": 10**4,
        "km2": 10**6,
        "ft2": _FOOT**2,
        "acre": 43_560 * _FOOT**2,
    },
    "mass": {"g gram": 1, "kg kilogram": 1000, "oz ounce": _POUND / 16, "lb pound": _POUND},
    "time": {"minutes minute": 1, "hours hour h": 60, "days day": 1440, "weeks week": 10_080},
    "flow": {"m3/s cms": 1, "cfs ft3/s": _FOOT**3},
    "share": {"proportion fraction": 1, "percent %": Fraction(1, 100)},
    "count": {"fish": 1, "thousands": 1000},
}
_BY_SPELLING = {
    spelling: (measure, Fraction(size))
    for measure, units in _UNITS.items()
    for spellings, size in units.items()
    for name in spellings.split()
    for spelling in (name, f"{name}s" if len(name) > 3 or name == "lb" else name)
}


def factor(given: str, wanted: str) -> float | None:
    """Return the factor from the `given` unit to `wanted`, or None if they are not compatible."""
    source, target = _BY_SPELLING.get(given.lower()), _BY_SPELLING.get(wanted.lower())
    if source and target and source[0] == target[0]:
        return float(source[1] / target[1])
    return 1.0 if given.lower() == wanted.lower() else None


def compatible_units(unit: str) -> list[str]:
    measure = _BY_SPELLING.get(unit.lower(), ("",))[0]
    return [spellings.split()[0] for spellings in _UNITS.get(measure, {unit: 1})]
