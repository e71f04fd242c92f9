"""Limits are given only when they mean something. All figures are invented."""

import re

import pytest
from scipy import stats

from estimators.chapman import chapman
from tests.des.indicators.kit import built, by_year

YEARS = range(2010, 2019)
EXACT_PHOS = 'phos = { method = "constant", value = 0, se = 0 }'
SUPPLIED = 'spawners = { method = "supplied" }'
AGES = 'ages = { method = "supplied" }'


def project(*lines, tables=("NOSA", "RperS"), years="2010-2018"):
    series = ", ".join(f"{table} = {500101 + n}" for n, table in enumerate(tables))
    head = f'[[population]]\nPopID = 1\nname = "Alder"\nTimeSeriesID = {{ {series} }}'
    return "\n".join([head, f'[[population.period]]\nyears = "{years}"', *lines, ""])


def later(years, *lines):
    return "\n".join([f'[[population.period]]\nyears = "{years}"', *lines, ""])


def each_year(years=YEARS, **cells):
    return [{"PopID": 1, "year": year} | cells for year in years]


def estimates(by_year, quantity="spawners", se=20):
    return [
        {"PopID": 1, "year": year, "quantity": quantity, "estimate": fish, "se": se}
        for year, fish in by_year.items()
    ]


def limits(record, name):
    return record.get(f"{name}LowerLimit"), record.get(f"{name}UpperLimit")


AGED = each_year(age4=0.7, age5=0.3, fish_aged=100)
TRAPPED = [
    *each_year(origin="natural", fate="passed", count=245),
    *each_year(origin="hatchery", fate="passed", count=5),
]
HABITAT = [
    {"PopID": 1, "area": "X", "weighted_m2": 1_000_000},
    {"PopID": 1, "area": "X", "reach": "A", "weighted_m2": 10_000},
]
CONSTANT = 'spawners = { method = "constant", value = 500 }'
SITE = f'[[site]]\nname = "Dam"\n[[site.period]]\n{CONSTANT}\n'


def abundance(method, *, stated=False, redds=6):
    """Build with this method of spawners, with or without an error in the measurements."""
    toml = SITE + project(f"spawners = {method}", 'phos = { method = "weir" }', AGES)
    return built(
        toml,
        trap_fish=TRAPPED,
        age_proportions=AGED,
        habitat=HABITAT,
        redd_surveys=each_year(reach="A", redds=redds),
        counts=each_year(count=900, harvest=0, removals=0, count_se=0 if stated else None),
        estimates=estimates(dict.fromkeys(YEARS, 900), se=90 if stated else None),
    )


@pytest.mark.parametrize(
    ("method", "to_state"),
    [
        ('{ method = "index-redds", fish_per_redd = 2.1 }', "cv = "),
        ('{ method = "census-redds", fish_per_redd = 2.1 }', "cv = "),
        ('{ method = "census-redds", fish_per_redd = 2.1, cv = 0 }', "se = "),
        ('{ method = "count" }', "count_se"),
        ('{ method = "supplied" }', "its se"),
        ("500", "se = "),
        ('"Dam"', "se = "),
        ('{ method = "sum", of = [{ method = "constant", value = 9, se = 2 }, "Dam"] }', "se = "),
    ],
)
def test_an_abundance_of_unknown_error_has_no_limits_and_the_build_says_what_to_state(
    method, to_state
):
    assembly = abundance(method)
    nosa, rpers = (by_year(assembly, table)[2010] for table in ("NOSA", "RperS"))
    assert limits(nosa, "NOSAIJ") == limits(nosa, "TSAIJ") == (None, None)
    assert rpers["RperS"] > 0
    assert not [name for name in rpers if name.endswith(("Limit", "Alpha"))]
    assert limits(nosa, "pHOSij") == pytest.approx(stats.beta.interval(0.95, 5.5, 245.5), abs=0.003)
    assert "no interval because of the unknown error of" in nosa["Comments"]
    assert [text for text in assembly.warnings if "no limits" in text and to_state in text]
    assert to_state not in nosa["Comments"] + rpers["Comments"]


@pytest.mark.parametrize(
    "method",
    [
        '{ method = "index-redds", fish_per_redd = 2.1, cv = 0.4 }',
        '{ method = "census-redds", fish_per_redd = 2.1, cv = 0.1 }',
        '{ method = "count" }',
        '{ method = "supplied" }',
        '{ method = "weir" }',
    ],
)
def test_once_the_error_is_stated_there_are_limits_and_no_request(method):
    assembly = abundance(method, stated=True)
    assert None not in limits(by_year(assembly, "RperS")[2010], "RperS")
    assert not [text for text in assembly.warnings if "no limits" in text]


