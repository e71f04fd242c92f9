import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators.brood import brood_table, sums_to_one
from estimators.errors import EstimationError
from estimators.passage import conversion_from_counts, conversion_per_dam
from estimators.rounding import format_number, format_percent, round_half_up, round_together
from tests.estimators.value_tests import checks_values_of


@checks_values_of(brood_table)
def test_returns_are_regrouped_by_their_parents_year():
    broods = brood_table({2004: {4: 10, 5: 1}, 2005: {4: 20, 5: 2}, 2006: {4: 30}})
    assert broods[2000].recruits == 12
    assert broods[2001].by_age == {4: 20, 5: 0}
    assert (broods[2002].recruits, broods[2002].uncounted_years) == (None, [2007])
    assert (broods[1999].recruits, broods[1999].returns_so_far) == (None, 1)


def test_an_age_seen_once_holds_every_brood_open_and_an_age_never_seen_holds_none():
    returns = {2004: {4: 10, 7: 0}, 2005: {4: 20}}
    assert brood_table(returns, [2001])[2001].complete
    assert not brood_table(returns, [2001], other_ages=[6])[2001].complete
    assert not brood_table({}, [2001])[2001].complete


@given(
    st.dictionaries(
        st.integers(1990, 2010), st.dictionaries(st.integers(2, 7), st.integers(0, 999))
    )
)
def test_no_fish_is_lost_or_counted_twice(returns):
    regrouped = sum(brood.returns_so_far or 0 for brood in brood_table(returns).values())
    assert regrouped == sum(sum(ages.values()) for ages in returns.values())


def test_the_nez_perce_tribes_recruits_follow_from_their_escapement_by_age(shared):
    sheets = pd.read_excel(
        shared / "samples" / "npt-brood-tables-2019.xlsx",
        sheet_name=["Pop Age Esc", "Pop Brood Table"],
        engine="calamine",
    )
    ours = {}
    for population, rows in sheets["Pop Age Esc"].groupby(["species", "TRT"]):
        returns = {
            year: dict(zip(group["age"], group["median"], strict=True))
            for year, group in rows.groupby("spawn_yr")
        }
        ours |= {(*population, year): brood for year, brood in brood_table(returns).items()}
    printed = sheets["Pop Brood Table"].query("R > 0")
    assert len(printed) == 287
    for row in printed.itertuples():
        assert ours[row.species, row.TRT, row.brood_yr].returns_so_far == pytest.approx(row.R)
    assert ours["Steelhead", "GRJOS-s", 2016].recruits is None


@pytest.mark.parametrize(
    ("total", "passes"), [(0.99, True), (1.01, True), (0.989, False), (1.011, False)]
)
@checks_values_of(sums_to_one)
def test_ages_may_miss_one_by_a_hundredth(total, passes):
    assert sums_to_one([0.5, total - 0.5]) is passes


@checks_values_of(conversion_from_counts, conversion_per_dam)
def test_conversion_rates_of_yuen_and_sharma():
    assert conversion_from_counts(5264, 9984, 2670) == pytest.approx(0.720, abs=0.0006)  # Table A.3
    assert conversion_per_dam(0.59, 7, 3) == pytest.approx(0.798, abs=0.0006)  # Table A.4
    with pytest.raises(EstimationError, match="no conversion rate"):
        conversion_from_counts(900, 1000, 200)


@checks_values_of(round_half_up)
def test_halves_round_up_as_in_a_spreadsheet():
    assert [round_half_up(value) for value in (0.5, 1.5, 2.5, 2.49)] == [1, 2, 3, 2]
    assert round_half_up(1.005, 2) == 1.01


@given(st.lists(st.floats(0.001, 1), min_size=1, max_size=10))
def test_rounded_proportions_still_sum_to_one(weights):
    shares = {age: weight / sum(weights) for age, weight in enumerate(weights)}
    rounded = round_together(shares, 3)
    assert sum(round(share * 1000) for share in rounded.values()) == 1000
    assert all(abs(rounded[age] - share) < 0.001 for age, share in shares.items())


@checks_values_of(round_together)
def test_the_largest_remainders_are_rounded_up():
    assert round_together({3: 0.14, 4: 0.33, 5: 0.53}, 1) == {3: 0.2, 4: 0.3, 5: 0.5}


@checks_values_of(format_number, format_percent)
def test_messages_round_halves_up():
    assert (format_number(1234.5), format_number(0.125, 2)) == ("1,235", "0.13")
    assert (format_percent(0.125), format_number(float("nan"))) == ("13%", "nan")
    with pytest.raises(EstimationError, match="1,235 fish at the upper dam from 801 left"):
        conversion_from_counts(1234.5, 1000.5, 200)
