import codecs
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from des.core.errors import DesError
from des.core.project_editing import ChangedMeanwhileError, Draft, editing, version
from des.core.project_folder import ProjectFolder

TEXT = '''\
# Our project
title = "Créek"   # on reports

[defaults]
SubmitAgency = 'ODFW'   # the acronym
Comments = """
[not.a.header]
# not a comment"""

# The upper population
[[population]]
PopID = 85
TimeSeriesID = { NOSA = 1 }   # ours

[[population.period]]
phos = 0   # no hatchery
ages.method = "supplied"
# years = "2005-"

# About the weir's file
[[map]]
files = [
  "a.csv",   # first
  "b.csv",
]
[map.columns]
"Fish #" = "count"   # adults only

[[population]]
PopID = 86

# The end
'''
PERIOD = ("population", 0, "period", 0)


def accept(before, after):
    pass


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "des.toml").write_bytes(TEXT.encode())
    return ProjectFolder(tmp_path)


@pytest.mark.parametrize(
    ("keys", "value", "old", "new"),
    [
        (("title",), "Run", '"Créek"', '"Run"'),
        (("populations",), "r.xlsx", "reports\n", 'reports\npopulations = "r.xlsx"\n'),
        (("defaults", "Publish"), "No", 'comment"""\n', 'comment"""\nPublish = "No"\n'),
        (("population", 0, "TimeSeriesID", "SAR"), 2, "NOSA = 1 }", "NOSA = 1, SAR = 2 }"),
        ((*PERIOD, "phos"), {"method": "weir"}, "phos = 0 ", 'phos = { method = "weir" } '),
        ((*PERIOD, "phos"), None, "phos = 0   # no hatchery\n", ""),
        ((*PERIOD, "ages", "method"), "scales", '"supplied"', '"scales"'),
        ((*PERIOD, "note"), "x", '"2005-"\n', '"2005-"\nnote = "x"\n'),
        (("map", 0, "files"), ["c.csv", "b.csv"], '"a.csv"', '"c.csv"'),
        (("map", 0, "columns"), {"Fish #": "harvest"}, '"count"', '"harvest"'),
        (("population", 1), None, "[[population]]\nPopID = 86\n\n", ""),
        (("map", 0), None, TEXT[TEXT.index("# About") : TEXT.rindex("[[population]]")], ""),
        (("build", "alpha"), 0.1, "# The end\n", "# The end\n\n[build]\nalpha = 0.1\n"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_an_edit_changes_only_its_own_characters(keys, value, old, new, newline):
    draft = Draft(TEXT.replace("\n", newline))
    draft.put(keys, value)
    assert draft.text == TEXT.replace(old, new).replace("\n", newline)


def test_a_new_entry_goes_after_its_own_kind_and_above_the_next_comment():
    draft = Draft(TEXT)
    assert draft.append(("population", 0, "period"), {"years": "2014"}) == 1
    added = '[[population.period]]\nyears = "2014"\n\n# About'
    assert draft.text == TEXT.replace("# About", added)


def test_a_map_is_replaced_or_added():
    draft = Draft(TEXT)
    columns = {f"A long header number {n}": "count" for n in range(5)}
    for name, at in (("a.csv", 0), ("c.csv", 1), ("c.csv", 1)):
        entry = {"files": [name], "columns": columns}
        assert draft.put_entry("map", entry, replacing=lambda m, n=name: n in m["files"]) == at
    assert [m["files"] for m in tomllib.loads(draft.text)["map"]] == [["a.csv"], ["c.csv"]]
    assert (draft.text.count("[map.columns]"), "# About the weir" in draft.text) == (2, True)


@pytest.mark.parametrize(
    "text",
    ["[site]\nname = 'a'", "site = { name = 'a' }", "site = [{ name = 'a' }]", "site.name = 'a'"],
)
def test_every_way_to_write_one_entry_takes_a_period_and_a_second_entry(text):
    draft = Draft(text)
    draft.append(("site", 0, "period"), {"phos": 0})
    draft.append(("site",), {"name": "b"})
    assert tomllib.loads(draft.text) == {
        "site": [{"name": "a", "period": [{"phos": 0}]}, {"name": "b"}]
    }


@pytest.mark.parametrize("value", [0.5, {"method": "mean", "of": "2011"}, {"site": {"a": [1]}}])
def test_a_table_written_as_dotted_keys_can_be_replaced(value):
    draft = Draft("phos.method = 'weir'\nages = 1  # kept\nphos.site = 'a'\n")
    draft.put(("phos",), value)
    assert (tomllib.loads(draft.text), "# kept" in draft.text) == ({"phos": value, "ages": 1}, True)


def test_entries_that_change_places_take_their_comments_along():
    one, other = (
        "# One\n[[site]]\nname = 'a'\n[site.period]\nphos = 0\n",
        "[[site]]\nname = 'b'  # B",
    )
    draft = Draft(f"title = 't'\n\n{one}\n{other}")
    draft.swap(("site",), 0, 1)
    assert draft.text == f"title = 't'\n\n{other}\n\n{one}"


def test_a_table_that_is_only_implied_gets_a_header():
    draft = Draft("[defaults.NOSA]\nRun = 'Fall'\n")
    draft.put(("defaults", "Publish"), "No")
    assert draft.settings == {"defaults": {"NOSA": {"Run": "Fall"}, "Publish": "No"}}


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.text(), st.text(st.sampled_from("\"'\\\n\r\t\x00\x1b\x7f\u2028[]#=.eé "), max_size=9))
def test_any_text_stays_text(one, other):
    draft = Draft(TEXT)
    draft.put(("title",), other)
    draft.put(("map", 0, "columns", other), one)
    draft.append(("waiver",), {"reason": other, "inner": {other: [one]}})
    found = tomllib.loads(draft.text)
    assert (found["title"], found["map"][0]["columns"][other]) == (other, one)
    assert found["waiver"] == [{"reason": other, "inner": {other: [one]}}]


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ],
)
def test_the_encoding_is_kept(folder, mark, encoding):
    folder.config_path.write_bytes(mark + TEXT.encode(encoding))
    with editing(folder, accept) as draft:
        draft.put(("title",), "Río")
    assert folder.config_path.read_bytes() == mark + TEXT.replace("Créek", "Río").encode(encoding)


def test_a_refused_edit_saves_nothing(folder):
    def refuse(before, after):
        raise DesError(f"{before.settings()['title']} to {after.settings()['title']}")

    with pytest.raises(DesError, match="Créek to Run"), editing(folder, refuse) as draft:
        draft.put(("title",), "Run")
    assert folder.config_path.read_bytes() == TEXT.encode()


def test_a_change_made_meanwhile_is_never_overwritten(folder):
    seen = version(folder.settings(), "population", 1)
    theirs = TEXT.replace("86", "87").encode()
    with pytest.raises(ChangedMeanwhileError), editing(folder, accept) as draft:
        draft.put(("title",), "Run")
        folder.config_path.write_bytes(theirs)
    with pytest.raises(ChangedMeanwhileError), editing(folder, accept) as draft:
        draft.expect(seen, "population", 1)
    assert [path.read_bytes() for path in folder.folder.iterdir()] == [theirs]