def test_six_redds_expanded_a_hundredfold_get_the_interval_of_the_stated_cv():
    assembly = abundance('{ method = "index-redds", fish_per_redd = 2.1, cv = 0.4 }')
    record = by_year(assembly, "NOSA")[2010]
    assert record["NOSAIJ"] == 1235
    # A lognormal with a CV of 0.4 reaches a factor of exp(1.96 × 0.385) = 2.13.
    assert limits(record, "NOSAIJ") == pytest.approx((1235 / 2.13, 1235 * 2.13), rel=0.02)


def test_one_year_of_unknown_error_takes_the_limits_only_from_what_depends_on_it():
    rows = estimates(dict.fromkeys(YEARS, 200))
    rows[-1]["se"] = None
    assembly = built(project(SUPPLIED, EXACT_PHOS, AGES), estimates=rows, age_proportions=AGED)
    broods = by_year(assembly, "RperS")
    assert None not in limits(broods[2012], "RperS") + limits(broods[2013], "TotalSpawners")
    assert limits(broods[2013], "RperS") == limits(broods[2013], "Recruits") == (None, None)


def test_a_mean_of_years_of_unknown_error_has_no_limits():
    toml = project(SUPPLIED, EXACT_PHOS, tables=["NOSA"])
    toml += later("2018", 'spawners = { method = "mean", of = "2010-2017" }')
    rows = estimates({year: 10 * (year - 2000) for year in YEARS[:-1]}, se=None)
    assert limits(by_year(built(toml, estimates=rows), "NOSA")[2018], "NOSAIJ") == (None, None)


def carcasses(hatchery_in_2014):
    years = [year for year in YEARS if year != 2014]
    return [
        *each_year(years, origin="natural", age=4, count=90),
        *each_year(years, origin="natural", age=5, count=10),
        *each_year(years, origin="hatchery", age=4, count=100),
        *each_year([2014], origin="hatchery", age=4, count=hatchery_in_2014),
    ]


@pytest.mark.parametrize("examined", [2, 5, 30])
def test_a_year_with_only_hatchery_carcasses_passes_its_error_to_the_broods(examined):
    methods = 'phos = { method = "carcasses" }', 'ages = { method = "scales", table = "carcasses" }'
    assembly = built(
        project(SUPPLIED, *methods),
        estimates=estimates(dict.fromkeys(YEARS, 500), se=25),
        carcasses=carcasses(examined),
    )
    nosa, brood = by_year(assembly, "NOSA")[2014], by_year(assembly, "RperS")[2010]
    most = 500 * stats.beta.ppf(0.975, 0.5, examined + 0.5)
    assert (nosa["NOSAIJ"], *limits(nosa, "NOSAIJ")) == pytest.approx((0, 0, most), rel=0.12)
    assert brood["Recruits"] == 25
    assert brood["RecruitsUpperLimit"] == pytest.approx(25 + 0.9 * most, rel=0.15)
    assert (f"only {examined} fish" in (brood["Comments"] or "")) == (examined < 10)


def test_a_supplied_zero_passes_its_error_to_the_broods():
    rows = estimates(dict.fromkeys(YEARS, 200), se=0)
    rows[4] |= {"estimate": 0, "se": 50}
    ages = [row for row in AGED if row["year"] != 2014]
    assembly = built(project(SUPPLIED, EXACT_PHOS, AGES), estimates=rows, age_proportions=ages)
    upper = by_year(assembly, "RperS")[2010]["RecruitsUpperLimit"]
    assert upper == pytest.approx(60 + 0.7 * 1.96 * 50, rel=0.15)


def test_a_zero_passes_its_error_to_the_sar():
    toml = project(SUPPLIED, EXACT_PHOS, 'ocean_ages = { method = "supplied" }', tables=["SAR"])
    stated = """SmoltLocation = "Trap"\nSmoltDef = "Smolts outmigrating past a point"
AdultLocation = "Weir"\nReturnDef = "Estimated number of spawners"\nSARtype = "Including jacks"
RearingType = "Natural"\n[[population.period]]"""
    toml = toml.replace("[[population.period]]", stated)
    toml += later("2010", 'smolts = { method = "supplied" }', 'sar = { method = "totals" }')
    adults = estimates({2011: 0}, se=50) + estimates(dict.fromkeys(YEARS[2:], 100), se=0)
    assembly = built(
        toml,
        estimates=adults + estimates({2010: 10_000}, "smolts", se=0),
        age_proportions=each_year(YEARS[2:], quantity="ocean_ages", age1=0.5, age2=0.5),
    )
    record = by_year(assembly, "SAR")[2010]
    assert record["SAR"] == 0.5
    assert record["SARUpperLimit"] == pytest.approx(0.5 + 0.5 * 1.96 * 50 / 100, rel=0.25)


