"""Hatchery spawners from smolt releases, and their ages and sex."""

import pytest
from scipy.stats import beta

import des
from des.core.options import ConfigError
from tests.des.indicators.kit import DEFAULTS, built, by_year, engine

POPULATION = """
[[population]]
PopID = 84
CommonPopName = "Invented Creek"
TimeSeriesID = { NOSA = 20001 }
[[population.period]]
"""
RELEASES = (
    POPULATION
    + """
years = "1993"
spawners = { method = "constant", value = 2000, se = 0 }
phos = { method = "hatchery-spawners" }
[population.period.hatchery_spawners]
method = "smolt-releases"
ocean_ages = { 2 = 0.6, 3 = 0.4 }
spawning_share = { method = "constant", value = 0.5, se = 0 }
"""
)


def release(year, smolts, site="Catherine", **cells):
    return {"PopID": 84, "year": year, "site": site, "smolts": smolts, "smolts_se": 0} | cells


def rate(year, estimate, se=0):
    names = {"PopID": 84, "quantity": "hatchery_return_rate"}
    return names | {"year": year, "estimate": estimate, "se": se}


SMOLTS = [release(1990, 50_000), release(1990, 150_000, "Upper")]
SMOLTS += [release(1991, 60_000), release(1991, 40_000, "Upper")]
RATES = [rate(1990, 0.004), rate(1991, 0.01)]


def record(toml=RELEASES, smolts=SMOLTS, rates=RATES, **tables):
    return by_year(built(toml, smolt_releases=smolts, estimates=rates, **tables), "NOSA")[1993]


def test_each_release_year_has_its_own_rate_and_age():
    # (100,000 × 0.01 × 0.6 + 200,000 × 0.004 × 0.4) × 0.5 = 460
    found = record(smolts=SMOLTS[::-1])
    assert (found["pHOSij"], found["NOSAIJ"]) == (0.23, 1540)


def test_the_interval_is_that_of_the_return_rate():
    found = record(RELEASES.replace("2 = 0.6, 3 = 0.4", "2 = 1"), rates=[rate(1991, 0.01, 0.002)])
    weight = 0.01 * 0.99 / 0.002**2 - 1
    limits = beta.ppf([0.025, 0.975], 0.01 * weight, 0.99 * weight) * 100_000 * 0.5 / 2000
    assert [found["pHOSijLowerLimit"], found["pHOSijUpperLimit"]] == pytest.approx(limits, abs=0.01)


def test_there_are_no_limits_while_the_rates_error_is_unknown():
    found = record(RELEASES + "fish_aged = 50", rates=[rate(1990, 0.004), rate(1991, 0.01, None)])
    assert found["NOSAIJ"] == 1540 and found.get("NOSAIJLowerLimit") is None


@pytest.mark.parametrize(
    "smolts, rates, words",
    [
        (SMOLTS[1:], RATES, "The release of Catherine in 1990 is not known"),
        (SMOLTS[2:], RATES, "The release in 1990 is not known"),
        (SMOLTS, RATES[1:], "hatchery return rate"),
    ],
)
def test_a_missing_release_or_rate_is_never_zero(smolts, rates, words):
    found = record(smolts=smolts, rates=rates)
    assert found["NullRecord"] == "Yes" and words in found["Comments"]


def test_a_year_with_no_release_needs_no_rate():
    none = [release(1990, 0), release(1990, 0, "Upper")]
    declared = [{"part": site, "first_year": 1991} for site in ("Catherine", "Upper")]
    assert record(smolts=none + SMOLTS[2:], rates=RATES[1:])["pHOSij"] == 0.15
    assert record(smolts=SMOLTS[2:], rates=RATES[1:], part_years=declared)["pHOSij"] == 0.15


@pytest.mark.parametrize("site", [None, "UPPER"])
def test_a_row_that_may_repeat_others_is_refused(site):
    again = [release(year, 100_000, site) for year in (1990, 1991)]
    with pytest.raises(des.DataError, match="may include the smolts of another row"):
        record(smolts=SMOLTS + again)


def test_a_rate_in_percent_gets_a_warning():
    found = record(
        smolts=[release(1990, 500), release(1991, 500)], rates=[RATES[0], rate(1991, 0.8)]
    )
    assert "return rate of 80% is far above" in found["Comments"]


