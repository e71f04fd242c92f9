"""One spawner series for each population, from records that may compete within a year."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from des.assessments.records import AGES, SPS, SPS_AGES, Records
from des.core.errors import DesError, choices_hint
from des.core.rows import Row
from des.core.years import Years
from des.store.best import SPAWNER_FIELDS, Best, best_by_year, can_supplement
from des.studies.measurements import comparable
from des.studies.plausible import sudden_step
from schemas.register import Register
from schemas.rules.wording import listed

FIGURES = {"natural": "natural spawners", "total": "total spawners", "hatchery_share": "pHOS"}
_WITHOUT_JACKS = {without for _, without in SPAWNER_FIELDS.values()}
_SPS_IDENTITY = ("NMFS_POPID", "esu", "species", "run", "full_name", "population", "series")
_ROUNDING = 1  # fish


@dataclass(frozen=True)
class Population:
    name: str
    pop_id: int | None = None
    nmfs_pop_id: int | None = None
    series: str | None = None  # NOAA's name for it
    esu: str | None = None
    major_population_group: str | None = None
    noaa: bool = False  # from rows in one of NOAA's layouts

    @property
    def label(self) -> str:
        known = f"PopID {self.pop_id}" if self.pop_id is not None else None
        details = ", ".join(part for part in (known, self.series) if part and part != self.name)
        return f"{self.name} ({details})" if details else self.name

    @property
    def group(self) -> str:
        """The major population group with its ESU, since group names repeat across ESUs."""
        parts = (self.major_population_group or "No major population group", self.esu)
        return " · ".join(filter(None, parts))


@dataclass(frozen=True)
class Ambiguity:
    year: int
    figure: str
    candidates: list[float]


@dataclass
class Spawners:
    population: Population
    natural: dict[int, float] = field(default_factory=dict)
    total: dict[int, float] = field(default_factory=dict)
    hatchery_share: dict[int, float] = field(default_factory=dict)
    ages: dict[int, dict[int, float]] = field(default_factory=dict)
    species: str | None = None
    # The years whose natural spawners leave out jacks, each with the jacks' share if it is known
    jacks_left_out: dict[int, float | None] = field(default_factory=dict)
    recorded: list[int] = field(default_factory=list)  # the years with a record of any kind
    ambiguous: list[Ambiguity] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def spawner_series(
    records: Records,
    register: Register | None = None,
    *,
    jacks: bool = True,
    end: int | None = None,
) -> list[Spawners]:
    """DES rows give one series for each PopID, and NOAA's one for each population and Series."""
    groups = [
        *_des_groups(records.rows["NOSA"], register),
        *_sps_groups(records.rows[SPS], register),
    ]
    found = []
    for population, rows in groups:
        if kept := [row for row in rows if end is None or row["SpawningYear"] <= end]:
            best = {
                figure: best_by_year("NOSA", kept, fields if jacks else fields[::-1])
                for figure, fields in SPAWNER_FIELDS.items()
            }
            found.append(_series(population, kept, best, jacks))
    return found


def population_of(pop_id: int, rows: list[Row], register: Register | None) -> Population:
    """Describe a population. The register's ESU and group are preferred, so agencies agree."""
    listed = (register and register.get(pop_id)) or {}

    def stated(name: str) -> str | None:
        return next((row[name] for row in reversed(rows) if row[name]), None)

    return Population(
        stated("CommonPopName") or listed.get("PopulationName") or f"PopID {pop_id}",
        pop_id,
        listed.get("NMFS_POPID"),
        esu=listed.get("ESU_DPS") or stated("ESU_DPS"),
        major_population_group=listed.get("MajorPopGroup") or stated("MajorPopGroup"),
    )


def matching(name: int | str, every: list[Population]) -> list[Population]:
    """Find populations by PopID or exact name, or failing that by part of their label."""
    text = str(name).strip().casefold()
    if text.isdecimal():
        found = [population for population in every if population.pop_id == int(text)]
    else:
        found = [item for item in every if text in (item.name.casefold(), item.label.casefold())]
        found = found or [item for item in every if text in item.label.casefold()]
    if not found:
        labels = list(dict.fromkeys(population.label for population in every))
        hint = choices_hint(name, labels) if len(labels) <= 20 else "`des status` lists them."
        raise DesError(f"There is no population {name} in these records. {hint}")
    return found


