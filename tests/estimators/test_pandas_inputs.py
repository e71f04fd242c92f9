"""Estimators given DataFrames, Series and lists, as in a notebook. The data are invented."""

import numpy as np
import pandas as pd
import pytest

import des
from des import Estimate, EstimationError

# An estimator, its columns in the order of its parameters, its options, and a result by hand.
BY_ROW = {
    "auc": (
        des.auc,
        {"day": [0, 10, 15, 20], "count": [0, 80, None, 0]},
        {"life": 10, "efficiency": 0.5},
        160,
    ),
    "grts": (
        des.grts,
        {
            "redds": [2, None, 6, 4],
            "length_km": [2] * 4,
            "weight_km": [9] * 4,
            "x": [0, 900, 0, 700],
            "y": [0, 0, 800, 950],
            "stratum": ["A"] * 4,
        },
        {},
        12 * 12 / 2,
    ),
    "phos": (des.phos, {"mark_rate": [0.8, 0.8]}, {"sampled": 250, "marked": 60}, 0.3),
    "resight": (
        des.resight,
        {"marked_available": [100, 100], "marked_seen": [20, 30], "unmarked_seen": [80, 120]},
        {},
        500,
    ),
    "expansion": (
        lambda *columns: des.expansion(100, *columns),
        {"index": [50, 200], "abundance": [100, 800]},
        {},
        300,
    ),
}
STYLES = {
    "plain": lambda frame: frame,
    "nullable": lambda frame: frame.convert_dtypes(),
    "arrow": lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
    "object": lambda frame: frame.astype(object),
    "reversed index": lambda frame: frame.set_axis(range(len(frame), 0, -1)),
    "repeated index": lambda frame: frame.set_axis(["a"] * len(frame)),
}
RECAPTURES = {"recap_1": [20, 0], "recap_2": [0, 50]}
HISTORIES = {"release": [1, 1, 1, 1], "dam": [1, 1, 0, 0], "estuary": [1, 0, 1, 0]}


@pytest.fixture(params=STYLES)
def table(request):
    return lambda columns: STYLES[request.param](pd.DataFrame(columns))


@pytest.mark.parametrize("name", BY_ROW)
def test_a_frame_its_series_and_lists_agree(name, table):
    estimator, columns, options, expected = BY_ROW[name]
    frame = table(columns)
    series = [frame[header] for header in frame]
    from_lists = estimator(*columns.values(), **options)
    assert from_lists.estimate == pytest.approx(expected, rel=0.002)
    for arguments in ([frame], series, [each.tolist() for each in series]):
        assert estimator(*arguments, **options) == from_lists


def test_darroch(table):
    frame = table({"week": [9, 10], "unmarked": [100, 300], "marked": [100, 100]} | RECAPTURES)
    columns = frame["unmarked"], frame["marked"], frame[list(RECAPTURES)]
    named = des.darroch(*columns, labels=frame["week"], groups="9,10")
    whole = des.darroch(frame, pooling="none")
    assert [named.estimate, whole.estimate] == pytest.approx([100 / 0.2 + 300 / 0.5] * 2)
    assert whole.warnings[-1] == "These columns of the DataFrame were not used: week."


def test_a_cross_table_of_recaptures_is_read_by_its_labels():
    recaptures = pd.DataFrame({10: [0, 50], 9: [20, 0]}, index=[9, 10])
    found = des.darroch([100, 300], [100, 100], recaptures, pooling="none")
    assert found.estimate == pytest.approx(1100)
    with pytest.raises(EstimationError, match="not the same strata"):
        des.darroch([100, 300], [100, 100], recaptures.rename(columns={9: 11}))


def test_default_labels_do_not_reorder_recaptures():
    recaptures = pd.DataFrame([[0, 50], [20, 0]]).iloc[::-1]  # sorted into the order of time
    found = des.darroch([100, 300], [100, 100], recaptures, pooling="none")
    assert found.estimate == pytest.approx(1100)


def test_strata_that_are_out_of_order_are_refused():
    frame = pd.DataFrame({"unmarked": [100, 300], "marked": [100, 100]} | RECAPTURES)
    with pytest.raises(EstimationError, match="Sort the rows"):
        des.darroch(frame.iloc[::-1])
    with pytest.raises(EstimationError, match="alphabetical order"):
        des.survival(pd.DataFrame(1, index=[0], columns=["occ1", "occ10", "occ2"]))


def test_a_count_is_not_taken_for_an_occasion(table):
    frame = table(HISTORIES | {"count": [1, 2, 1, 2]})
    for found in (des.survival(frame), des.survival(frame[list(HISTORIES)], frame["count"])):
        assert found.estimate == pytest.approx(3 / 6 / (1 / 2))
        assert len(found.details["survival"]) == 2


def test_tag_branches(table):
    frame = table({"fish": [60, 10, 10, 20], "A.D": [0, 1, 0, 1], "A.U": [0, 0, 1, 1]})
    assert des.tag_branches(frame, total=1000).sites["A"].estimate == pytest.approx(450)
    with pytest.raises(EstimationError, match="column tag is taken to be an array"):
        des.tag_branches(frame.assign(tag="3DD"), total=1000)


@pytest.mark.parametrize("index", [[2, 1, 0], [1, 2, 3]])
def test_series_whose_rows_may_not_match_are_refused(index):
    with pytest.raises(EstimationError, match="days and counts have different indexes"):
        des.auc(pd.Series([0, 10, 20]), pd.Series([0, 80, 5], index=index), life=10)


