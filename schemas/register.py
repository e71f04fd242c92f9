"""StreamNet's register of populations. It is reference data, which users supply."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

SUPERPOPULATION = 2


@dataclass(frozen=True, eq=False)
class Register:
    source: str
    # The fields of the Populations table and NMFS_POPID, one row for each ID.
    populations: pd.DataFrame
    # The fields of the SuperPopulations table.
    components: pd.DataFrame

    @cached_property
    def _by_id(self) -> dict[int, dict[str, Any]]:
        rows = self.populations.astype(object).where(self.populations.notna(), None)
        return {
            int(row["ID"]): {str(name): value for name, value in row.items()}
            for row in rows.to_dict("records")
        }

    @cached_property
    def ids(self) -> list[int]:
        return list(self._by_id)

    @cached_property
    def superpopulations(self) -> list[int]:
        return [key for key, row in self._by_id.items() if row["PopTypeID"] == SUPERPOPULATION]

    def get(self, pop_id: int) -> dict[str, Any] | None:
        """One population's fields, with None for an empty one."""
        return self._by_id.get(pop_id)
