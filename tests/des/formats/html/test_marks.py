import re

import pytest

from des.formats.html.charts import Flag, Series, year_chart

YEARS, VALUES = [2001, 2002, 2003], [100, 200, 150]


def top(chart):
    return max(int(n.replace(",", "")) for n in re.findall(r'"end">([\d,]+)<', chart))


@pytest.mark.parametrize(
    ("uppers", "highest", "is_cut"),
    [([150, 90_000, 200], 250, True), ([150, 380, 200], 400, False), ([900] * 3, 1000, False)],
)
def test_one_wide_interval_is_cut_off_and_keeps_its_limits(uppers, highest, is_cut):
    chart = year_chart([Series("", YEARS, VALUES, [50] * 3, uppers)], title="")
    assert (top(chart), "Interval goes higher" in chart) == (highest, is_cut)
    assert f"2002: 200 (50.0 to {uppers[1]:,})" in chart


def test_a_flag_is_drawn_on_its_points_and_explained_only_if_it_has_some():
    flags = [Flag("<b>", "ring", {2002}), Flag("Unused", "cross", {1999})]
    chart = year_chart([Series("", YEARS, VALUES, flags=flags)], title="", changes={2003: "<i>"})
    x, y = re.search(r'cx="([\d.]+)" cy="([\d.]+)"[^>]*><title>2002', chart).groups()
    assert f'd="M{x} {y}m' in chart
    assert ("&lt;b&gt;" in chart, "&lt;i&gt;" in chart, "Unused" in chart) == (True, True, False)
