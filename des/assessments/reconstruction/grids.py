"""A reconstruction as tables, for the terminal and the report."""

from __future__ import annotations

from collections.abc import Iterable

from des.assessments.reconstruction.result import Entry, Reconstruction
from des.formats.grids import Grid
from des.formats.numbers import MISSING, interval, number, percent, significant

CONFLICT_REMEDY = (
    "Some input must be wrong: a catch or a removal is too high, a count is too low, or fish of "
    "a stock that is not listed were there."
)
_FLOW = {
    "entered": "Entered",
    "unaccounted": "Other losses",
    "fishery_deaths": "Fishery deaths",
    "exits": "Exits",
    "escapement": "Escapement",
    "removals": "Removals",
    "spawners": "Spawners",
}
_ONLY_IF_ANY = ("unaccounted", "exits", "removals")
_ANSWERS = {True: "yes", False: "no", None: MISSING}


def level(result: Reconstruction) -> str:
    return f"{100 * (1 - result.sensitivity['alpha']):g}%" if result.sensitivity else ""


def _limits(entry: Entry, quantity: str) -> str:
    lower, upper = entry["intervals"][quantity] or (None, None)
    if quantity == "phos" and lower is not None:
        return f"{percent(lower)} to {percent(upper)}"
    return interval(lower, upper)


def _flow(result: Reconstruction, title: str, named: dict[str, Entry], note: str) -> Grid:
    everything = result.totals[-1]
    shown = [name for name in _FLOW if name not in _ONLY_IF_ANY or everything[name]]
    conflicted = {conflict["stock"] for conflict in result.conflicts} - {None}
    headers = ["", *(_FLOW[name] for name in shown)]
    rows = [
        [
            name + (" !" if entry.get("stock") in conflicted else ""),
            *(number(entry[quantity]) for quantity in shown),
            *([_limits(entry, "spawners")] if result.sensitivity else []),
        ]
        for name, entry in named.items()
    ]
    limits = [f"{level(result)} interval"] if result.sensitivity else []
    return Grid(title, [*headers, *limits], rows, note)


def totals(result: Reconstruction) -> Grid:
    notes = []
    if result.totals[-1]["unaccounted"]:
        notes.append(
            "Fish enter at the lowest reach. Other losses are what the conversion rates lose "
            "between there and the anchor, beyond the fisheries."
        )
    floored = [
        f"{number(total['spawners_floored'])} {total['fish_type']}"
        for total in result.totals[:-1]
        if total["spawners_floored"] - total["spawners"] >= 0.5
    ]
    if floored:
        notes.append(
            f"With each negative figure counted as 0, the spawners are {', '.join(floored)}."
        )
    named = {total["fish_type"].capitalize(): total for total in result.totals}
    return _flow(result, "The run", named, " ".join(notes))


def dams(result: Reconstruction) -> Grid:
    named = [(stock["stock"], stock) for stock in result.stocks]
    named += [(total["fish_type"].capitalize(), total) for total in result.totals]
    rows = [[name, *map(number, entry["at_dams"].values())] for name, entry in named]
    note = f"{MISSING} means unknown, because a conversion rate is missing."
    shown = rows if len(result.dams) > 1 else []
    unknown = any(MISSING in row[1:] for row in shown)
    return Grid("Fish at the dams", ["", *result.dams], shown, note if unknown else "")


def stocks(result: Reconstruction) -> Grid:
    negative = any(conflict["stock"] for conflict in result.conflicts)
    note = "! marks a stock with a negative figure in some reach." if negative else ""
    return _flow(result, "Stocks", {stock["stock"]: stock for stock in result.stocks}, note)


def flagged(population: Entry) -> str:
    return f"{population['population']}{' !' if population['deficit'] else ''}"


def populations(result: Reconstruction) -> Grid:
    columns = {"natural_spawners": "Natural", "hatchery_spawners": "Hatchery", "phos": "pHOS"}
    headers = ["Population"]
    for label in columns.values():
        headers += [label, f"{level(result)} interval"] if result.sensitivity else [label]
    short = any(population["deficit"] for population in result.populations)
    rows = []
    for population in result.populations:
        row = [flagged(population)]
        for quantity in columns:
            value = population[quantity]
            row.append(percent(value, 1) if quantity == "phos" else number(value))
            row += [_limits(population, quantity)] if result.sensitivity else []
        deficit = number(population["deficit"]) if population["deficit"] else ""
        rows.append([*row, deficit] if short else row)
    note = "The model has no straying, so pHOS includes only the hatchery stocks that are listed."
    if short:
        headers.append("Deficit")
        note += " ! marks a deficit: negative spawners of some stock, counted here as 0."
    return Grid("Spawners by population", headers, rows, note)


