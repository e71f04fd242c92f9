"""Every estimator must have a test of its values that runs without ../shared."""

import inspect
from dataclasses import is_dataclass
from importlib import import_module
from pathlib import Path

import pytest

import estimators
from estimators.chapman import chapman
from tests.estimators.value_tests import checks_values_of

PACKAGE = Path(estimators.__file__).parent

# These check input or word a warning, and estimate nothing.
NOT_ESTIMATORS = {
    "estimators.cautions.against_goal",
    "estimators.cautions.check_alpha",
    "estimators.cautions.check_counts",
    "estimators.cautions.few_recaptures",
    "estimators.cautions.cv_warning",
    "estimators.ages.few_aged",
    "estimators.auc.check_life_and_efficiency",
    "estimators.auc.fewer_than_seen",
    "estimators.phos.check_group",
    "estimators.tag_branches.check_never_seen",
    "estimators.tag_branches.excess_cautions",
    "estimators.tag_branches.total_cautions",
    "estimators.chapman.check_interval",
}
# These convert arguments or show results.
NOT_ESTIMATOR_MODULES = {"columns.py", "keyed_tables.py", "results.py"}


def computes(member):
    """Return whether this is a function, or a class that is more than a record or an error."""
    if inspect.isclass(member):
        has_methods = any(map(inspect.isfunction, vars(member).values()))
        return has_methods and not is_dataclass(member) and not issubclass(member, tuple | dict)
    return inspect.isfunction(inspect.unwrap(member))


def public_estimators():
    for path in PACKAGE.rglob("*.py"):
        if path.name in NOT_ESTIMATOR_MODULES:
            continue
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        module = import_module(".".join(parts).removesuffix(".__init__"))
        for name, member in vars(module).items():
            defined_here = getattr(member, "__module__", None) == module.__name__
            if defined_here and not name.startswith("_") and computes(member):
                yield f"{module.__name__}.{name}"


def names_with_value_tests():
    for path in Path(__file__).parent.glob("test_*.py"):
        for name, test in vars(import_module(f"tests.estimators.{path.stem}")).items():
            if name.startswith("test_"):
                for each in getattr(test, "estimators", ()):
                    yield f"{each.__module__}.{each.__name__}"


def test_every_estimator_has_a_test_of_its_values():
    public = set(public_estimators())
    assert public >= NOT_ESTIMATORS
    untested = sorted(public - NOT_ESTIMATORS - set(names_with_value_tests()))
    assert not untested, (
        f"Add a test of the values and standard errors of {', '.join(untested)} in "
        "tests/estimators, and mark it with @checks_values_of."
    )


def test_a_marked_test_must_call_its_estimator():
    with pytest.raises(AssertionError, match="never calls chapman"):
        checks_values_of(chapman)(lambda: None)()


def test_a_marked_test_may_not_need_the_shared_folder():
    with pytest.raises(TypeError, match="without the folder"):
        checks_values_of(chapman)(lambda shared: None)
