import pytest

from des.formats.html.wording import for_pages


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Run `des load` and `des build`.", "Run a load and a build."),
        ("Changed since the last `des build`.", "Changed since the last build."),
        ("None. Run `des approve --list` to see.", "None. Use the Review page to see."),
        (
            'Gone. `des load --withdraw "a.csv"` removes them.',
            "Gone. “Withdraw” on the Files page removes them.",
        ),
        (
            '`des sql "FROM findings"` lists them.',
            'The query "FROM findings" on the SQL page lists them.',
        ),
        ("No register; pass --populations", "No register; use the population register"),
        ("Increase --trend-years (--end).", "Increase “Trend years” (“Last year”)."),
        ("Set STREAMNET_API_KEY to your key.", "Set “API key” to your key."),
    ],
)
def test_commands_and_flags_become_the_names_on_the_pages(message, shown):
    assert for_pages(message) == shown


def test_a_quoted_value_and_a_dash_are_left_as_they_are():
    message = "'--none' is not a number in North--south.csv -- see row 2."
    assert for_pages(message) == message
