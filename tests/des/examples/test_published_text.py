"""No record names our tables or commands. The larger examples check this in their own tests."""

import tomllib

import pandas as pd
import pytest

from des.core.errors import DesError
from des.examples.demo import write_demo
from des.indicators.assemble import assemble
from des.indicators.plan import read_plan
from tests.des.examples.published import exported_records, with_our_words
from tests.des.indicators import kit

TABLE_OF_FILE = {"trap": "trap_fish", "weeks": "trap_strata"}


def test_our_words_are_recognized():
    texts = ["Add it to part_years.", "Run des load.", "So the table counts is empty.", "cv = 0.1"]
    assert with_our_words({"Comments": text} for text in texts) == sorted(texts)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", ["snake-steelhead", "snake-2012"])
def test_no_example_publishes_our_words(name, tmp_path):
    assert with_our_words(exported_records(write_demo(tmp_path / name, name).folder)) == []


def rows_in(path):
    frame = pd.read_csv(path, dtype={"scale_age": str})
    if "date" in frame:
        frame["date"] = pd.to_datetime(frame["date"])
    return [
        {name: cell for name, cell in row.items() if pd.notna(cell)}
        for row in frame.to_dict("records")
    ]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_no_known_fault_publishes_our_words(shared):
    records, refused = [], set()
    for toml in (shared / "faults" / "numbers").glob("*/des.toml"):
        files = toml.parent.glob("data/*.csv")
        tables = {TABLE_OF_FILE.get(path.stem, path.stem): rows_in(path) for path in files}
        try:
            plan = read_plan(tomllib.loads(toml.read_text(encoding="utf-8")))
            built = assemble(plan, kit.measurements(**tables))
        except DesError:
            refused.add(toml.parent.name)
        else:
            records += [record for table in built.rows.values() for record in table]
    assert refused == {"gilbert-rich", "recapture-before-release", "recruitdef-contradicts"}
    assert with_our_words(records) == []
