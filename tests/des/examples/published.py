"""What a record says goes to NOAA, so it speaks of fish and never of our tables or commands."""

import csv
import re

OUR_WORDS = re.compile(
    r"[a-z]_[a-z]|`|--[a-z]|\.(csv|toml|xlsx)\b|[a-z]{2} = "
    r"|\b(des|the table|columns?|rows?|sheets?|options?)\b"
)
TEXT_FIELDS = (
    "Comments",
    "MethodAdjustments",
    "RecruitsMissingExplanation",
    "ReturnsMissingExplanation",
)


def with_our_words(records):
    texts = {record.get(name) for record in records for name in TEXT_FIELDS} - {None, ""}
    assert texts
    return sorted(filter(OUR_WORDS.search, texts))


def exported_records(project):
    for path in (project / "export").glob("*.csv"):
        with path.open(encoding="utf-8-sig", newline="") as file:
            yield from csv.DictReader(file)