def test_series_with_unrelated_indexes_are_paired_with_a_warning():
    found = des.expansion(100, pd.Series([50, 200]), pd.Series([100, 800], index=[2001, 2002]))
    assert found.estimate == pytest.approx(300)
    assert "paired by position" in found.warnings[-1]


def test_days_as_dates_or_text():
    days = pd.Series(["2020-10-01", "2020-10-11", "2020-10-21"])
    for given in (days, pd.to_datetime(days), pd.to_datetime(days).to_numpy()):
        assert des.auc(given, [0, 80, 0], life=10).estimate == 80
    with pytest.raises(EstimationError, match="no day"):
        des.auc(pd.to_datetime(["2020-10-01", None]), [0, 80], life=10)


def test_a_blank_name_is_refused():
    with pytest.raises(EstimationError, match="Entry 2 of reaches is blank"):
        des.auc([0, 10], [0, 80], life=10, reaches=pd.Series(["A", None]))


def test_one_row_gives_one_estimate(table):
    frame = table({"marked": [99, 49], "examined": [199, 99], "recaptured": [19, 9]})
    first = frame.iloc[:1]
    assert [each.estimate for each in frame.apply(des.chapman, axis=1)] == [999, 499]
    assert des.chapman(first).estimate == des.chapman(*(first[n] for n in first)).estimate == 999
    with pytest.raises(EstimationError, match="has 2 rows"):
        des.chapman(frame)
    with pytest.raises(EstimationError, match="marked has 2 values"):
        des.chapman(*(frame[name] for name in frame))


def test_small_integers_do_not_overflow():
    assert des.chapman(*np.array([999, 1999, 199], "int16")) == des.chapman(999, 1999, 199)


@pytest.mark.parametrize("blank", [None, np.nan, pd.NA])
def test_a_blank_error_is_unknown(blank):
    assert des.pni(0.6, 0.2, blank).se is None
    assert des.plus_count(Estimate(500, blank), 40).lower is None
    assert des.timing_expansion(60, 0.75, blank).lower is None
    assert des.sum_of_sections(pd.DataFrame({"estimate": [1, 2], "se": [1, blank]})).se is None
    with pytest.raises(EstimationError, match="marked is nan"):
        des.chapman(blank, 10, 5)


def test_estimates_from_numbers_and_rows():
    row = pd.DataFrame([{"smolts": 20_000, "smolts_se": 600, "adults": 400, "adults_se": 16}])
    assert des.sar_of_totals(row).cv == pytest.approx(0.05)
    assert des.sar_of_totals(20_000, 400).se is None
    assert des.plus_count(500, 40).estimate == 540
    assert des.jumper(500, 30, 60, first=300, between_surveys=100).estimate == 620


def test_named_estimates(table):
    frame = table({"site": [1, 2], "estimate": [900, 300], "se": [40, 30]})
    listed = [Estimate(900, 40), Estimate(300, 30)]
    for traps in (frame, listed, pd.Series(listed, index=[1, 2])):
        assert (des.sum_of_sections(traps).estimate, des.sum_of_sections(traps).se) == (1200, 50)
        assert des.between_traps(traps, 1).estimate == 600
    with pytest.raises(EstimationError, match="1 is given twice"):
        des.sum_of_sections(frame.assign(site=1))


def test_ages_with_blanks(table):
    frame = table({"length": [510, 530, 620, 610, None], "age": [3, 4, 4, None, 5]})
    rows = list(frame.itertuples(index=False))
    for fish in (frame, frame.to_dict("records"), rows, list(map(tuple, rows))):
        assert des.age_length_key(fish, 100).proportions == {3: 0.25, 4: 0.75}
    assert des.age_length_key(frame.assign(n=9), 100).warnings[-1].endswith("not used: n.")


def test_brood_tables_wide_and_long(table):
    wide = table({"year": [2023, 2022, 2024], "age4": [450, 320, None], "age5": [450, 480, None]})
    long = wide.melt("year", var_name="age", value_name="fish")
    for returns in (wide, wide.set_index("year"), long, long.set_index(["age", "year"])["fish"]):
        broods = des.brood_table(returns)
        assert (broods[2018].recruits, broods[2019].recruits) == (770, None)
    for wrong, message in [
        (wide.assign(age5=[450, None, None]), "Age 5 in 2022 is blank"),
        (pd.concat([long, long]), "given twice"),
        (wide.drop(columns="year"), "is not a year"),
        (wide.assign(total=1), "total is not an age"),
    ]:
        with pytest.raises(EstimationError, match=message):
            des.brood_table(wrong)


def test_trends_wide_and_long():
    counts = {2010: 410, 2011: 520, 2012: 380, 2013: None, 2014: 610, 2015: 450, 2016: 700}
    wide = pd.DataFrame({"A": counts}).convert_dtypes().iloc[::-1]
    long = wide.reset_index(names="year").melt("year", var_name="population", value_name="spawners")
    shares = dict.fromkeys(counts, 0.5) | {2012: 0.7}
    expected = des.smoothed_trends({"A": counts}, {"A": shares})
    assert des.smoothed_trends(wide, pd.DataFrame({"A": shares})) == expected
    assert des.smoothed_trends(long, {"A": pd.Series(shares)}) == expected
    for wrong, message in [(wide.T, "A is not a year"), (pd.concat([long, long]), "given twice")]:
        with pytest.raises(EstimationError, match=message):
            des.smoothed_trends(wrong)
