import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from des.studies.expressions import FormulaError, Reference, parse_expression, references


@pytest.mark.parametrize(
    ("text", "read_as"),
    [
        ("a+b*c", "a + b × c"),
        ("(a + b) * c", "(a + b) × c"),
        ("a / (b * c)", "a / (b × c)"),
        ("a - (b - c)", "a − (b − c)"),
        ("A × (1 – pHOS) ÷ 2.5e1", "a × (1 − phos) / 25"),
        ("((a))\n  + .5", "a + 0.5"),
    ],
)
def test_a_formula_is_read_as_arithmetic(text, read_as):
    assert str(parse_expression(text)) == read_as


def test_a_place_is_a_name_or_a_pop_id():
    found = parse_expression("n[Deer  Creek (upper) + Ash] + n[85] + n['86'] + n [“Elk”]")
    places = ["Deer Creek (upper) + Ash", 85, "86", "Elk"]
    assert references(found) == [Reference("n", place) for place in places]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("1 + 2", "choose the method constant"),
        ("a +", "'+', at character 3 of 'a +', has nothing after it"),
        ("a + * b", "'*', at character 5"),
        ("-a", "where a name or a number belongs"),
        ("(a + b", "is never closed"),
        ("a + b)", "closes no parenthesis"),
        ("fall migrants", "underscores in place of spaces"),
        ("a x b", "has no sign before it"),
        ("2a", "has no sign before it"),
        ("log(a)", "There are no functions"),
        ("a ** 2", "only names, numbers"),
        ("a ^ 2", "only names, numbers"),
        ("a * 1,250", "no thousands separator"),
        ("a * 25%", "0.25 for 25%"),
        ("=a + b", "after the equals sign"),
        ("[a + b] * c", "Group with parentheses"),
        ("Deer.spawners", "spawners[Deer Creek]"),
        ("a[]", "names no place"),
        ("a / 0", "divides by 0"),
        ("a * 1e999", "too large"),
        ("n[Elk] + n[Ash] + N[elk]", "counts n[elk] a second time"),
        ("__import__('os').getcwd()", "is not allowed"),
        ("(" * 500 + "a" + ")" * 500, "nested too deeply"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(FormulaError, match=re.escape(message)):
        parse_expression(text)


@given(st.lists(st.sampled_from([*"ab12.e()[]+-*/ '²٣", "a[x]"]), max_size=9).map("".join))
def test_any_text_is_refused_or_reads_back_the_same(text):
    try:
        found = parse_expression(text)
    except FormulaError:
        return
    assert str(parse_expression(str(found))) == str(found)
