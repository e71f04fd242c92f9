"""A tree of reaches, with the dam at which the run is counted."""

from __future__ import annotations

from collections.abc import Mapping

from estimators.errors import EstimationError


class River:
    def __init__(self, downstream: Mapping[str, str | None], anchor: str | None = None) -> None:
        """`downstream` gives the reach that each one flows into, and None for the lowest.

        The fish are counted as they enter `anchor`, which is the lowest reach unless named.
        """
        self.paths = {reach: _path(downstream, reach) for reach in downstream}
        mouths = [reach for reach, below in downstream.items() if below is None]
        if len(mouths) != 1:
            raise EstimationError(
                f"One reach must be the lowest, with nothing downstream, but {len(mouths)} are "
                f"({', '.join(mouths)}). Name the downstream reach of all the others."
            )
        self.downstream = dict(downstream)
        self.mouth = mouths[0]
        self.anchor = anchor or self.mouth
        self.corridor = self.paths[self.anchor][:-1]  # the reaches below the anchor

    def leads_to(self, reach: str, destination: str) -> bool:
        return reach in self.paths[destination]

    def above_anchor(self, reach: str) -> bool:
        return self.leads_to(self.anchor, reach)

    def branches(self, reach: str) -> list[str]:
        return [upper for upper, below in self.downstream.items() if below == reach]


def _path(downstream: Mapping[str, str | None], reach: str) -> tuple[str, ...]:
    """From the lowest reach up to this one."""
    path = [reach]
    while (below := downstream[path[-1]]) is not None:
        if below not in downstream:
            raise EstimationError(f"Reach {path[-1]} flows into {below}, which is not listed.")
        if below in path:
            raise EstimationError(
                f"Reaches {', '.join(path[path.index(below) :])} flow into each other in a "
                "circle. Correct the downstream reach of one of them."
            )
        path.append(below)
    return tuple(reversed(path))