def comparisons(result: Reconstruction) -> Grid:
    rows = [
        [
            item["unit"],
            item["method"] or "",
            number(item["model"]),
            interval(*(item["model_interval"] or (None, None))),
            number(item["estimate"]),
            interval(item["lower"], item["upper"]),
            number(item["ratio"], 2),
            _ANSWERS[item["within"]],
        ]
        for item in result.comparisons
    ]
    headers = ("Unit", "Method", "Model", "Interval", "Independent", "Interval", "Ratio", "Within")
    note = "Within: whether the model's figure lies in the independent estimate's interval."
    return Grid("Comparison with independent estimates", headers, rows, note, labels=2)


def _leading(entry: Entry, quantity: str, count: int) -> str:
    inputs = entry["influences"][quantity]["inputs"][:count]
    large = (item for item in inputs if item["share"] >= 0.005)
    return "; ".join(f"{item['input']} ({percent(item['share'])})" for item in large)


def influences(result: Reconstruction, *, by_population: bool = False) -> Grid:
    subjects: Iterable[tuple[str, Entry, str]] = (
        (f"{total['fish_type'].capitalize()} spawners", total, "spawners")
        for total in result.totals[:-1]
    )
    if by_population:
        subjects = (
            (f"{population['population']}, {label}", population, quantity)
            for population in result.populations
            for quantity, label in (("natural_spawners", "natural spawners"), ("phos", "pHOS"))
        )
    rows = [
        [name, leading]
        for name, entry, figure in subjects
        if (leading := _leading(entry, figure, 3))
    ]
    note = "Each input's share of the figure's variance is in parentheses."
    return Grid("The inputs that matter most", ("Figure", "Inputs"), rows, note, labels=2)


def reaches(result: Reconstruction) -> Grid:
    rows = [
        [
            reach["reach"],
            reach["name"] or "",
            reach["downstream_reach"] or "",
            *(
                text
                for catch in (reach["clipped"], reach["unclipped"])
                for text in (
                    number(catch["exposed"]),
                    number(catch["fishery_deaths"]),
                    percent(catch["rate"], 1),
                )
            ),
        ]
        for reach in result.reaches
    ]
    headers = ["Reach", "Name", "Flows into"]
    headers += ["Clipped fish", "Deaths", "Rate", "Unclipped fish", "Deaths", "Rate"]
    return Grid("Fisheries by reach", headers, rows, "The fish include dip-ins.", labels=3)


def dip_ins(result: Reconstruction) -> Grid:
    rows = [
        [
            dip["group"],
            dip["reach"],
            "harvest" if dip["from_harvest"] else "stated",
            number(dip["clipped_passing"]),
            number(dip["rate"], 4),
        ]
        for dip in result.dip_ins
    ]
    headers = ("Group", "Reach", "Source", "Clipped fish passing", "Rate")
    return Grid("Dip-ins", headers, rows, labels=3)


def tag_conversions(result: Reconstruction) -> Grid:
    rows = [
        [rate["input"], number(rate["tags"]), number(rate["rate"], 4), number(rate["se"], 4)]
        for rate in result.conversions
        if rate["tags"]
    ]
    return Grid("Conversion rates from tags", ("Input", "Tags", "Rate", "SE"), rows)


def tag_rates(result: Reconstruction) -> Grid:
    rows = [
        [
            rate["input"],
            rate["basis"],
            number(rate["rate"], 4),
            interval(rate["interval"][0], rate["interval"][1], 4) if rate["interval"] else MISSING,
        ]
        for rate in result.tag_rates
    ]
    headers = ("Input", "From", "Rate", f"{level(result)} interval")
    return Grid("Count adjustments and movement rates from tags", headers, rows, labels=2)


def route(stock: Entry) -> Grid:
    columns = ["arrivals", "fishery_deaths", "fallback", "exits", "escapement", "removals"]
    shown = [name for name in columns if any(row[name] for row in stock["reaches"])] + ["spawners"]
    headers = ["Reach", *(name.replace("_", " ").capitalize() for name in shown)]
    rows = [[row["reach"], *(number(row[name]) for name in shown)] for row in stock["reaches"]]
    return Grid(stock["name"], headers, rows)


def inputs(sensitivity: Entry) -> Grid:
    rows = [
        [
            item["input"],
            item["kind"],
            significant(item["value"], 4),
            "unknown" if item["se"] is None else significant(item["se"]),
        ]
        for item in sensitivity["inputs"]
        if item["se"] != 0
    ]
    return Grid("Inputs and their errors", ("Input", "Kind", "Value", "SE"), rows, labels=2)


def conflict_lines(result: Reconstruction) -> list[str]:
    return [
        conflict["message"]
        + (
            ""
            if conflict["share_of_draws"] is None
            else f" Its spawners are negative in {percent(conflict['share_of_draws'])} of draws."
        )
        for conflict in result.conflicts
    ]


def interval_note(result: Reconstruction) -> str:
    if not result.sensitivity:
        return ""
    return (
        f"Intervals are from {result.sensitivity['draws']:,} draws of the inputs "
        f"(seed {result.sensitivity['seed']}), each independent of the others. They include only "
        "the stated errors, not a bias that many inputs share or an error in the model itself."
    )
