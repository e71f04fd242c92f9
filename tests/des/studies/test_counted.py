"""Arithmetic on what values count."""

import numpy as np
import pytest

from des.studies.counted import (
    ALL_ADULTS,
    CAUGHT_AT_SEA,
    DIED_UNSPAWNED,
    HATCHERY,
    JACKS_ONLY,
    NATURAL,
    NO_JACKS,
    REMOVED,
    SMOLTS,
    SPAWNED,
    UNSTATED,
    AgesOf,
    Mismatch,
    NumberOf,
    ShareOf,
    conformed,
    share_lost,
    share_surviving,
)
from des.studies.values import Value, derive

TOTAL = ALL_ADULTS.including(SPAWNED)
WILD, REARED = TOTAL.but(origin=NATURAL), TOTAL.but(origin=HATCHERY)
PHOS, JACKS = ShareOf("origin", HATCHERY, TOTAL), ShareOf("jacks", JACKS_ONLY, WILD)
BROODSTOCK = WILD.but(fates=frozenset({REMOVED}))


def test_shares_and_sums_change_the_traits():
    assert TOTAL * (1 - PHOS) == WILD == TOTAL - REARED
    assert WILD / (1 - PHOS) == TOTAL == WILD + REARED
    assert REARED / TOTAL == PHOS
    assert WILD.but(jacks=NO_JACKS) == 2 * WILD * (1 - JACKS)
    assert WILD.including(REMOVED) == WILD + BROODSTOCK
    assert WILD / (1 - share_lost(CAUGHT_AT_SEA)) == WILD.including(CAUGHT_AT_SEA)
    assert WILD.including(DIED_UNSPAWNED) * share_surviving(DIED_UNSPAWNED) == WILD


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: WILD * (1 - PHOS),
        lambda: TOTAL / (1 - PHOS),
        lambda: TOTAL * JACKS,
        lambda: TOTAL + WILD,
        lambda: WILD - REARED,
        lambda: WILD - BROODSTOCK,
        lambda: WILD + BROODSTOCK + BROODSTOCK,
        lambda: WILD + PHOS,
        lambda: WILD + NumberOf(NATURAL, stage=SMOLTS),
        lambda: WILD / (1 - share_lost(CAUGHT_AT_SEA)) / (1 - share_lost(CAUGHT_AT_SEA)),
        lambda: WILD * share_surviving(DIED_UNSPAWNED),
        lambda: WILD * (1 - JACKS) * AgesOf(WILD, "total"),
        lambda: conformed(AgesOf(WILD, "total"), AgesOf(WILD, "ocean")),
        lambda: conformed(TOTAL, WILD),
        lambda: conformed(WILD, PHOS),
    ],
)
def test_fish_that_do_not_go_together(mistake):
    with pytest.raises(Mismatch):
        mistake()


def test_derive_applies_its_function_to_what_the_inputs_count():
    fish, phos = Value("fish", 100, counted=TOTAL), Value("pHOS", 0.2, counted=PHOS)
    natural = derive("natural", "", lambda n, p: n * (1 - p), fish, phos)
    assert (natural.value, natural.counted) == (80, WILD)
    with pytest.raises(Mismatch):
        derive("again", "", lambda n, p: n * (1 - p), natural, phos)
    assert derive("root", "", np.sqrt, fish).counted is UNSTATED
