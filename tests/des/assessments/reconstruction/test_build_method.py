import pytest

from des.core.options import ConfigError
from tests.des.assessments.reconstruction.invented import frames
from tests.des.indicators.kit import built, by_year

PLAN = """
[[population]]
PopID = {pop_id}
TimeSeriesID = {{ NOSA = 500001 }}
[[population.period]]
years = "2020-2021"
spawners = {{ method = "reconstruction" }}
phos = {{ method = "reconstruction" }}
"""


def records(*edits, pop_id=1, **replaced):
    tables = {
        name: frame.astype(object).where(frame.notna(), None).to_dict("records")
        for name, frame in frames(*edits, **replaced).items()
    }
    return by_year(built(PLAN.format(pop_id=pop_id), **tables), "NOSA")


def test_spawners_and_phos_come_from_the_reconstruction():
    found = records()
    assert [found[2020][name] for name in ("NOSAIJ", "TSAIJ", "pHOSij")] == [588, 988, 0.405]
    assert "NOSAIJLowerLimit" not in found[2020]
    assert found[2021]["NullRecord"] == "Yes"


def test_the_total_and_phos_share_their_draws():
    """The removals are of hatchery fish, so their error cancels in total × (1 − pHOS)."""
    record = records(run_errors="input_kind,cv\nremoval,0.05\nabundance,0")[2020]
    limits = [record["TSAIJLowerLimit"], record["TSAIJUpperLimit"]]
    assert limits == pytest.approx([968, 1007], abs=1)
    assert "pHOSijLowerLimit" in record
    assert "NOSAIJLowerLimit" not in record
    assert "leave out the unknown error" in record["Comments"]


def test_a_hatchery_deficit_travels_with_the_record():
    record = records(("run_removals", "200", "700"))[2020]
    assert (record["NOSAIJ"], record["pHOSij"]) == (588, 0)
    assert "700 fish removed in reach North, but only 600" in record["Comments"]


def test_a_natural_deficit_gives_a_null_record_and_not_0():
    record = records(("run_fisheries", "North,unclipped,0", "North,unclipped,600"))[2020]
    assert record["NullRecord"] == "Yes"
    assert "escapement of -12" in record["Comments"]


def test_a_phos_of_0_with_no_hatchery_stock_gets_a_warning():
    assert "no hatchery stock" in records(pop_id=2)[2020]["Comments"]


def test_a_population_that_the_tables_lack():
    with pytest.raises(ConfigError, match="run_populations has no row with the PopID"):
        records(pop_id=3)
