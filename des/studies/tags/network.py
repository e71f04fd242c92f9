"""The tree of sites above a dam, and the array that each detection belongs to."""

from __future__ import annotations

from collections.abc import Sequence

from des.core.errors import choices_hint
from des.core.rows import Row
from des.studies.field.visits import normalized_name
from des.studies.input_rows import RowError, only_value
from estimators.errors import EstimationError

NONE = "none"  # what users write for no site at all
DAM = ""  # the path of the dam itself


def _device(name: str | None) -> str:
    """Normalize an antenna's ID or configuration, whose leading zeros Excel drops."""
    text = normalized_name(name)
    return text.lstrip("0") or text[:1]


class Network:
    """`paths` has each site's path from the dam, by normalized name."""

    def __init__(self, sites: Sequence[Row], arrays: Sequence[Row], dam: str | None) -> None:
        rows: dict[str, list[Row]] = {}
        for row in sites:
            rows.setdefault(normalized_name(row["site"]), []).append(row)
        self._rows = {name: same[0] for name, same in rows.items()}
        self._parents = {n: normalized_name(only_value(s, "parent")) for n, s in rows.items()}
        self._dams = {self._root(dam), normalized_name(dam)} - {""}
        found = {name: self._path(name) for name in self._rows}
        self.paths = {name: path for name, path in found.items() if path}
        self._arrays: dict[tuple[str, str, str], Row] = {}
        for row in arrays:
            self._add_array(row)
        self._codes = {code for code, _, _ in self._arrays}

    @property
    def sites(self) -> list[str]:
        return list(self.paths.values())

    def _root(self, dam: str | None) -> str:
        if normalized_name(dam) in self._parents.values():
            return normalized_name(dam)
        lowest = {
            parent: self._rows[name]
            for name, parent in self._parents.items()
            if parent not in self._parents
        }
        if len(lowest) > 1:
            names = ", ".join(sorted(row["parent"] for row in lowest.values()))
            raise RowError(
                list(lowest.values())[-1],
                "parent",
                f"These parents are not listed as sites: {names}. Only the dam can be such a "
                "parent. Correct the spelling, add the missing site, or name one as the dam.",
            )
        return next(iter(lowest), "")

    def _path(self, name: str) -> str | None:
        """Return the path, or None for a site that is not above the dam."""
        steps: list[str] = []
        while name not in self._dams:
            if name not in self._rows:
                return None
            if name in steps:
                problem = "The site is above itself. Give each site the next one downstream."
                raise RowError(self._rows[name], "parent", problem)
            steps.append(name)
            name = self._parents[name]
        return "/".join(self._rows[step]["site"] for step in reversed(steps))

    def _add_array(self, row: Row) -> None:
        known = {NONE, *self._dams, *self._rows, *self._parents.values()}
        if normalized_name(row["site"]) not in known:
            hint = choices_hint(row["site"], [each["site"] for each in self._rows.values()])
            raise RowError(row, "site", f"{row['site']} is not in the tree of sites. {hint}")
        code = normalized_name(row["site_code"])
        key = code, _device(row["antenna"]), _device(row["configuration"])
        for column in ("site", "array"):
            only_value([self._arrays.setdefault(key, row), row], column)

    def path_of(self, name: str, row: Row, column: str) -> str:
        """Return the path of a site that a row names by itself or by its path."""
        path = self.paths.get(normalized_name(name.rpartition("/")[2]))
        if path is None or not f"/{path}".casefold().endswith(f"/{name.strip()}".casefold()):
            hint = choices_hint(name, self.sites)
            raise RowError(row, column, f"{name} is not a site above the dam. {hint}")
        return path

    def array_of(self, row: Row) -> str | None:
        """Return a detection's array, DAM, NONE if it is set aside, or None if it is unknown."""
        site, array = row["site"], row["array"]
        if (code := normalized_name(site)) in self._codes:
            antenna, setup = _device(row["antenna"]), _device(row["configuration"])
            keys = [(code, a, c) for a in (antenna, "") for c in (setup, "")]
            listed = next((self._arrays[key] for key in keys if key in self._arrays), None)
            if listed is None and array is None and code not in self._dams:
                return None
            site, array = (listed["site"], listed["array"] or array) if listed else (site, array)
        elif array is None and code not in self.paths and code not in self._dams:
            site, _, array = site.partition(".")
        if (name := normalized_name(site)) == NONE or name in self._dams:
            return NONE if name == NONE else DAM
        path = self.paths.get(name)
        return f"{path}.{array.strip().upper()}" if path and array else path

    def label(self, row: Row) -> str:
        """Name a detection's place for a warning, with its antenna if that is what is unknown."""
        if normalized_name(row["site"]) in self._codes:
            return f"{row['site']} (antenna {row['antenna'] or 'not given'})"
        return str(row["site"])

    def check_has_sites(self) -> None:
        if not self.paths:
            raise EstimationError("The tree has no site above the dam. List each with its parent.")
