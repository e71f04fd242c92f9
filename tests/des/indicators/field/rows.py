"""Invented field rows for one population, Alder, small enough to work out on paper."""

import pandas as pd

from tests.des.indicators import kit

ALDER = """
[[population]]
PopID = 85
name = "Alder"
TimeSeriesID = { NOSA = 500101 }
[[population.period]]
"""


def day(text):
    return pd.Timestamp(text)


def visits(counts, year=2010, on="05-01", **more):
    whose = {} if "site" in more else {"PopID": 85}
    return [
        whose | {"year": year, "date": day(f"{year}-{on}"), "reach": reach, "redds": redds} | more
        for reach, redds in counts.items()
    ]


def fish(count, year=2010, on="03-01", **more):
    whose = {} if "site" in more else {"PopID": 85}
    usual = {"year": year, "date": day(f"{year}-{on}"), "fate": "passed", "count": count}
    return [whose | usual | more]


def value(quantity, methods, year=2010, **tables):
    engine = kit.engine(ALDER + methods, **tables)
    return engine.value(engine.plan.populations[0], quantity, year)


def note_texts(found, kind="warning"):
    return " ".join(sorted(note.text for note in found.notes if note.kind == kind))


def nosa(methods, **tables):
    return kit.by_year(kit.built(ALDER + methods, **tables), "NOSA")
