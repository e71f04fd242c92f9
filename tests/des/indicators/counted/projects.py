"""Small invented projects for one population. By default, every year has the same rows."""

import tomllib

from des.indicators.assemble import assemble
from des.indicators.plan import read_plan
from tests.des.indicators import kit

YEARS = range(2010, 2017)
SAR_FIELDS = {
    "SmoltLocation": "Trap",
    "AdultLocation": "Weir",
    "SmoltDef": "Smolts outmigrating past a point",
    "ReturnDef": "Estimated number of spawners",
    "SARtype": "Including jacks",
    "RearingType": "Natural",
}
ESCAPEMENT = {
    "EstimateType": "Escapement",
    "EscapementLong": -118.0,
    "EscapementLat": 45.5,
    "EscapementTiming": "May-Sep",
}


def rows(years=YEARS, **cells):
    return [{"PopID": 1, "year": year, **cells} for year in years]


def supplied(years=YEARS, **estimates):
    return [
        row
        for quantity, estimate in estimates.items()
        for row in rows(years, quantity=quantity, estimate=estimate, se=0)
    ]


def ages(quantity=None, years=YEARS, **shares):
    return rows(years, quantity=quantity, **shares)


def counts(count=1000, harvest=200, removals=100, **more):
    return rows(count=count, harvest=harvest, removals=removals, count_se=0, harvest_se=0, **more)


def trapped(count, origin="natural", fate="passed", **more):
    return rows(count=count, origin=origin, fate=fate, **more)


def by(method, *quantities):
    return "".join(f'{quantity} = {{ method = "{method}" }}\n' for quantity in quantities)


def plan(period, series, species="Chinook salmon", run="Spring"):
    """`series` is a list of (table, its fields and options)."""
    document = tomllib.loads(
        f"{kit.DEFAULTS}[[population]]\nPopID = 1\nname = 'Alder'\n[[population.period]]\n{period}"
    )
    document["defaults"] |= {"CommonName": species, "Run": run}
    for number, (table, fields) in enumerate(series, 500001):
        usual = {"SAR": SAR_FIELDS, "RperS": {"RecruitLocation": "Weir"}}.get(table, {})
        entry = {"TimeSeriesID": number, "years": "2010"} | usual | fields
        entry = {name: value for name, value in entry.items() if value is not None}
        document["population"][0].setdefault(table, []).append(entry)
    return read_plan(document)


def build(table, period, fields=None, species="Chinook salmon", run="Spring", **tables):
    made = plan(period, [(table, fields or {})], species, run)
    return assemble(made, kit.measurements(**tables))


def record(table, period, fields=None, species="Chinook salmon", run="Spring", **tables):
    """The record of 2010."""
    return kit.by_year(build(table, period, fields, species, run, **tables), table)[2010]


def pick(found, *names):
    return tuple(found.get(name) for name in names)