def _des_groups(rows: list[Row], register: Register | None) -> list[tuple[Population, list[Row]]]:
    groups = defaultdict(list)
    for row in sorted(rows, key=lambda row: (row["PopFit"] == "Same", row["SpawningYear"])):
        ages = {age: row[name] for age, name in AGES.items() if row[name] is not None}
        groups[int(row["PopID"])].append(row | {"ages": ages})
    return [(population_of(key, own, register), own) for key, own in groups.items()]


def _sps_groups(rows: list[Row], register: Register | None) -> list[tuple[Population, list[Row]]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(comparable(row[name]) for name in _SPS_IDENTITY)].append(row)
    same_name = defaultdict(list)
    for own in groups.values():
        same_name[_sps_name(own[-1]), own[-1]["series"]].append(own)
    return [
        (
            _sps_population(own[-1], _unique_name(own[-1], [o[-1] for o in group]), register),
            [*map(_as_nosa, own)],
        )
        for group in same_name.values()
        for own in group
    ]


def _sps_name(row: Row) -> str:
    return str(row["population"] or row["full_name"] or f"NMFS_POPID {row['NMFS_POPID']}")


def _unique_name(row: Row, same_name: list[Row]) -> str:
    """A unique name for a population. NOAA's common names repeat, even within an ESU."""
    if len(same_name) == 1:
        return _sps_name(row)
    if len({other["full_name"] for other in same_name} - {None}) == len(same_name):
        return str(row["full_name"])
    differing = (name for name in _SPS_IDENTITY if len({other[name] for other in same_name}) > 1)
    return ", ".join([_sps_name(row), *(str(row[name]) for name in differing if row[name])])


def _sps_population(row: Row, name: str, register: Register | None) -> Population:
    pop_id, nmfs = (None if row[key] is None else int(row[key]) for key in ("PopID", "NMFS_POPID"))
    if pop_id is None and nmfs is not None and register:
        listed_as = register.populations.loc[register.populations["NMFS_POPID"] == nmfs, "ID"]
        pop_id = int(listed_as.iloc[0]) if len(listed_as) == 1 else None
    place = (row["esu"], row["major_population_group"])
    return Population(name, pop_id, nmfs, row["series"], *place, noaa=True)


def _as_nosa(row: Row) -> Row:
    spawners, wild = row["spawners"], row["frac_wild"]
    return {
        "SpawningYear": row["year"],
        "CommonName": row["species"],
        "TSAIJ": spawners,
        "NOSAIJ": None if spawners is None or wild is None else spawners * wild,
        "pHOSij": None if wild is None else 1 - wild,
        "ages": {age: row[name] for age, name in SPS_AGES.items() if row[name] is not None},
    }


def _series(
    population: Population, rows: list[Row], best: dict[str, dict[int, Best]], jacks: bool
) -> Spawners:
    series = Spawners(population, recorded=sorted({row["SpawningYear"] for row in rows}))
    series.species = next((row["CommonName"] for row in rows if row["CommonName"]), None)
    notes: defaultdict[str, list[int]] = defaultdict(list)
    places = set()
    for year in series.recorded:
        picks = {figure: by_year[year] for figure, by_year in best.items() if year in by_year}
        for note in _add_year(series, year, picks, jacks) if picks else ():
            notes[note].append(year)
        if year in series.natural or year in series.total:
            places.add(_place(_leading(picks)))
    if len(places - {None}) > 1:
        series.warnings.append(
            "The part of the population that is counted is not the same in every year (see PopFit "
            "and WaterBody), so changes and trends may compare counts of different areas."
        )
    if not jacks and population.noaa:
        series.warnings.append("NOAA's layout does not say whether jacks are counted.")
    figure = "natural" if series.natural else "total"
    series.warnings += map(str, sudden_step(FIGURES[figure], getattr(series, figure)))
    for note, years in notes.items():
        when = "every year" if len(years) == len(series.recorded) else Years.of(years)
        series.warnings.append(f"In {when}, {note}.")
    return series


