"""WDFW's Abernathy Creek coho: mark-recapture and two summary samples on each line of one file."""

import pytest
from scipy import stats

from tests.programs.exported import exported, figures, population

SAMPLES = """[[map]]
files = "weirs.csv"
table = "sample_counts"
keep = { good_MR_data = 1 }
ignore_others = true
columns = { GRTS_Population = "site" }
each.quantity.phos = { H_weir = "found", MS_weir = "checked" }
each.quantity.female_share = { F_weir = "found", A_weir = "checked" }
"""
WHOLE_CREEK = f"""{population("Coho salmon", "Late", "NOSA")}[[population.period]]
years = "2010-2012"
spawners = {{ method = "chapman", site = "Abernathy" }}
phos = {{ method = "sample", site = "Abernathy" }}
[build]
cv_goal = 0.15
[[map]]
files = "weirs.csv"
table = "mark_recapture"
keep = {{ good_MR_data = 1 }}
ignore_others = true
[map.columns]
GRTS_Population = "site"
n1 = "marked"
n2_M_and_UM = "examined"
m = "recaptured"
{SAMPLES}"""
ABOVE_THE_WEIR = f"""{population("Coho salmon", "Late", "NOSA")}[[population.period]]
years = "2013-2019"
spawners = {{ method = "census-redds", site = "Abernathy_Above AFTC", cv = 0 }}
phos = {{ method = "sample", site = "Abernathy_Above AFTC" }}
female_share = {{ method = "sample", site = "Abernathy_Above AFTC" }}
fish_per_redd = {{ method = "sex-ratio" }}
[[map]]
files = "weirs.csv"
table = "redd_surveys"
keep = {{ good_MR_data = 1, GRTS_Population = "Abernathy_Above AFTC" }}
ignore_others = true
columns = {{ GRTS_Population = "site", NON_TWS_redds = "redds" }}
{SAMPLES}"""


@pytest.fixture
def weirs(shared):
    return [shared / "programs" / "abernathy-coho" / "weirs.csv"]


def test_the_whole_creek_by_mark_recapture(run, weirs, tmp_path):
    records, printed = exported(run, tmp_path, WHOLE_CREEK, "NOSA", weirs)
    found = {
        year: [float(record[name]) for name in ("TSAIJ", "pHOSij", "NOSAIJ")]
        for year, record in records.items()
    }
    assert found == {2010: [540, 0.12, 475], 2011: [227, 0.206, 180], 2012: [247, 0.012, 243]}
    limits = stats.beta.ppf([0.025, 0.975], 25.5, 209 - 25 + 0.5)
    assert figures(records[2010], "pHOSij")[1:] == pytest.approx(limits, abs=0.003)
    assert printed.count("Warning") == printed.count("where good_MR_data is 0") == 1
    page = tmp_path / "methods.html"
    run("report", "--project", tmp_path, "-o", page, status=0)
    assert "sample of the fish" in page.read_text("utf-8")


def test_redds_above_the_weir_by_the_share_of_females(run, weirs, tmp_path):
    """The owners model redds per female, so this checks only the arithmetic, with 1 for it."""
    records, _ = exported(run, tmp_path, ABOVE_THE_WEIR, "NOSA", weirs)
    limits = 82 / stats.beta.ppf([0.975, 0.025], 121.5, 218 - 121 + 0.5)
    assert figures(records[2016], "TSAIJ") == pytest.approx((82 * 218 / 121, *limits), abs=1.5)
    assert "unknown error of: redds per female" in records[2016]["Comments"]
    trail = run("explain", "--project", tmp_path, "NOSA", 2016, "TSAIJ", status=0).output
    assert "fish found: 121" in trail
