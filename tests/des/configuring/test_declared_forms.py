import re
import tomllib
from importlib.resources import files

import pytest

from des import examples
from des.configuring.forms.declared import Known, MethodChoice, option_items
from des.configuring.forms.shapes import AsWritten, EntryError, Number
from des.indicators.registry import METHODS, QUANTITIES, discover, methods_for, parse_choice


def example_choices():
    for name in examples.names():
        path = files(examples.example(name)) / "files" / "des.toml"
        settings = tomllib.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}
        for subject in (*settings.get("population", ()), *settings.get("site", ())):
            for period in subject.get("period", ()):
                yield from ((key, value) for key, value in period.items() if key in QUANTITIES)


def test_every_method_of_the_examples_comes_back_from_its_form_with_the_same_meaning():
    discover()
    releases = {"method": "smolt-releases", "ocean_ages": {"2": 0.6, "3": 0.4}}
    choices = [*example_choices(), ("hatchery_spawners", releases)]
    assert len(choices) > 50
    for name, given in choices:
        shape = MethodChoice(QUANTITIES[name], Known())
        read = shape.read(name, shape.entries(name, given))
        assert parse_choice(name, read, name).same_as(parse_choice(name, given, name)), given


def test_every_registered_method_is_offered_with_a_control_for_each_option_in_plain_words():
    discover()
    for method in METHODS:
        quantity = next(q for q in QUANTITIES.values() if methods_for(q).get(method.name) is method)
        drawn = MethodChoice(quantity, Known()).control("q", {"q": method.name})
        assert "…" not in "".join(option.label for option in drawn.options)
        controls = [*drawn.children, *drawn.folded]
        assert method.name in [option.value for option in drawn.options]
        assert len(controls) == len(method.options.model_fields)
        items = option_items(method.options, Known(), quantity)
        assert not [item.key for item in items if isinstance(item.shape, AsWritten)]
        words = [drawn.about, *(o.label for o in drawn.options), *(c.help for c in controls)]
        assert not re.findall(r".*(?:des\.toml|`|\[\[|\{| --|\btrue\b).*", "\n".join(words))


@pytest.mark.parametrize(
    ("text", "number"),
    [("1,234", 1234), (" .5 ", 0.5), ("-121.8", -121.8), ("1e3", 1000), ("0", 0)],
)
def test_a_number_is_read_as_americans_write_it(text, number):
    assert Number().read("n", {"n": text}) == number


@pytest.mark.parametrize(
    "text", ["1,5", "0,500", "1,23,456", "inf", ".", "-", "e3", "1e999", "1_0"]
)
def test_a_doubtful_number_is_refused(text):
    with pytest.raises(EntryError):
        Number().read("n", {"n": text})
