"""What the frames, pages and short forms of results say."""

import json
import subprocess
import sys

import pandas as pd

import des
from estimators.results import figure

HOSTILE = "<img src=x onerror=alert(1)>"


def test_an_estimate():
    result = des.Estimate(1234.56, 100, 1038.6, 1430.5, warnings=("Too few recaptures.",))
    assert repr(result) == "<Estimate 1,235, SE 100, 95% limits 1,039 to 1,431; 1 warning>"
    assert result.to_frame().loc[0, ["estimate", "se", "warnings"]].tolist() == [
        1234.56,
        100,
        "Too few recaptures.",
    ]
    assert "<li>Too few recaptures.</li>" in result._repr_html_()


def test_an_unknown_error_is_not_shown_as_zero():
    assert repr(des.Estimate(0.25)) == "<Estimate 0.25, SE unknown>"
    assert des.Estimate(0.25).to_frame()["se"].isna().all()


def test_figures_keep_four_digits():
    shown = [figure(value) for value in (0, 0.00012345, 12.5, 100, 1234567.8)]
    assert shown == ["0", "0.0001235", "12.5", "100", "1,234,568"]


def test_users_text_is_escaped_in_the_title_the_table_and_the_warnings(creek):
    approval = creek.approve(role="steward", person=HOSTILE, comment=HOSTILE)
    warned = des.sum_of_sections({HOSTILE: des.Estimate(5)})
    stocks = des.tag_branches([[], [f"{HOSTILE}.D", f"{HOSTILE}.U"]], [5, 5], total=100)
    for result in (approval, creek.history(), warned, stocks):
        assert "<img" not in result._repr_html_()
        assert "&lt;img" in result._repr_html_()


def test_lists_and_dicts_still_behave_as_such(creek):
    history, pending = creek.history(), creek.pending(tables="NOSA")
    assert history == [history[0], history[1]]
    assert json.loads(json.dumps([item.to_dict() for item in pending]))[0]["table"] == "NOSA"
    assert history.to_frame()["kind"].tolist() == ["load", "build"]
    assert sorted(pending.to_frame()["value"]) == [540, 600, 640, 800, 850, 900]
    assert list(des.brood_table({2004: {4: 10}})) == [2000]


def test_an_empty_result_keeps_its_columns(creek):
    nothing = creek.pending(years=1990)
    assert nothing == []
    assert list(nothing.to_frame().columns) == list(creek.pending().to_frame().columns)
    assert "field" in creek.diff(2, 2).to_frame()


def test_a_long_diff_is_short_but_its_frame_is_whole(creek):
    changes = creek.diff()
    assert len(repr(changes)) < 100
    assert changes._repr_html_().count("<tr") < 25
    assert changes.to_frame()["record"].nunique() == len(changes.changes)


def test_warnings_go_with_the_frame():
    result = des.age_length_key(pd.DataFrame({"length": [510, 620], "age": [3, 4]}))
    assert result.to_frame().attrs["warnings"] == ["Age proportions are based on only 2 aged fish."]


def test_an_estimate_and_the_version_need_no_pandas():
    code = "import des, sys; des.__version__, repr(des.chapman(9, 9, 4)); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "pandas" not in done.stdout.split()
