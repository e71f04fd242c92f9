"""Pairing records that have no ID or key, and the summary. The small inputs are invented."""

import pandas as pd
import pytest

import des
from des.store.history.changes import is_noise
from tests.des.projects import write_records

FISH = {2020: 100, 2021: 200, 2022: 300}


def series(fish=FISH, **fields):
    about = {
        "CommonName": "Steelhead",
        "Run": "Summer",
        "PopID": 85,
        "TimeSeriesID": None,
        "PopFit": "Same",
        "WaterBody": "Example Creek",
        "ContactAgency": "Nez Perce Tribe",
        "MethodNumber": 1,
        "Comments": None,
    }
    return [about | {"SpawningYear": year, "NOSAIJ": n} | fields for year, n in fish.items()]


@pytest.fixture
def files(tmp_path):
    return lambda old, new: (
        write_records(tmp_path / "old.csv", old),
        write_records(tmp_path / "new.csv", new[::-1]),
    )


REVISED = {2020: 110, 2021: 190, 2022: 330}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (series(WaterBody=None), series()),
        (series(PopID=None, MethodNumber=None), series(REVISED)),
        (series(WaterBody="Exmaple Cr."), series(REVISED)),
        (series(ContactAgency="NPT", MethodNumber=2), series(FISH | {2022: 310})),
        (series(FISH | {2020: 0}, WaterBody="Joseph Creek"), series(FISH | {2020: 0})),
        (series(TimeSeriesID=1), series(TimeSeriesID=2)),
        (series(CommonName="Chinok"), series(REVISED, CommonName="Chinook salmon")),
    ],
)
def test_filled_and_corrected_records_are_paired(files, old, new):
    found = des.diff(*files(old, new))
    assert found.tables["NOSA"] == {"added": 0, "changed": 3, "unchanged": 0, "removed": 0}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (series(PopID=84), series()),
        (series(CommonName="Coho salmon"), series()),
        (series(Run="Winter"), series(REVISED)),
        (series(MethodNumber=2), series(REVISED)),
        (series(TimeSeriesID=1), series(REVISED, TimeSeriesID=2)),
        (series(WaterBody="North Fork"), series(REVISED, WaterBody="South Fork")),
        (series(WaterBody="Bear Creek"), series(REVISED | {2020: 100}, WaterBody="Bean Creek")),
        (series({2020: 0, 2021: 3}, WaterBody="Elk Creek"), series({2020: 0, 2021: 3})),
        (series(WaterBody=None), series(REVISED) + series(REVISED, WaterBody="Elk Creek")),
    ],
)
def test_different_series_are_not_paired(files, old, new):
    counts = des.diff(*files(old, new)).tables["NOSA"]
    assert (counts["removed"], counts["added"]) == (len(old), len(new))


def test_the_estimates_tell_two_filled_series_apart(files):
    old = series(WaterBody=None) + series(REVISED, WaterBody=None)
    found = des.diff(*files(old, series() + series(REVISED, WaterBody="Elk Creek")))
    assert [[item.field for item in change.fields] for change in found.changes] == [
        ["WaterBody"]
    ] * 6


@pytest.mark.parametrize(
    ("old", "new", "noise"),
    [
        (0.61305925, 0.6130592500000001, True),
        (0.1, 0.10000000149011612, True),
        (100, 100.00000000000001, True),
        (0.613059, 0.61306, False),
        (-117.123456, -117.123457, False),
        (1e-9, 2e-9, False),
        (16_777_217, 16_777_216, False),
    ],
)
def test_noise_is_told_from_small_changes(old, new, noise):
    assert (is_noise(old, new), is_noise(new, old)) == (noise, noise)


def test_noise_is_not_a_change(files):
    found = des.diff(*files(series(pHOSij=0.61305925), series(pHOSij=0.6130592500000001)))
    assert (found.changes, found.tables["NOSA"]["unchanged"]) == ([], 3)


def test_one_revised_estimate_comes_before_many_reworded_records(files, run):
    fish = {year: year for year in range(1900, 2000)}
    paths = files(series(fish), series(fish | {1999: 2000}, Comments="Reworded."))
    lines = run("diff", *paths, status=0).stdout.splitlines()
    assert lines[6] == "Estimates changed in 1 record:"
    assert lines[7].endswith("NOSAIJ 1999 -> 2000 (+0.1%)")
    assert lines[9] == "  NOSA Comments in 100 records: (empty) -> Reworded."
    assert len(lines) == 12
    assert run("diff", *paths, "--all", status=0).stdout.count("Comments: (empty)") == 100


def test_a_short_summary_has_the_largest_changes_and_counts_the_rest(files):
    new = series({2020: 101, 2021: 100, 2022: 330, 2023: 5, 2024: 6})
    lines = des.diff(*files(series(), new)).summary(limit=1)
    assert lines[1].endswith("NOSAIJ 200 -> 100 (-50.0%)")
    assert lines[2:4] == ["  ... and 2 more records: NOSAIJ in 2.", "Added 2 records:"]
    assert lines[4].endswith("2 records, in 2023-2024")


def test_a_real_download_with_renamed_places_is_paired_without_a_mistake(shared, tmp_path):
    old = pd.read_csv(shared / "samples/download-2024-sar.csv", dtype=str, keep_default_na=False)
    old = old.drop(columns="ID", errors="ignore").assign(
        METACOMMENTS=[f"row {n}" for n in old.index]
    )
    new = old.assign(SMOLTLOCATION=old["SMOLTLOCATION"] + " trap", CONTACTAGENCY="Renamed")
    new.loc[::50, "SAR"] = "7.77"
    old.to_csv(tmp_path / "old.csv", index=False)
    new[::-1].to_csv(tmp_path / "new.csv", index=False)
    found = des.diff(tmp_path / "old.csv", tmp_path / "new.csv")
    paired = [change for change in found.changes if change.change == "changed"]
    assert len(paired) > 0.99 * len(old)
    assert "MetaComments" not in {item.field for change in paired for item in change.fields}
