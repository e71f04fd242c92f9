"""The sites and strata that a year of a GRTS survey lacks, and lengths in the wrong unit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from des.core.rows import Row
from des.formats.numbers import number
from des.studies.field.fish import join_distinct
from des.studies.parts import DECLARE, Caution, Part, Parts, PartYears, part_of
from des.studies.plausible import implausible
from estimators.grts import Stratum

_SPARE_SHARE = 0.2  # if this many of the listed sites were never surveyed, they are spares


def _strata_of(sites: Iterable[Row]) -> list[str | None]:
    return list(dict.fromkeys(site["stratum"] for site in sites))


class SampleSeasons:
    """The sites of one survey in all its years. Panels of sites may take turns."""

    def __init__(
        self,
        seasons: Mapping[int, Sequence[Row]],
        columns: Sequence[str],
        declared: PartYears,
        listed: Iterable[Row] = (),
    ) -> None:
        """`columns` name a site, and `listed` are the sites that were drawn for any year."""
        self._seasons, self._declared = seasons, declared
        self._strata = {year: _strata_of(sites) for year, sites in seasons.items()}
        self._stratum_of = {
            part_of([site[name] for name in columns]): site["stratum"]
            for site in (*listed, *(site for sites in seasons.values() for site in sites))
        }
        self.sites = Parts(
            (
                (year, [site[name] for name in columns])
                for year, sites in seasons.items()
                for site in sites
            ),
            declared,
        )

    def missing_sites(self, year: int) -> list[Part]:
        """The sites that were due this year and have no visit."""
        missing = self.sites.lacking_from_rotation(year)
        never = [part for part in self._stratum_of if part not in self.sites.names]
        rotates = len(missing) < len(self.sites.lacking(year))
        if not rotates and (len(never) == 1 or len(never) < _SPARE_SHARE * len(self._stratum_of)):
            missing += never
        return [
            part
            for part in missing
            if not self._declared.excuses((*part, self._stratum_of[part]), year)
        ]

    def missing_strata(self, year: int, sites: Sequence[Row]) -> list[Caution]:
        """A warning for strata that other years have, unless this year is divided differently."""
        by_year = {**self._strata, year: _strata_of(sites)}
        strata = Parts(
            ((each, [name]) for each, names in by_year.items() for name in names), self._declared
        )
        missing = [part for part in strata.lacking_from_rotation(year) if any(part)]
        if not missing:
            return []
        return [
            Caution(
                f"Stratum {strata.listed(missing)} has no site this year, unlike in other years, "
                "so the total leaves out its redds.",
                f"Enter its sites and their visits. {DECLARE}",
            )
        ]

    def smaller_frame(self, year: int, sites: Sequence[Row]) -> list[Caution]:
        """For a survey whose frame is known only as the sum of its sites' weights."""

        def length(rows: Sequence[Row]) -> float:
            return sum(site["weight_km"] or 0 for site in rows)

        lacking = set(self.sites.lacking(year))
        usual = [length(own) for each, own in self._seasons.items() if each != year]
        is_declared = not lacking and len(self.sites.names) > len(self.sites.by_year[year])
        if not usual or is_declared or not 0 < length(sites) < 0.99 * min(usual):
            return []
        return [
            Caution(
                f"The sites represent {number(length(sites))} km of stream, against "
                f"{number(min(usual))} km or more in other years, so the total may be too low.",
                "Add any missing site with a blank count, or give the length of the frame.",
            )
        ]


def missing_sites_caution(names: Iterable[str]) -> Caution:
    return Caution(
        f"No survey is recorded for {join_distinct(names)}, which the sample should include.",
        f"Enter its visits, with 0 if it had no redds. {DECLARE}",
    )


def implausible_sample(strata: Sequence[Stratum]) -> list[Caution]:
    """Check each stratum, since one may be in another unit than the rest."""
    found = []
    for stratum in strata:
        found += implausible("frame_per_km_surveyed", stratum.frame_km / stratum.surveyed_km)
        found += implausible("redds_per_km", stratum.redds_seen / stratum.surveyed_km)
        found += implausible("site_km", stratum.longest_km)
    return found