@pytest.mark.parametrize("method", ["index-redds", "census-redds"])
def test_a_count_of_no_redds_is_not_exact(method):
    assembly = abundance(f'{{ method = "{method}", fish_per_redd = 2, cv = 0.3 }}', redds=0)
    lower, upper = limits(by_year(assembly, "NOSA")[2010], "TSAIJ")
    assert lower == 0 < upper


def filled(method):
    fish = dict.fromkeys(YEARS, 200) | {2013: 150, 2014: 100, 2016: 400}
    del fish[2015]
    toml = project(SUPPLIED, EXACT_PHOS, AGES) + later("2015", f"spawners = {method}")
    return built(toml, estimates=estimates(fish), age_proportions=AGED)


@pytest.mark.parametrize(
    ("years", "mean"), [("2014, 2016", 250), ("2013-2014", 125), ("2016", 400)]
)
def test_a_mean_of_fewer_than_three_years_has_no_limits_and_says_why(years, mean):
    assembly = filled(f'{{ method = "mean", of = "{years}" }}')
    nosa, brood = by_year(assembly, "NOSA")[2015], by_year(assembly, "RperS")[2010]
    assert (nosa["NOSAIJ"], *limits(nosa, "NOSAIJ")) == (mean, None, None)
    assert limits(brood, "RperS") == (None, None)
    assert "unknown error of: year-to-year change in total spawners" in nosa["Comments"]
    assert [text for text in assembly.warnings if "Average 3 years or more" in text]


def test_a_mean_of_three_years_has_limits_within_what_runs_do():
    nosa = by_year(filled('{ method = "mean", of = "2013-2014, 2016" }'), "NOSA")[2015]
    lower, upper = limits(nosa, "NOSAIJ")
    assert 10 < lower < 100
    assert 400 < upper < 3000


@pytest.mark.parametrize(
    "method",
    ['{ method = "mean", of = "2014, 2016" }', '{ method = "mean", of = "2010-2014" }', "250"],
)
def test_a_filled_year_is_flagged_in_the_broods_that_return_in_it(method):
    broods = by_year(filled(method), "RperS")
    flags = [broods[year]["RecruitsMissing"] for year in range(2010, 2014)]
    assert flags == ["Yes", "Yes", "No", "No"]
    assert "Returns of 2015 were not counted in full" in broods[2010]["RecruitsMissingExplanation"]


def test_an_error_that_the_averaged_years_share_is_in_the_means_limits():
    ratio = '{ method = "constant", value = 2, se = 1 }'
    toml = project(
        f'spawners = {{ method = "census-redds", cv = 0, fish_per_redd = {ratio} }}',
        EXACT_PHOS,
        tables=["NOSA"],
    )
    toml += later("2018", 'spawners = { method = "mean", of = "2010-2017" }')
    redds = [row | {"redds": 100 + row["year"] % 2} for row in each_year(YEARS[:-1], reach="A")]
    record = by_year(built(toml, redd_surveys=redds), "NOSA")[2018]
    # A lognormal with a CV of 0.5 reaches a factor of exp(1.96 × 0.472) = 2.52.
    assert limits(record, "NOSAIJ") == pytest.approx((201 / 2.52, 201 * 2.52), rel=0.05)


def pni_comment(natural, hatchery, natural_spawned):
    toml = project('phos = { method = "carcasses" }', tables=["PNI"], years="2010")
    program = 'HatcheryProgramName = "X"\nHatcheryProgramType = "Integrated supplementation"\n'
    examined = {"natural": natural, "hatchery": hatchery}
    assembly = built(
        toml.replace("[[population.period]]", program + "[[population.period]]")
        + 'pnob = { method = "spawned" }',
        carcasses=[
            {"PopID": 1, "year": 2010, "origin": origin, "count": count}
            for origin, count in examined.items()
            if count
        ],
        hatchery_spawning=each_year(
            [2010], natural_spawned=natural_spawned, hatchery_spawned=100 - natural_spawned
        ),
    )
    record = by_year(assembly, "PNI")[2010]
    found = re.search(r"interval is ([\d.]+) to (\d\.\d+)", record["Comments"] or "")
    return record["PNIIJ"], found and (float(found[1]), float(found[2]))


