import re
from itertools import pairwise
from xml.etree import ElementTree

from des.formats.html.axes import LETTER_WIDTH
from des.formats.html.charts import Axis, Series, plot, ranking, year_chart


def test_a_missing_year_breaks_the_line():
    chart = year_chart([Series("", [2001, 2002, 2004, 2005, 2006], [1, 2, 3, None, 5])], title="")
    (line,) = re.findall(r'<path d="([^"]+)" fill="none"', chart)
    assert (line.count("M"), chart.count("<circle")) == (3, 4)


def test_text_stays_text():
    words = '</svg><script>"&'
    lines = [Series(words, [1], [1], names=[words])] * 2
    for chart in (
        plot(lines, title=words, x=Axis(words), y=Axis(words), marks={words: 1}),
        ranking({words: 1}, title=words, x_label=words),
    ):
        figure = ElementTree.fromstring(chart)
        assert (figure.findtext("figcaption"), figure.find(".//script")) == (words, None)


def test_long_tick_labels_do_not_overlap():
    chart = plot([Series("", [0, 3_900_000], [0, 1])], title="", x=Axis(), y=Axis())
    places = [float(x) for x in re.findall(r'<text x="([\d.]+)"[^>]*>[\d,]+,000<', chart)]
    assert min(right - left for left, right in pairwise(places)) > 9 * LETTER_WIDTH
