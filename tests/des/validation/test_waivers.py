import json

import pytest

from des.core.errors import DesError
from des.project import Project
from des.validation import validate
from tests.schemas.rules.records import by_year, found

SECOND = {"PopID": 2, "TimeSeriesID": 50002}
ROWS = by_year("NOSA", {"WaterBody": ""}, {**SECOND, "WaterBody": ""}, {**SECOND, "Run": ""})
FAULTS = [(2, "WaterBody", "required"), (3, "WaterBody", "required"), (4, "Run", "required")]


def project(folder, *lines):
    (folder / "des.toml").write_text("\n".join(("[[waiver]]", *lines)), encoding="utf-8")
    return Project(folder)


def test_a_flag_waives_a_rule_and_the_report_shows_it(run, tmp_path):
    ROWS.to_csv(path := tmp_path / "nosa.csv", index=False)
    run("validate", path, status=1)
    assert "required, 3 findings" in run("validate", path, "--waive", "required", status=0).stdout
    data = json.loads(run("validate", path, "--waive", "required", "--format", "json").stdout)
    assert (data["valid"], data["findings"], data["waived"][0]["count"]) == (True, [], 3)


@pytest.mark.parametrize(
    ("scope", "left"),
    [
        ("", []),
        ("PopID = 2", FAULTS[:1]),
        ('field = "water_body"', FAULTS[2:]),
        ('PopID = 2\nfield = "Run"', FAULTS[:2]),
        ('table = "nosa"', []),
        ('table = "SAR"', FAULTS),
    ],
)
def test_a_projects_waiver_covers_only_what_it_names(tmp_path, scope, left):
    given = project(tmp_path, 'rule = "required"', 'reason = "Agreed with StreamNet."', scope)
    report = validate(ROWS, project=given)
    assert (found(report), report.waived[0].count) == (left, len(FAULTS) - len(left))
    assert "Agreed with StreamNet." in str(report)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (['rule = "required"'], "reason"),
        (['rule = "required"', 'reason = " "'], "Say why"),
        (['rule = "requird"', 'reason = "x"'], "Did you mean required"),
        (['rule = "nothing-checked"', 'reason = "x"'], "cannot be called valid"),
        (['rule = "type"', 'reason = "x"', 'table = "NOSAA"'], "Did you mean NOSA"),
        (['rule = "type"', 'reason = "x"', 'field = "Fishes"'], "no such field"),
    ],
)
def test_an_invalid_waiver_is_refused(tmp_path, lines, words):
    with pytest.raises(DesError, match=words):
        validate(ROWS, project=project(tmp_path, *lines))
