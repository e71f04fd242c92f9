"""Smolt equivalents, SAR and PNI. The inputs are invented unless a source is named."""

import math

import pytest
from pytest import approx
from scipy.stats import beta

from estimators.estimate import Estimate
from estimators.life_cycle import pni, sar_of_tagged, sar_of_totals, smolt_equivalents
from tests.estimators.derivations import Z, delta_se
from tests.estimators.value_tests import checks_values_of


@checks_values_of(smolt_equivalents)
def test_smolt_equivalents_include_the_errors_of_abundance_and_survival():
    found = smolt_equivalents(
        {
            "fall": (Estimate(10_000, 800), Estimate(0.25, 0.03)),
            "spring": (Estimate(4_000, 500), Estimate(0.6, 0.05)),
            "at the smolt site": (Estimate(700, 90), Estimate(1)),
        }
    )
    # Each group adds (survival × SE of fish)² + (fish × SE of survival)².
    se = math.sqrt(200**2 + 300**2 + 300**2 + 200**2 + 90**2)
    assert (found.estimate, found.se) == approx((2500 + 2400 + 700, se))
    assert (found.lower, found.upper) == approx((5600 - Z * se, 5600 + Z * se))


@pytest.mark.parametrize(("fish_se", "survival_se"), [(None, 0.03), (800, None)])
def test_smolt_equivalents_have_no_error_if_an_input_has_none(fish_se, survival_se):
    found = smolt_equivalents({"fall": (Estimate(10_000, fish_se), Estimate(0.25, survival_se))})
    assert (found.estimate, found.se, found.lower) == (2500, None, None)


@checks_values_of(sar_of_tagged)
def test_the_sar_of_tagged_fish_has_the_binomial_error_and_jeffreys_limits():
    found = sar_of_tagged(2500, 50, alpha=0.1)
    assert (found.estimate, found.se) == approx((2, 0.28))  # 100 × √(0.02 × 0.98 / 2,500)
    assert [found.lower, found.upper] == approx(100 * beta.ppf([0.05, 0.95], 50.5, 2450.5))


@checks_values_of(sar_of_totals)
def test_the_sar_of_totals_includes_both_errors_and_has_log_limits():
    found = sar_of_totals(Estimate(20_000, 1600), Estimate(500, 30))
    # CVs of 8% and 6% give the ratio a CV of 10%.
    assert (found.estimate, found.se) == approx((2.5, 0.25))
    assert (found.lower, found.upper) == approx((2.5 / math.exp(Z / 10), 2.5 * math.exp(Z / 10)))


@checks_values_of(pni)
def test_pni_has_the_delta_method_error_and_the_limits_of_phos():
    found = pni(0.6, 0.2, 0.04)
    assert found.estimate == approx(0.75)
    assert found.se == approx(delta_se(lambda phos: 0.6 / (0.6 + phos), [0.2], [0.04]))
    assert (found.lower, found.upper) == approx((0.6 / (0.8 + Z * 0.04), 0.6 / (0.8 - Z * 0.04)))


def test_the_limits_of_pni_keep_phos_between_0_and_1():
    found = pni(0.5, 0.5, 0.4)
    assert (found.lower, found.upper) == approx((1 / 3, 1))
