"""Rates from tag detections. The detections are invented, to give the printed rates."""

import io
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import beta

import des
from des.examples import snake_2012

# The report prints no counts. These are the smallest that give the rates of its Table 7: tags that
# stay above Lower Granite, fall back to the Tucannon, enter the Tucannon, stay below, and exit.
TABLE_7 = {
    "tucannon_w": ((15, 8, 11, 5, 0), (0.5897, 0.2821, 0.1282, 0.3478, 0)),
    "tucannon_u": ((11, 7, 20, 2, 0), (0.4500, 0.5000, 0.0500, 0.3889, 0)),
    "tucannon_c": ((36, 12, 15, 35, 0), (0.4898, 0.1531, 0.3571, 0.2500, 0)),
    "touchet_u": ((2, 0, 6, 27, 3), (0.0526, 0.1579, 0.7106, 0, 0.0789)),
    "lyons_ferry_c": ((14, 4, 1, 27, 0), (0.3913, 0.0217, 0.5870, 0.2222, 0)),
    "walla_walla_c": ((20, 3, 2, 52, 2), (0.2911, 0.0253, 0.6583, 0.1304, 0.0253)),
    "touchet_c": ((23, 7, 5, 31, 6), (0.4167, 0.0694, 0.4306, 0.2333, 0.0833)),
}
PLACES = {
    "I": {"dam": "Ice Harbor"},
    "G": {"dam": "Lower Granite"},
    "T": {"reach": "2"},
    "W": {"outside": "Walla Walla River"},
    "M": {"dam": "McNary"},
}
TAGS = count()


def tags(stock, route, fish=1, hour=12):
    """Each letter of a route is a detection, three days after the one before."""
    return [
        {"year": 2012, "stock": stock, "tag": f"3D9.{tag}", **PLACES[place]}
        | {"time": datetime(2011, 9, 1, hour, 5) + timedelta(days=3 * step)}
        for tag in [next(TAGS) for _ in range(fish)]
        for step, place in enumerate(route)
    ]


def changed(rows, **cells):
    return [row | cells for row in rows]


def snake(detections, from_tags=(), adjustments=None):
    folder = Path(snake_2012.__file__).parent / "files/data"
    tables = {path.stem: pd.read_csv(path, dtype=str) for path in folder.glob("*.csv")}
    stocks, stated = tables["run_stocks"], tables["run_movements"]
    stocks.loc[stocks["stock"].isin(from_tags), "movements"] = "tags"
    tables["run_movements"] = stated[~stated["stock"].isin(from_tags)]
    if tables["run_movements"].empty:
        del tables["run_movements"]
    if adjustments:
        columns = "group,from_tags,ascent_gap_hours,counting_starts,counting_ends,reascension\n"
        tables["run_adjustments"] = pd.read_csv(io.StringIO(columns + adjustments))
    if detections:
        tables["run_detections"] = pd.DataFrame(detections)
    return tables


def reconstructed(*arguments, **keywords):
    return des.reconstruct(snake(*arguments, **keywords), draws=400)


def rates(result):
    return {rate["input"]: rate["rate"] for rate in result.tag_rates}


def by_stock(result):
    return {stock["stock"]: stock for stock in result.stocks}


@pytest.fixture(scope="module")
def as_printed():
    return by_stock(reconstructed([]))


def test_the_movements_of_table_7(as_printed):
    detections = [
        row
        for stock, (fish, _) in TABLE_7.items()
        for route, number in zip(("IG", "IGT", "IT", "I", "IW"), fish, strict=True)
        for row in tags(stock, route, number)
    ]
    result = reconstructed(detections[::-1] + detections[:9], TABLE_7)
    found = rates(result)
    for stock, (_, printed) in TABLE_7.items():
        below, leaving = (found.get(f"{m} rate of {stock}, reach 1", 0) for m in ("stay", "exit"))
        ours = (
            found[f"overshoot rate of {stock}"],
            found[f"stay rate of {stock}, reach 2"],
            below * (1 - leaving),
            found.get(f"fallback rate of {stock}, reach 2", 0),
            below * leaving,
        )
        assert ours == pytest.approx(printed, abs=1e-4), stock
    wild, stated = by_stock(result)["tucannon_w"], as_printed["tucannon_w"]
    assert wild["spawners"] == pytest.approx(stated["spawners"], abs=1)
    overshoot = next(
        rate for rate in result.tag_rates if "overshoot rate of tucannon_w" in rate.values()
    )
    assert overshoot["basis"] == "23 of 39 tags"
    assert overshoot["interval"] == pytest.approx(beta.ppf([0.025, 0.975], 23.5, 16.5), abs=0.04)


@pytest.mark.parametrize(
    "route, expected",
    [
        ("ITG", {"overshoot": 2 / 2}),  # it visited the Tucannon first
        ("IGTG", {"overshoot": 2 / 2}),  # it fell back, and went up again
        ("WIT", {"overshoot": 1 / 2, "stay 2": 1 / 2}),  # it was outside only before it entered
        ("IGI", {"overshoot": 2 / 2, "fallback 1": 1 / 2}),
        ("IGW", {"overshoot": 2 / 2, "fallback 1": 1 / 2, "exit 1": 1}),
        ("IM", {"overshoot": 1 / 2, "stay 1": 1 / 2, "exit 1": 1}),
        ("GT", {"overshoot": 1 / 1, "fallback 2": 1 / 2}),  # it was missed at Ice Harbor
        ("M", {"overshoot": 1 / 1}),  # it never entered
    ],
)
def test_a_fish_ends_where_it_was_last_seen(route, expected):
    result = reconstructed(tags("touchet_u", "IG") + tags("touchet_u", route), ["touchet_u"])
    names = (
        name.replace(" rate of touchet_u", "").replace(", reach", "") for name in rates(result)
    )
    assert dict(zip(names, rates(result).values(), strict=True)) == expected
    assert any("few tags" in warning for warning in result.warnings)


