"""A mistake in a new quantity, method or record table fails, with the choices in its message."""

from typing import Annotated

import pytest

from des.core.options import Options
from des.indicators import registry
from des.indicators.registry import (
    ExtensionError,
    Source,
    SourceOf,
    discover,
    method,
    quantity,
    record_table,
)
from tests.des.indicators.field.rows import value


@pytest.fixture(autouse=True)
def restore_the_registry():
    discover()
    containers = (registry.QUANTITIES, registry.RECORD_TABLES)
    copies, methods = [container.copy() for container in containers], registry.METHODS.copy()
    yield
    for container, copy in zip(containers, copies, strict=True):
        container.clear()
        container.update(copy)
    registry.METHODS[:] = methods


def seven(context, _):
    return context.measured("seven", 7, exact=True)


class Scaled(Options):
    factor: float = 1


class MisspelledSource(Options):
    share: Annotated[Source | None, SourceOf("phso")] = None


def test_a_correct_quantity_and_method_can_be_used():
    quantity("kelts", "kelts", "fish", "Invented.", families=("adults",), default="seven")
    method("kelts", "seven", Scaled, "seven[ × {factor:g}]")(seven)
    assert value("kelts", "").value == 7


@pytest.mark.parametrize(
    ("target", "name", "original"),
    [
        ("adults", "count", "dam_counts.count"),
        (("phos", "adults"), "count", "dam_counts.count"),
        ("spawners", "count", "dam_counts.count"),  # would hide the method of its family
        ("adults", "supplied", "generic.supplied"),  # would hide the method of its kind
    ],
)
def test_a_second_method_of_one_name(target, name, original):
    message = rf"are named '{name}': \S+{original} and \S+seven\. .*other than: .*chapman"
    with pytest.raises(ExtensionError, match=message):
        method(target, name, Options, "seven")(seven)
        discover()


def test_unrelated_quantities_can_have_methods_of_one_name():
    method("fish_per_redd", "count", Options, "seven")(seven)
    assert value("fish_per_redd", 'fish_per_redd = { method = "count" }').value == 7


def test_a_second_quantity_of_one_name():
    with pytest.raises(ExtensionError, match=r"'phos' is registered twice.*other than: .*smolts"):
        quantity("phos", "pHOS", "proportion", "Invented.")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("NOSA", r"'NOSA' is registered twice.*records\.nosa.*RperS"),
        ("NOSAA", r"unknown table 'NOSAA'\. Did you mean NOSA\?.*RperS"),
    ],
)
def test_a_repeated_or_misspelled_record_table(name, message):
    with pytest.raises(ExtensionError, match=message):
        record_table(name, Options)(lambda series, options: [])


@pytest.mark.parametrize(
    ("target", "meant"),
    [("spawnres", "spawners"), ("adult", "adults"), ("proportoin", "proportion")],
)
def test_a_method_for_a_misspelled_quantity_family_or_kind(target, meant):
    method(("smolts", target), "seven", Options, "seven")(seven)
    with pytest.raises(ExtensionError, match=rf"seven.*'{target}'\. Did you mean {meant}\?.*young"):
        discover()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"kind": "fishes"}, r"unknown kind 'fishes'\. Did you mean fish\?.*ratio"),
        ({"families": ("adult",)}, r"no methods: 'adult'\. Did you mean adults\?.*young"),
        ({"default": "suplied"}, r"The default .*'suplied'\. Did you mean supplied\?.*mean"),
        ({"default": "count"}, r"The default .*'count'.*choices are: borrowed"),
        ({"site_default": "summ"}, r"The site_default .*'summ'\. Did you mean sum\?.*mean"),
    ],
)
def test_a_quantity_that_names_something_unknown(mistake, message):
    with pytest.raises(ExtensionError, match=rf"(?=.*'kelts').*{message}"):
        quantity("kelts", "kelts", description="Invented.", **{"kind": "fish"} | mistake)
        discover()


def test_a_quantity_takes_only_its_own_keywords():
    with pytest.raises(TypeError, match=r"quantity\(\) got an unexpected keyword .*'defualt'"):
        quantity("kelts", "kelts", "fish", "Invented.", defualt="supplied")


def test_a_method_option_whose_source_is_misspelled():
    method("spawners", "seven", MisspelledSource, "seven")(seven)
    with pytest.raises(ExtensionError, match=r"share of the method 'seven'.*'phso'.*mean phos\?"):
        discover()


def test_a_table_option_whose_source_is_misspelled():
    del registry.RECORD_TABLES["PNI"]
    record_table("PNI", MisspelledSource)(lambda series, options: [])
    with pytest.raises(ExtensionError, match=r"share of table PNI.*'phso'.*mean phos\?"):
        discover()


@pytest.mark.parametrize("summary", ["seven × {facter:g}", "seven[ × {facter}]"])
def test_a_summary_that_names_an_unknown_option(summary):
    with pytest.raises(ExtensionError, match=r"summary of .*'seven'.*'facter'.*are: factor"):
        method("spawners", "seven", Scaled, summary)(seven)


@pytest.mark.parametrize(
    "lookup",
    [
        lambda context: context.get("phso"),
        lambda context: context.get_shares("phso"),
        lambda context: context.has("phso"),
        lambda context: context.resolve(None, "phso"),
    ],
)
def test_a_method_that_asks_for_a_misspelled_quantity(lookup):
    method("spawners", "seven", Options, "seven")(lambda context, _: lookup(context))
    with pytest.raises(ExtensionError, match=r"'phso'\. Did you mean phos\?.*smolts"):
        value("spawners", 'spawners = { method = "seven" }')


def test_a_method_that_reads_a_misspelled_table():
    method("spawners", "seven", Options, "seven")(lambda context, _: context.single_row("cuonts"))
    with pytest.raises(LookupError, match=r"'cuonts'\. Did you mean counts\?.*estimates"):
        value("spawners", 'spawners = { method = "seven" }')
