"""CPU time of the GRTS total with its local-neighborhood variance, on invented sites.

Usage: python benchmarks/grts.py
"""

from __future__ import annotations

import time

import numpy as np

from estimators.grts import grts


def seconds(sites: int) -> float:
    rng = np.random.default_rng(sites)
    lon, lat = rng.uniform(-119, -117, sites), rng.uniform(45, 46, sites)
    redds, length = rng.negative_binomial(1, 0.3, sites), rng.uniform(1.5, 2.5, sites)
    start = time.process_time()
    grts(redds, length, np.full(sites, 30.0), lon, lat, degrees=True)
    return time.process_time() - start


def main() -> None:
    print("| sites | CPU seconds |\n|---|---:|")
    print(f"| 2,000, first call, which imports SciPy | {seconds(2000):.3f} |")
    for sites in (30, 500, 2000, 10_000):
        print(f"| {sites:,} | {min(seconds(sites) for _ in range(3)):.4f} |")


if __name__ == "__main__":
    main()
