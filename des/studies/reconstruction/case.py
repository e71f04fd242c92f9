"""The model inputs for one river and year, with warnings about what was assumed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from des.core.rows import Row
from des.studies.measurements import Measurements
from des.studies.parts import Caution
from des.studies.reconstruction.gaps import gaps, join_names
from des.studies.reconstruction.network import measured, read_conversions, read_river
from des.studies.reconstruction.stocks import StockReader
from des.studies.reconstruction.tables import RunTables, refuse
from des.studies.reconstruction.tags import TagRate, TagReader
from des.studies.values import row_location
from estimators.reconstruction.inputs import Comparison, Fishery, Input, Member, Run
from estimators.reconstruction.model import Boxcar
from estimators.reconstruction.sensitivity import standard_errors
from schemas.measurements import reconstruction as schema


@dataclass(frozen=True)
class Case:
    tables: RunTables
    run: Run
    model: Boxcar  # with every input at its value
    pop_ids: dict[str, int]
    warnings: list[Caution]
    tag_rates: list[TagRate]

    def errors(self, cvs: Mapping[str, float]) -> tuple[dict[Input, float | None], list[str]]:
        """Each input's standard error, and a warning if some are assumed.

        `cvs` override run_errors, and a CV for "all" replaces that whole table.
        """
        rows = [] if "all" in cvs else self.tables[schema.ERRORS]
        rows = [row for row in rows if row["input_kind"] not in cvs]
        assumed = {row["input_kind"]: row["cv"] for row in rows} | dict(cvs)
        inputs = self.run.inputs()
        errors = standard_errors(inputs, assumed)
        if errors == standard_errors(inputs):
            return errors, []
        listed = ", ".join(f"{kind} {100 * cv:g}%" for kind, cv in assumed.items())
        notes = dict.fromkeys(row["notes"] for row in rows if row["notes"])
        return errors, [
            " ".join([f"Inputs that state no error were given a CV: {listed}.", *notes])
        ]


def read_case(data: Measurements, river: str | None = None, year: int | None = None) -> Case:
    tables = RunTables(data, river, year)
    warnings: list[Caution] = []
    network, dams = read_river(tables)
    rates = read_conversions(tables, list(dams), warnings)
    tags = TagReader(tables, network, dams, warnings)
    stocks = StockReader(tables, network, dams, rates, tags).stocks()
    populations = _populations(tables, [stock.name for stock in stocks], warnings)
    fisheries = [_fishery(row) for row in tables[schema.FISHERIES]]
    comparisons = [_comparison(row, populations) for row in tables[schema.COMPARISONS]]
    run = Run(network, stocks, fisheries, dams, populations, comparisons)
    model = Boxcar(run)
    _check_against_routes(tables, model)
    warnings += gaps(tables, model)
    return Case(tables, run, model, _pop_ids(tables), warnings, tags.rates)


def _fishery(row: Row) -> Fishery:
    where = ", ".join(filter(None, [f"reach {row['reach']}", row["fishery"]]))

    def given(column: str, kind: str = "release") -> Input | None:
        name = f"{row['mark']} {column.replace('_', ' ')} in {where}"
        return None if row[column] is None else measured(row, column, name, kind)

    return Fishery(
        row["reach"],
        row["mark"] == "clipped",
        measured(row, "harvest", f"{row['mark']} harvest in {where}", "harvest"),
        given("release_deaths"),
        given("released"),
        given("release_mortality"),
    )


def _populations(
    tables: RunTables, stocks: list[str], warnings: list[Caution]
) -> dict[str, list[Member]]:
    populations = {}
    for name, rows in tables.by(schema.POPULATIONS, "population").items():
        members: dict[Member, Row] = {}
        for row in rows:
            share = 1.0 if row["share"] is None else row["share"]
            for stock in (stock for stock in stocks if row["stock"] in (None, stock)):
                for other, earlier in members.items():
                    if (other.stock == stock and None in (other.reach, row["reach"])) or (
                        (other.stock, other.reach) == (stock, row["reach"])
                    ):
                        problem = (
                            f"{row_location(earlier)} gives {name} these spawners of {stock} too."
                        )
                        refuse(row, "stock", f"{problem} Keep one row, or name stock and reach.")
                members[Member(stock, row["reach"], share)] = row
        absent = [row["stock"] for row in rows if row["stock"] not in (None, *stocks)]
        if absent := [name for name in absent if not tables.declared.excuses([name], tables.year)]:
            outcome = "has none of those fish" if members else "is left out"
            text = f"{join_names(absent)}: no count in {tables.year}, so {name} {outcome}."
            warnings.append(Caution(text))
        if members:
            populations[name] = list(members)
    return populations


def _pop_ids(tables: RunTables) -> dict[str, int]:
    ids: dict[str, int] = {}
    for row in tables[schema.POPULATIONS]:
        name, pop_id = row["population"], row["PopID"]
        if pop_id is not None and ids.setdefault(name, pop_id) != pop_id:
            refuse(row, "PopID", f"an earlier row gives {name} the PopID {ids[name]}. Use one.")
    return ids


def _comparison(row: Row, populations: dict[str, list[Member]]) -> Comparison:
    quantity = row["quantity"] or "spawners"
    if row["stock"] and quantity.endswith("_spawners"):
        refuse(row, "quantity", "a stock has one origin. Enter spawners, or name a population.")
    if row["stock"] and quantity == "arrivals" and not row["reach"]:
        refuse(row, "reach", "arrivals are counted in one reach. Name the reach.")
    if row["population"] and (row["reach"] or not quantity.endswith("spawners")):
        problem = "a population has only spawners, and no reach."
        refuse(row, "population", f"{problem} For anything else, name a stock.")
    if row["population"] and row["population"] not in populations:
        refuse(row, "population", f"it has no stock in {row['year']}. Add one to run_populations.")
    return Comparison(
        unit=row["unit"],
        method=row["method"],
        quantity=quantity,
        estimate=row["independent_estimate"],
        lower=row["lower"],
        upper=row["upper"],
        stock=row["stock"],
        population=row["population"],
        reach=row["reach"],
        share=1.0 if row["share"] is None else row["share"],
    )


def _check_against_routes(tables: RunTables, model: Boxcar) -> None:
    """Reject a stock paired with a reach that it never enters, which would silently give 0."""
    for row in (*tables[schema.POPULATIONS], *tables[schema.COMPARISONS]):
        if row["reach"] and (fate := model.fates.get(row["stock"])):
            reaches = fate.arrived if row.get("quantity") == "arrivals" else fate.escapement
            if row["reach"] not in reaches:
                problem = f"{row['stock']} has no such fish in reach {row['reach']}."
                refuse(row, "reach", f"{problem} Its reaches are {join_names(reaches)}.")