@pytest.mark.parametrize("ages, words", [("2 = 0.6", "add up to 0.6"), ("two = 1", "use years")])
def test_ocean_ages_are_checked(ages, words):
    with pytest.raises(ConfigError, match=words):
        record(RELEASES.replace("2 = 0.6, 3 = 0.4", ages))


# Rawding and Cochran print only percentages for the spring Chinook of 2005. These fish are
# invented. They give all six percentages, with the abstract's sample of 69.
WIND_RIVER = [("3.2", "M", "Yes", 1), ("4.2", "F", "No", 43), ("4.2", "M", "No", 20)]
WIND_RIVER += [("5.2", "F", "No", 3), ("5.2", "M", "No", 2)]
MAKEUP = (
    POPULATION
    + """
years = "2005"
spawners = { method = "constant", value = 237, se = 89.69 }
phos = { method = "carcasses" }
hatchery_ages = { method = "scales", table = "carcasses", notation = "gilbert-rich" }
hatchery_females = { method = "carcasses" }
hatchery_jacks = { method = "carcasses" }
"""
)


def test_the_wind_river_chinook_have_a_trail_and_a_place_in_the_compendium(run, tmp_path):
    toml = f"format_version = 1\n{DEFAULTS}{MAKEUP}".replace("Steelhead", "Chinook salmon")
    (tmp_path / "des.toml").write_text(toml.replace("Summer", "Spring"))
    lines = [f"84,2005,hatchery,{','.join(map(str, fish))}" for fish in WIND_RIVER]
    file = tmp_path / "carcasses.csv"
    file.write_text("\n".join(["PopID,year,origin,scale_age,sex,jack,count", *lines]))
    for command in (("load", file), ("build",), ("report", "-o", tmp_path / "methods.html")):
        run(*command, "--project", tmp_path, status=0)
    project = des.Project(tmp_path)
    printed = {"age3": 1, "age4": 91, "age5": 7, "jacks": 1, "females": 67, "males": 32}
    found = {name: project.explain("NOSA", 2005, f"hatchery_{name}").reported for name in printed}
    assert {name: round(100 * each["value"]) for name, each in found.items()} == printed
    limits = found["females"]["lower"], found["females"]["upper"]
    assert limits == pytest.approx(beta.ppf([0.025, 0.975], 46.5, 23.5), abs=0.01)
    explained = run("explain", "NOSA", 2005, "hatchery_age4", "--project", tmp_path).stdout
    assert "carcasses.csv, rows 2-6" in explained and "hatchery-origin" in explained
    assert "NOSAIJ is reported as 0" in run("explain", "NOSA", 2005, "--project", tmp_path).stdout
    page = (tmp_path / "methods.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("<th>Age 4</th>", "<td>91% (8", "<td>237 ("))


def fish(origin, age, count, **cells):
    return {"PopID": 84, "year": 2005, "origin": origin, "age": age, "count": count} | cells


def test_hatchery_ages_are_of_hatchery_fish_that_could_spawn():
    toml = (
        POPULATION
        + 'years = "2005"\nspawners = 100\nphos = 0.5\nhatchery_ages = { method = "scales" }'
    )
    log = [fish("hatchery", 3, 10, fate="passed"), fish("hatchery", 4, 30, fate="passed")]
    log += [fish("hatchery", 3, 500, fate="removed"), fish("natural", 5, 70, fate="passed")]
    build = engine(toml, trap_fish=log)
    assert build.value(build.plan.populations[0], "hatchery_ages", 2005).shares == {
        3: 0.25,
        4: 0.75,
    }


def test_hatchery_ages_stay_out_of_the_record_and_their_gaps_reach_the_steward():
    assembly = built(MAKEUP, carcasses=[fish("hatchery", 4, 9), fish("natural", 5, 9)])
    found = by_year(assembly, "NOSA")[2005]
    assert found.get("Age4Prop") is None and "female" not in (found["Comments"] or "")
    assert "No hatchery female share" in " ".join(assembly.warnings)


def test_releases_before_the_period_are_not_called_unused():
    def unused(smolts):
        warnings = built(RELEASES, smolt_releases=smolts, estimates=RATES).warnings
        return [text for text in warnings if "no period covers" in text]

    assert unused(SMOLTS) == []
    assert "in 1994" in unused([*SMOLTS, release(1994, 5)])[0]


def test_the_compendium_gives_ocean_ages_in_words():
    described = built(RELEASES, smolt_releases=SMOLTS, estimates=RATES).documents["methods"]["84"]
    assert b"0.6 at 2 and 0.4 at 3" in described
