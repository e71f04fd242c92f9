"""Which field inputs share their random draws, and which do not."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from des.core.errors import DataError
from des.core.options import ConfigError
from des.indicators.assemble import assemble
from des.studies.measurements import Measurements
from tests.des.indicators import kit
from tests.des.indicators.field.rows import ALDER, fish, nosa, value, visits
from tests.des.indicators.field.test_fish import KEYED, wild
from tests.des.indicators.field.test_redds import deer_creek, survey

USUAL = """spawners = { method = "grts-redds", fish_per_redd = "Deer Creek" }
phos = { method = "weir" }
"""
BIRCH = ALDER.replace("85", "84").replace("Alder", "Birch").replace("500101", "500201")


def tables(*pop_ids):
    """The same figures for each population."""
    own = survey({"A": 8, "B": 10, "C": 12, "D": 3, "E": 20})
    own["trap_fish"] = fish(10, clipped="Yes") + fish(40, clipped="No")
    weir = deer_creek()
    return {
        name: [row | {"PopID": pop_id} for pop_id in pop_ids for row in rows] + weir.get(name, [])
        for name, rows in own.items()
    }


def correlation(first, second):
    return np.corrcoef(first.draws, second.draws)[0, 1]


def test_populations_share_the_weirs_error_and_not_their_surveys():
    engine = kit.engine(ALDER + USUAL + BIRCH + USUAL, **tables(85, 84))
    ours, theirs = (engine.value(one, "spawners", 2010) for one in engine.plan.populations)
    assert np.array_equal(ours.inputs[1].draws, theirs.inputs[1].draws)
    assert abs(correlation(ours.inputs[0], theirs.inputs[0])) < 0.08


def test_adding_a_population_before_another_moves_none_of_its_limits():
    alone = nosa(USUAL, **tables(85))[2010]
    assert kit.built(BIRCH + USUAL + ALDER + USUAL, **tables(84, 85)).rows["NOSA"][1] == alone


def test_each_error_widens_the_interval():
    def width(toml, name):
        record = nosa(toml, **tables(85))[2010]
        return np.log(record[f"{name}UpperLimit"] / record[f"{name}LowerLimit"])

    exact = USUAL.replace('"Deer Creek"', '{ method = "constant", value = 2, se = 0 }')
    assert width(exact, "TSAIJ") < width(USUAL, "TSAIJ") < width(USUAL, "NOSAIJ")


def test_years_that_take_one_mean_share_its_error_and_have_their_own_too():
    rows = [
        row
        for year in range(2000, 2010)
        for row in fish(40 + year % 10, year, clipped="Yes") + fish(900, year, clipped="No")
    ]
    methods = 'phos = { method = "weir" }\n[[population.period]]\nyears = "2010-"\n'
    methods += 'phos = { method = "mean", of = "2000-2009" }'
    first, second = (value("phos", methods, year, trap_fish=rows) for year in (2010, 2011))
    # Of a prediction's variance, (1/n) / (1 + 1/n) is the mean's.
    assert correlation(first, second) == pytest.approx(1 / 11, abs=0.06)


def test_years_that_use_one_key_share_its_error():
    rows = KEYED[:2] + wild(500, 2010, length_mm=620) + wild(700, 2011, length_mm=620)
    method = 'ages = { method = "age-length-key", of = "2002-2003" }'
    first, second = (value("ages", method, year, trap_fish=rows) for year in (2010, 2011))
    assert correlation(first.at_age(4), second.at_age(4)) == pytest.approx(1)


def test_a_mean_that_includes_its_own_year_is_a_cycle():
    with pytest.raises(ConfigError, match="phos of Alder in 2010 needs phos of Alder in 2010"):
        value("phos", 'phos = { method = "mean", of = "2010-2011" }')


def test_two_populations_that_are_each_others_donor_are_a_cycle():
    donor = 'spawners = {{ method = "donor", donor = {}, ratio_years = "2000-2001" }}\n'
    with pytest.raises(ConfigError, match=r"Alder in 2010 needs spawners of Birch in 2010 needs"):
        value(
            "spawners", donor.format(84) + BIRCH + donor.format(85), redd_surveys=visits({"A": 1})
        )


@pytest.mark.parametrize(
    ("method", "table", "row"),
    [("count", "counts", {"count": 70}), ("weir", "trap_fish", {"count": 70, "fate": "passed"})],
)
def test_a_shared_trap_does_not_give_one_populations_fish_to_another(method, table, row):
    rows = [row | {"site": "Trap", "PopID": 85, "year": 2009}]
    rows += [row | {"site": "Trap", "PopID": 84, "year": 2010}]
    methods = f'years = "2009-2010"\nphos = 0\nspawners = {{ method = "{method}", site = "Trap" }}'
    records = nosa(methods, **{table: rows})
    assert [records[year].get("TSAIJ") for year in (2009, 2010)] == [70, None]


def test_several_processes_give_the_same_records_and_the_same_refusal():
    plan, data = kit.plan(ALDER + USUAL + BIRCH + USUAL), tables(85, 84)
    together = assemble(plan, kit.measurements(**data), jobs=2)
    assert together == assemble(plan, kit.measurements(**data))
    data["survey_frames"].pop()
    with pytest.raises(DataError, match=r"total spawners of Birch in 2010 \(survey_sites.csv"):
        assemble(plan, kit.measurements(**data), jobs=2)


WORKER = """
import sys
from pathlib import Path
from threadpoolctl import threadpool_info
from des.indicators import workers

workers._start(Path(sys.argv[1]))
built = workers._build(85)
threads = {library["num_threads"] for library in threadpool_info()}
print(bool(built.rows["NOSA"]), "pandas" in sys.modules, threads - {1})
"""


def test_a_worker_builds_with_no_pandas_and_one_thread_for_matrices(tmp_path):
    frames = kit.frames(**tables(85))
    for name in ("redd_surveys", "trap_fish"):  # as the warehouse gives them
        frames[name]["date"] = pd.to_datetime(frames[name]["date"])
    inputs = tmp_path / "inputs"
    inputs.write_bytes(pickle.dumps((kit.plan(ALDER + USUAL), Measurements(frames), {})))
    ran = subprocess.run(
        [sys.executable, "-c", WORKER, inputs],
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "2"},
        check=True,
    )
    assert ran.stdout.strip() == "True False set()"
