"""Each stock, with its count, its route and its removals, from their rows."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from des.core.rows import Row
from des.formats.numbers import figure
from des.studies.reconstruction.network import Conversions, measured
from des.studies.reconstruction.tables import RunTables, folded, refuse
from des.studies.reconstruction.tags import TagReader, gives
from des.studies.values import row_location
from estimators.reconstruction.inputs import DipIn, Input, Stock
from estimators.reconstruction.river import River
from schemas.measurements import reconstruction as schema

SUM_TOLERANCE = 0.01 + 1e-9  # printed shares are rounded


class StockReader:
    def __init__(
        self,
        tables: RunTables,
        river: River,
        dams: Mapping[str, str | None],
        rates: Conversions,
        tags: TagReader,
    ) -> None:
        self.tables, self.river, self.dams, self.rates = tables, river, dams, rates
        self.tags = tags
        self.homes = tables.by(schema.HOMES, "stock")
        self.movements = tables.by(schema.MOVEMENTS, "stock")
        self.removals = tables.by(schema.REMOVALS, "stock")
        self.genetic_counts = self._genetic_counts()
        self.night_passage = self._adjustments("night_passage", "night passage", tags.night_passage)
        self.reascension = self._adjustments("reascension", "re-ascension", tags.reascension)
        self.dip_ins = self._dip_ins()

    def stocks(self) -> list[Stock]:
        listed = self.tables.by(schema.STOCKS, "stock")
        for table in (schema.HOMES, schema.MOVEMENTS, schema.REMOVALS, schema.COMPARISONS):
            for row in self.tables[table]:
                if row["year"] and row["stock"] and row["stock"] not in listed:
                    problem = f"run_stocks has no row for {row['stock']} in {row['year']}."
                    refuse(row, "stock", f"{problem} Add one, or correct the year.")
        return [self._stock(row) for row in self.tables[schema.STOCKS]]

    def _stock(self, row: Row) -> Stock:
        name, group, genetic = row["stock"], row["group"], row["genetic_stock"]
        if genetic:
            count = self.genetic_counts[genetic]
            habitat = measured(row, "habitat_weight", f"habitat of {name}", "habitat")
        else:
            count, habitat = measured(row, "count", f"count of {name}", "abundance"), None
        stock = Stock(
            name,
            natural=row["origin"] != "hatchery",
            clipped=row["mark"] == "clipped",
            count=count,
            homes=self._homes(row),
            habitat=habitat,
            night_passage=self.night_passage.get(group, self.night_passage.get(None)),
            reascension=self.reascension.get(group, self.reascension.get(None)),
            conversions=self._conversions(row),
            dip_ins=[dip for dip in self.dip_ins if dip.name == group],
            removals=[(taken["reach"], _removal(taken)) for taken in self.removals[name]],
            group=group,
        )
        if row["movements"] and self.movements[name]:
            stated = row_location(self.movements[name][0])
            refuse(row, "movements", f"{name} also has stated rates in {stated}. Keep one.")
        if row["movements"]:
            stock = self.tags.with_movements(stock, row)
        elif self.movements[name]:
            stock = self._with_movements(stock)
        self._check_corridor(row, stock)
        return stock

    def _genetic_counts(self) -> dict[str, Input]:
        parts, counts = self.tables.by(schema.STOCKS, "genetic_stock"), {}
        for row in self.tables[schema.GENETIC_STOCKS]:
            name = row["genetic_stock"]
            if not any(part["habitat_weight"] for part in parts[name]):
                problem = f"no stock of {name} has a habitat_weight above 0 in {row['year']}"
                refuse(row, "genetic_stock", f"{problem}, so its fish would vanish. Give one.")
            counts[name] = measured(row, "count", f"count of genetic stock {name}", "abundance")
        for name, rows in parts.items():
            if name and name not in counts:
                problem = f"run_genetic_stocks has no count of {name} in {self.tables.year}."
                refuse(rows[0], "genetic_stock", f"{problem} Add one.")
        return counts

    def _adjustments(
        self, column: str, label: str, from_tags: Callable[[Row, str], Input]
    ) -> dict[str | None, Input]:
        rates = {}
        for row in (row for row in self.tables[schema.ADJUSTMENTS] if gives(row, column)):
            name = f"{label} of {row['group'] or 'the run'}"
            is_stated = row[column] is not None
            rates[row["group"]] = (
                measured(row, column, name, "count-adjustment")
                if is_stated
                else from_tags(row, name)
            )
        return rates

    def _homes(self, row: Row) -> dict[str, Input]:
        name, listed = row["stock"], self.homes[row["stock"]]
        if row["home_reach"] and listed:
            refuse(
                row, "home_reach", f"{name} also has homes in {row_location(listed[0])}. Keep one."
            )
        if row["home_reach"]:
            self._check_home(row, "home_reach")
            return {row["home_reach"]: Input(f"home of {name}", "habitat", 1.0, 0.0)}
        for home in listed:
            self._check_home(home, "reach")
        homes = {
            home["reach"]: measured(
                home, "weight", f"home weight of {name} in reach {home['reach']}", "habitat"
            )
            for home in listed
            if home["weight"] > 0
        }
        if not homes:
            remedy = "Enter its reach, or give it weights above 0 in run_homes."
            refuse(row, "home_reach", f"{name} has no home. {remedy}")
        # A sole home takes all the fish, whatever its weight.
        return {r: replace(w, se=0.0) if len(homes) == 1 else w for r, w in homes.items()}

    def _check_home(self, row: Row, column: str) -> None:
        if not self.river.above_anchor(row[column]):
            refuse(
                row,
                column,
                f"reach {row[column]} is below the anchor. Name the reach in which the fish that "
                "pass the anchor end, and put those that stay below or fall back in run_movements.",
            )

    def _conversions(self, row: Row) -> dict[str, Input]:
        group = folded(row["conversion_group"] or row["group"])
        return next((rates for name, rates in self.rates.items() if folded(name) == group), {})

    def _check_corridor(self, row: Row, stock: Stock) -> None:
        for dam, reach in self.dams.items():
            if (
                reach in self.river.corridor
                and not stock.overshoot
                and dam not in stock.conversions
            ):
                refuse(
                    row,
                    "conversion_group",
                    f"{stock.name} has no conversion rate from {dam}, so its fish in reach {reach} "
                    "are unknown. Give its group one in run_conversions or run_detections, or give "
                    "it an overshoot in run_movements.",
                )

    def _with_movements(self, stock: Stock) -> Stock:
        rows = self.movements[stock.name]
        moves: dict[str, dict[str, Input]] = {"stay": {}, "fallback": {}, "exit": {}}
        overshoot = None
        for row in rows:
            movement, reach = row["movement"], row["reach"]
            name = f"{movement} rate of {stock.name}" + (f", reach {reach}" if reach else "")
            rate = measured(row, "rate", name, "movement")
            if not self.river.corridor:
                refuse(row, "movement", "no reach is below the anchor. Add them to run_reaches.")
            if reach and self.river.above_anchor(reach):
                refuse(row, "reach", f"reach {reach} is above the anchor. Name one below it.")
            if reach:
                moves[movement][reach] = rate
            elif rate.value:
                overshoot = rate
            else:
                problem = (
                    "with no overshoot, the stock cannot be estimated from the count at the anchor."
                )
                refuse(row, "rate", f"{problem} Give a rate above 0, or leave the stock out.")
        _check_movements(stock.name, rows, overshoot, moves)
        stays = {reach: rate for reach, rate in moves["stay"].items() if rate.value}
        return replace(
            stock,
            overshoot=overshoot,
            stays=stays,
            fallbacks=moves["fallback"],
            exits=moves["exit"],
        )

    def _dip_ins(self) -> list[DipIn]:
        residents: dict[str, Input] = {}
        dips = []
        for row in self.tables[schema.DIP_INS]:
            group, reach = row["group"], row["reach"]
            if self.river.downstream[reach] in (None, *self.river.corridor):
                problem = f"no counted fish pass the mouth of reach {reach}."
                refuse(row, "reach", f"{problem} Name a tributary above the anchor.")
            whose = f"of {group} in reach {reach}"
            if row["rate"] is not None:
                dips.append(DipIn(group, reach, measured(row, "rate", f"dip-in {whose}", "dip-in")))
                continue
            name = f"resident harvest in reach {reach}"
            given = measured(row, "resident_harvest", name, "dip-in")
            resident = residents.setdefault(reach, given)
            if not given.value or given.value != resident.value:
                problem = f"every row of reach {reach} needs the same number here, above 0."
                refuse(row, "resident_harvest", f"{problem} Correct it, or give a rate.")
            harvest = measured(row, "harvest", f"dip-in harvest {whose}", "dip-in")
            dips.append(DipIn(group, reach, None, harvest, resident))
        return dips


def _removal(row: Row) -> Input:
    where = ", ".join(filter(None, [f"reach {row['reach']}", row["weir"]]))
    return measured(row, "removed", f"removals of {row['stock']} in {where}", "removal")


def _check_movements(
    stock: str, rows: list[Row], overshoot: Input | None, moves: Mapping[str, Mapping[str, Input]]
) -> None:
    stays, fallbacks = (sum(r.value for r in moves[kind].values()) for kind in ("stay", "fallback"))
    if moves["stay"] and not overshoot:
        refuse(rows[0], "movement", f"{stock} has stays and no overshoot. Add its overshoot.")
    if overshoot and abs(overshoot.value + stays - 1) > SUM_TOLERANCE:
        problem = (
            f"the overshoot and stays of {stock} sum to {figure(overshoot.value + stays)}, not 1."
        )
        refuse(rows[0], "rate", f"{problem} Fish that die below the anchor count among the stays.")
    if fallbacks > 1 + 1e-9:
        refuse(rows[0], "rate", f"the fallbacks of {stock} sum to more than 1. Correct them.")
    ends = {*moves["stay"], *moves["fallback"]}
    for row in rows:
        if row["movement"] == "exit" and row["reach"] not in ends:
            problem = f"no fish of {stock} end in reach {row['reach']}, so none can leave it."
            refuse(row, "reach", f"{problem} Add a stay, or correct the reach.")