def test_night_passage_and_reascension_are_those_of_the_report(as_printed):
    # 200 Lower Snake tags make 271 ascents, and 500 others make 531. Of the 802, 67 are at night.
    detections = [
        *tags("tucannon_w", "G", 129),
        *tags("asotin_w", "GG", 71),
        *tags("lochsa_w", "G", 402),
        *tags("lochsa_w", "G", 67, hour=22),
        *tags("joseph_w", "GG", 31),
    ]
    # Each ascent is read by a second antenna.
    detections += [row | {"time": row["time"] + timedelta(minutes=20)} for row in detections]
    result = reconstructed(detections, adjustments=",both,6,4,20,\nlower_snake,reascension,6,,,")
    assert rates(result) == {
        "night passage of the run": pytest.approx(0.083, abs=0.001),
        "re-ascension of the run": 0.062,
        "re-ascension of lower_snake": 0.355,
    }
    for stock, repeats in (("asotin_w", 0.355), ("selway_w", 0.062)):
        fish, counted = (
            own[stock]["at_dams"]["Lower Granite"] for own in (by_stock(result), as_printed)
        )
        assert fish == pytest.approx(counted * 802 / 735 / (1 + repeats))


def test_a_group_with_a_stated_rate_keeps_its_tags_out_of_the_others():
    detections = tags("asotin_w", "GGG", 5) + tags("lochsa_w", "G", 3) + tags("lochsa_w", "GG")
    result = reconstructed(detections, adjustments=",reascension,6,,,\nlower_snake,,,,,0.3")
    assert rates(result) == {"re-ascension of the run": 0.25}


@pytest.mark.parametrize(
    "detections, adjustments, words",
    [
        (tags("lochsa_w", "G", 30), ",reascension,6,,,", "no tag ascended twice"),
        (tags("lochsa_w", "G") + tags("lochsa_w", "G", hour=23), ",night_passage,6,4,20,", "local"),
        (
            tags("lochsa_w", "G", 9) + changed(tags("lochsa_w", "G"), time="2011-10-03"),
            ",night_passage,6,4,20,",
            "midnight",
        ),
        (tags("asotin_w", "IT"), None, "asotin_w were detected below the anchor"),
    ],
)
def test_doubtful_detections_get_a_warning(detections, adjustments, words):
    assert words in " ".join(reconstructed(detections, adjustments=adjustments).warnings)


@pytest.mark.parametrize(
    "detections, from_tags, adjustments, words",
    [
        (tags("touchet_u", "IT"), ["touchet_u"], None, "passed the anchor"),
        (changed(tags("touchet_u", "IG"), time=None), ["touchet_u"], None, "need the time"),
        (changed(tags("touchet_u", "IGT"), time="2011-10-03"), ["touchet_u"], None, "two places"),
        (changed(tags("lochsa_w", "G"), time="2011-10-03"), (), ",both,6,4,20,", "no time of day"),
        (tags("lochsa_w", "G"), (), "lower_snake,both,6,4,20,", "no tag of lower_snake"),
        (tags("lochsa_w", "G"), (), ",both,6,4,8,", "no tag passed in the counting hours"),
        (changed(tags("lochsa_w", "G") + tags("lolo_w", "G"), tag="A"), (), None, "belongs to"),
        (tags("lochsa_w", "G"), (), ",both,6,20,4,", "a later counting_ends"),
        (tags("lochsa_w", "G"), (), ",both,6,4,20,0.1", "from_tags asks for it too"),
        (changed(tags("lochsa_w", "G"), time="2009-05-01 10:00"), (), None, "juveniles"),
    ],
)
def test_detections_that_give_no_rate_are_refused(detections, from_tags, adjustments, words):
    with pytest.raises(des.DataError) as error:
        reconstructed(detections, from_tags, adjustments)
    assert words in " ".join([str(error.value), *map(str, error.value.findings)])


def test_stated_movements_and_tags_may_not_both_be_given():
    tables = snake(tags("touchet_u", "IG"), ["touchet_u"])
    with pytest.raises(des.DataError, match="Keep one"):
        des.reconstruct(tables | {"run_movements": snake([])["run_movements"]})


def test_a_site_that_other_years_have_is_missed():
    last_year = changed(tags("touchet_u", "IGT"), year=2011, time="2011-03-01 10:00")
    result = reconstructed(tags("touchet_u", "IG", 30) + last_year, ["touchet_u"])
    assert "2012 has no tag detection in reach 2" in " ".join(result.warnings)


def test_a_build_has_the_rates_in_its_trail_and_its_compendium(run, tmp_path):
    snake_2012.copy_files(snake_2012.__name__, tmp_path)
    detections = tags("lolo_w", "G", 45) + tags("lolo_w", "GG", 5)
    tables = snake(detections, adjustments=",reascension,6,,,")
    for name in ("run_detections", "run_adjustments"):
        tables[name].to_csv(tmp_path / f"data/{name}.csv", index=False)
    for command in (("load",), ("build",), ("report", "-o", tmp_path / "methods.html")):
        run(*command, "--project", tmp_path, status=0)
    trail = run("explain", "NOSA", 2012, "--population", 85, "--project", tmp_path).stdout
    for words in ("re-ascension of the run = 0.1", "5 repeat ascents by 50 tags", "rows 2-56"):
        assert words in trail
    assert "<td>run_detections</td>" in (tmp_path / "methods.html").read_text(encoding="utf-8")
    assert "5 repeat ascents by 50 tags" in run("reconstruct", "--project", tmp_path).stdout
