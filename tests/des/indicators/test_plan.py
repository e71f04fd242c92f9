import pytest

from des.core.errors import DesError
from des.core.project_file import read_project_file
from des.core.years import Years
from tests.des.indicators.kit import built

GOOD = """
[[population]]
PopID = 85
name = "Alder"
TimeSeriesID = { NOSA = 500101, RperS = 500102 }
[[population.period]]
years = "2000-2001"
spawners = { method = "count" }
phos = 0
ages = { method = "supplied" }
"""
COUNTS = [{"PopID": 85, "year": 2000, "count": 10}]
PERIOD = r"des\.toml, population\[1\]\.period\[1\]"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"count"',
            '"cuont"',
            PERIOD + r"\.spawners\.method: 'cuont'.*Did you mean count.*supplied",
        ),
        ("spawners =", "spawner =", PERIOD + r"\.spawner: .*Did you mean spawners"),
        (
            '"count" }',
            '"count", les = [] }',
            PERIOD + r"\.spawners\.les: .*choices are: site, less",
        ),
        (
            '"count" }',
            '"count", less = ["catch"] }',
            r"less\[1\]: 'catch'.*'harvest' or 'removals'",
        ),
        ('{ method = "count" }', '"count"', r'write \{ method = "count" \}'),
        ("2000-2001", "2001-2000", PERIOD + r"\.years: .*is in reverse order"),
        ("2000-2001", "00-01", "not a year or a range"),
        ("phos = 0", "phos = 12", PERIOD + r"\.phos: 12 is above 1"),
        ("phos = 0", "", "Alder needs phos"),
        ("phos = 0", 'phos = "Aldr"', "is not a population or site.*Did you mean Alder"),
        ("phos = 0", 'phos = { method = "mean" }', r"phos\.of: this key is required"),
        (
            "phos = 0",
            'phos = { method = "mean", of = "2000" }',
            "depend on each other: phos of Alder in 2000 needs",
        ),
        ("PopID = 85", 'PopID = "85"', r"PopID: '85' is not valid"),
        ("PopID = 85", 'PopID = 85\nRun = "Sumer"', r"\.Run: .*Did you mean Summer"),
        ("PopID = 85", "PopID = 85\nNOSAIJ = 5", r"\.NOSAIJ: there is no such key"),
        ("PopID = 85", 'PopID = 85\nDataStatus = "Final"', "des approve"),
        (
            "PopID = 85",
            'PopID = 85\nRperSType = "Smolts per total spawners"',
            "not what the methods compute",
        ),
        ("RperS = 500102", "RperS = 500101", "also has TimeSeriesID 500101"),
        ("RperS = 500102", "Rpers = 500102", "Did you mean RperS"),
        (
            "[[population]]",
            '[build]\nintervals = "all"\n[[population]]',
            "'full', 'survey' or 'none'",
        ),
    ],
)
def test_a_mistake_is_named_with_its_key_and_the_choices(old, new, message):
    with pytest.raises(DesError, match=message):
        built(GOOD.replace(old, new), counts=COUNTS)


def test_a_cycle_between_populations_is_listed_in_full():
    other = GOOD.replace("85", "84").replace("5001", "5002").replace("Alder", "Birch")
    toml = GOOD.replace("phos = 0", 'phos = "Birch"') + other.replace("phos = 0", 'phos = "Alder"')
    with pytest.raises(DesError, match="phos of Alder in 2000 needs phos of Birch in 2000 needs"):
        built(toml, counts=COUNTS)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_project_file_is_read_as_notepad_saves_it(tmp_path, encoding):
    (tmp_path / "des.toml").write_text('title = "Río"\r\n', encoding=encoding, newline="")
    assert read_project_file(tmp_path / "des.toml") == {"title": "Río"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"format_version = 2", "has format 2.*Upgrade des"),
        (b"[defualts]", "Did you mean defaults"),
        (b"\ntitle = Alder", "line 2.*straight quotes"),
        (b'\ntitle = "R\xedo"', "line 2.*UTF-8"),
    ],
)
def test_a_project_file_that_cannot_be_read_says_why(tmp_path, text, message):
    (tmp_path / "des.toml").write_bytes(text)
    with pytest.raises(DesError, match=message):
        read_project_file(tmp_path / "des.toml")


def test_years():
    years = Years.parse("1999, 2001–2002, 2010-")
    assert [year for year in range(1998, 2012) if year in years] == [1999, 2001, 2002, 2010, 2011]
    assert list(Years.parse([2001, "2003-2004"])) == [2001, 2003, 2004]
    assert str(Years.of([2004, 2001, 2003])) == "2001, 2003-2004"