def _add_year(series: Spawners, year: int, picks: dict[str, Best], jacks: bool) -> list[str]:
    """Add the year's figures to the series, and return any warnings about them."""
    leading = _leading(picks)
    notes, values = [], {}
    for figure, pick in list(picks.items()):
        if not any(can_supplement(leading, row) for row in pick.rows):
            notes.append(
                f"the stated {FIGURES[figure]} is from a record of other fish, and is not used"
            )
            del picks[figure]
        elif pick.value is None:
            series.ambiguous.append(Ambiguity(year, figure, pick.candidates))
        else:
            values[figure] = pick.value
    if ambiguous := [FIGURES[figure] for figure in picks if figure not in values]:
        notes.append(
            f"equally good records differ in {listed(ambiguous)}, which is ambiguous, so none is "
            "used. Keep one, or mark one as BestValue Yes and the others No"
        )
    without = {figure: picks[figure].field in _WITHOUT_JACKS for figure in values}
    if _total_differs_on_jacks(values, without):
        del values["total"], picks["total"], without["total"]
    if len(values) == len(picks) == 2 and len(set(without.values())) == 1:
        notes += _derive_third(values)
    for figure, value in values.items():
        getattr(series, figure)[year] = value
    if not values:
        return notes
    if "natural" in values and without.get("natural", any(without.values())):
        shares = (_jack_share(row) for pick in picks.values() for row in pick.rows)
        series.jacks_left_out[year] = next((share for share in shares if share is not None), None)
    stated = [row["ages"] for pick in picks.values() for row in pick.rows if row["ages"]]
    if stated and all(ages == stated[0] for ages in stated):
        series.ages[year] = stated[0]
    elif stated:
        notes.append("the best records differ in their ages, so none are used")
    if values.get("natural", 0) > values.get("total", float("inf")) + _ROUNDING:
        notes.append("natural spawners exceed total spawners")
    other_way = [FIGURES[figure] for figure in without if without[figure] == jacks]
    if other_way and not series.population.noaa:
        which = "the figures" if len(other_way) == len(without) else " and ".join(other_way)
        notes.append(f"jacks are {'left out of' if jacks else 'counted in'} {which}")
    return notes + _caveats(leading)


def _jack_share(row: Row) -> float | None:
    """The share of jacks among natural spawners, if the record shows it."""
    every, adults = row["NOSAIJ"], row["NOSAEJ"]
    if every is None and row["TSAIJ"] is not None and row["pHOSij"] is not None:
        every = row["TSAIJ"] * (1 - row["pHOSij"])
    if adults is None and row["TSAEJ"] is not None and row["pHOSej"] is not None:
        adults = row["TSAEJ"] * (1 - row["pHOSej"])
    if every and adults is not None:
        return max(0.0, float(1 - adults / every))
    share: float | None = row["NOSJF"]
    return share if share is not None and 0 <= share <= 1 else None


def _leading(picks: dict[str, Best]) -> Row:
    return next(iter(picks.values())).rows[0]


def _place(row: Row) -> tuple[str, str] | None:
    fit = row.get("PopFit")
    return fit and (fit, "" if fit == "Same" else (row["WaterBody"] or "").casefold())


def _total_differs_on_jacks(values: dict[str, float], without: dict[str, bool]) -> bool:
    """Whether only the total treats jacks differently, and can be derived from the other two."""
    if len(values) < len(SPAWNER_FIELDS) or values["hatchery_share"] == 1:
        return False
    return without["natural"] == without["hatchery_share"] != without["total"]


def _derive_third(values: dict[str, float]) -> list[str]:
    """Natural = total × (1 − pHOS), so any two give the other."""
    natural, total, share = (values.get(figure) for figure in SPAWNER_FIELDS)
    if total is not None and share is not None:
        values["natural"] = total * (1 - share)
        return ["natural spawners are not stated, and are taken as total × (1 − pHOS)"]
    if natural is not None and share is not None and share < 1:
        values["total"] = natural / (1 - share)
        return [
            "no comparable total is stated, so total spawners are taken as natural / (1 − pHOS)"
        ]
    if natural is not None and total and natural <= total:
        values["hatchery_share"] = 1 - natural / total
        return ["pHOS is not stated, and is taken as 1 − natural / total"]
    return []


def _caveats(row: Row) -> list[str]:
    caveats = {
        ("BestValue", "No"): "the record used is marked BestValue No",
        ("PopFit", "Portion"): "the count is of only part of the population",
        ("PopFit", "Multiple"): "the count is of several populations together",
        ("EstimateType", "Escapement"): "the count is an escapement, not spawners",
    }
    return [words for (name, code), words in caveats.items() if row.get(name) == code]