@pytest.mark.parametrize(
    ("fish", "estimate", "expected"),
    [
        ((8, 0, 5), 1, (0.05 / (0.05 + stats.beta.ppf(0.975, 0.5, 8.5)), 1)),
        ((0, 8, 50), 0.333, (0.333, 0.5 / (0.5 + stats.beta.ppf(0.025, 8.5, 0.5)))),
        ((8, 8, 0), 0, None),
    ],
)
def test_the_interval_of_pni_holds_it_and_never_has_zero_width(fish, estimate, expected):
    value, interval = pni_comment(*fish)
    assert value == estimate
    assert interval == (expected and pytest.approx(expected, abs=0.015))
    assert interval is None or interval[0] <= value <= interval[1]


def test_limits_that_would_round_to_the_estimate_are_rounded_outward():
    toml = project(SUPPLIED, EXACT_PHOS, tables=["NOSA"], years="2010")
    record = by_year(built(toml, estimates=estimates({2010: 3}, se=0.1)), "NOSA")[2010]
    assert limits(record, "NOSAIJ") == (2, 4)


def test_a_total_from_one_natural_carcass_among_many_has_no_absurd_upper_limit():
    methods = 'spawners = { method = "from-natural" }', 'natural_spawners = { method = "supplied" }'
    phos = 'phos = { method = "constant", value = 0.9, se = 0.12 }'
    toml = project(*methods, phos, tables=["NOSA"], years="2010")
    record = by_year(built(toml, estimates=estimates({2010: 50}, "natural_spawners", 5)), "NOSA")[
        2010
    ]
    assert (record["TSAIJ"], *limits(record, "TSAIJ")) == (500, None, None)
    assert "no useful upper limit" in record["Comments"]


def test_a_build_uses_chapmans_mid_p_limits():
    toml = project('spawners = { method = "chapman" }', EXACT_PHOS, tables=["NOSA"], years="2010")
    study = each_year([2010], marked=60, examined=50, recaptured=6)
    record = by_year(built(toml, mark_recapture=study), "NOSA")[2010]
    better = chapman(60, 50, 6, interval="mid-p")
    assert limits(record, "NOSAIJ") == pytest.approx((better.lower, better.upper), abs=1)


def strong_brood(last_year, ages):
    """Every brood has 1,000 fish but that of 2000, which has 4,000. Half return at age 4."""

    def run(year):
        sizes = {age: 4000 if year - age == 2000 else 1000 for age in (3, 4, 5)}
        return sizes[3] / 4 + sizes[4] / 2 + sizes[5] / 4

    years = range(1995, last_year + 1)
    toml = '[[site]]\nname = "Birch"\nperiod = [{ ages.method = "supplied" }]\n'
    toml += project(SUPPLIED, EXACT_PHOS, AGES, years="1995-") + later(
        "1995-2009", f"ages = {ages}"
    )
    usual = {"age3": 0.25, "age4": 0.5, "age5": 0.25, "fish_aged": 200}
    rows = each_year(range(2010, last_year + 1), **usual)
    rows += each_year(years, **usual, PopID=None, site="Birch")
    fish = estimates({year: run(year) for year in years}, se=0)
    return by_year(built(toml, estimates=fish, age_proportions=rows), "RperS")


@pytest.mark.parametrize(
    "ages",
    [
        '{ method = "mean", of = "2010-2015" }',
        '"Birch"',
        '{ method = "mean", of = "2010-2015", from = "Birch" }',
    ],
)
def test_ages_that_are_not_the_years_own_leave_room_for_a_strong_brood(ages):
    brood = strong_brood(2016, ages)[2000]
    # The usual shares give it 1,750 / 4 + 2,500 / 2 + 1,750 / 4 of its 4,000 fish.
    assert brood["Recruits"] == 2125
    assert brood["RecruitsLowerLimit"] <= 2125
    assert 3300 < brood["RecruitsUpperLimit"] < 6000


def test_a_new_year_with_its_own_ages_moves_no_earlier_limits():
    before, after = (
        strong_brood(last, '{ method = "mean", of = "2010-2015" }') for last in (2016, 2017)
    )
    assert [before[year] for year in range(1995, 2010)] == [
        after[year] for year in range(1995, 2010)
    ]
