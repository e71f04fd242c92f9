"""`des estimate phos` on invented files."""

import pytest

from tests.des.studies.estimating import Estimator

GROUPS = "group,mark_rate,tag_rate,marked_with_tag\nBig,0.8,0.5,20\n"
SAMPLE = {"sampled": 500, "marked": 40, "marked_tested": 40}


@pytest.fixture
def phos(run, tmp_path):
    return Estimator(run, tmp_path, "phos")


def test_each_year_has_its_own_carcasses(phos):
    text = (
        "year,group,mark_rate,sampled,marked\n2012,A,50%,100,5\n2011,A,80%,250,60\n2011,B,80%,,\n"
    )
    assert [each["estimate"] for each in phos(text)["records"]] == pytest.approx([0.3, 0.1])
    assert "in columns of the file" in phos.error(text, status=2, sampled=9, marked=1)
    assert "row 2, column sampled: The option gives 9" in phos.error(text, year=2012, sampled=9)


def test_the_groups_are_printed(phos):
    assert "Big" in phos.text(GROUPS, **SAMPLE)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GROUPS + "big,0.8,0.5,20\n", "row 3, column group: big is also in input.csv, row 2"),
        (GROUPS + "Small,0.1,0.5,\n", "row 3, column marked_with_tag"),
        (GROUPS + "Small,0.1,0,2\n", "row 3, column tag_rate"),
        (GROUPS.replace("0.8", "80"), "mark_rate"),
    ],
)
def test_files_that_are_refused(phos, text, words):
    assert words in phos.error(text, **SAMPLE)
