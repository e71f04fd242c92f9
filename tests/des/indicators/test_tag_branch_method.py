"""The method tag-branches in a build, on invented tags."""

import numpy as np
import pytest

import des
from des.core.errors import DataError, DesError
from tests.des.indicators import kit
from tests.des.indicators.field.rows import ALDER, day, nosa, value

METHOD = '{ method = "tag-branches", sites = ["A", "W"] }'
PERIOD = f"spawners = {METHOD}\nphos = {METHOD}\n"
# Over both origins each array of A sees half of the fish, so a quarter of them pass unseen.
TAGS = {
    "natural": {"none": 60, "A.D": 20, "A.U": 10, "W.D; W.U": 10},
    "hatchery": {"none": 20, "A.U": 10, "A.D; A.U": 20},
}
NATURAL, HATCHERY = 1000 * (30 / 0.75 + 10) / 100, 300 * (30 / 0.75) / 50


def tables(years=(2010,)):
    runs = [{"dam": "Dam", "year": year} for year in years]
    return {
        "branch_histories": [
            run | {"origin": origin, "seen_at": seen, "fish": fish}
            for run in runs
            for origin, histories in TAGS.items()
            for seen, fish in histories.items()
        ],
        "dam_totals": [
            run | {"origin": origin, "total": total, "total_se": total / 10}
            for run in runs
            for origin, total in (("natural", 1000), ("hatchery", 300))
        ],
    }


def raw_tables():
    tags, detections = [], []
    for row in tables()["branch_histories"]:
        for _ in range(row["fish"]):
            tag = f"3DD.{len(tags)}"
            tags.append({"dam": "Dam", "year": 2010, "tag": tag, "origin": row["origin"]})
            tags[-1]["date"] = day("2009-10-01")
            detections.append({"tag": tag, "site": "W", "array": "D", "time": day("2007-05-01")})
            for seen in set(row["seen_at"].split("; ")) - {"none"}:
                site, array = seen.split(".")
                detections += [
                    {"tag": tag, "site": site, "array": array, "time": day("2010-03-01")}
                ] * 2
    return {
        "dam_tags": tags,
        "tag_detections": detections,
        "tag_sites": [{"site": site, "parent": "Dam"} for site in "AW"],
        "dam_totals": tables()["dam_totals"],
    }


def test_each_origin_is_expanded_by_its_own_total():
    record = nosa(PERIOD, **tables())[2010]
    assert (record["NOSAIJ"], record["TSAIJ"]) == (NATURAL, NATURAL + HATCHERY)
    assert record["pHOSij"] == pytest.approx(HATCHERY / (NATURAL + HATCHERY), abs=5e-4)
    assert record["NOSAIJLowerLimit"] < NATURAL < record["NOSAIJUpperLimit"]
    direct = nosa(f"{PERIOD}natural_spawners = {METHOD}", **tables())[2010]
    for field in ("NOSAIJ", "NOSAIJLowerLimit", "NOSAIJUpperLimit"):
        assert direct[field] == record[field]
    assert value("escapement", f"escapement = {METHOD}", **tables()).value == pytest.approx(NATURAL)
    hatchery = value("hatchery_spawners", f"hatchery_spawners = {METHOD}", **tables())
    assert hatchery.value == pytest.approx(HATCHERY)


def test_detections_give_the_same_record_as_their_histories():
    raw = raw_tables()
    raw["dam_tags"] = [*reversed(raw["dam_tags"]), raw["dam_tags"][70]]
    assert nosa(PERIOD, **raw) == nosa(PERIOD, **tables())


def test_populations_share_the_draws_of_the_tags_and_the_total():
    def period(site):
        return f'natural_spawners = {{ method = "tag-branches", sites = "{site}" }}\n'

    birch = ALDER.replace("85", "86").replace("Alder", "Birch").replace("500101", "500102")
    for total_se, sign in ((0, -1), (600, 1)):
        data = tables()
        data["dam_totals"][0]["total_se"] = total_se
        engine = kit.engine(ALDER + period("A") + birch + period("W"), **data)
        one, other = (engine.value(p, "natural_spawners", 2010) for p in engine.plan.populations)
        assert sign * np.corrcoef(one.draws, other.draws)[0, 1] > 0.1


def test_a_total_of_unknown_error_gives_no_limits():
    data = tables()
    data["dam_totals"][0]["total_se"] = None
    record = nosa(PERIOD, **data)[2010]
    assert (record["NOSAIJ"], record.get("NOSAIJUpperLimit")) == (NATURAL, None)


def test_no_total_or_silent_site_is_taken_as_no_fish():
    data = tables((2009, 2010, 2011))
    without_total = data | {"dam_totals": data["dam_totals"][:3] + data["dam_totals"][4:]}
    assert nosa(PERIOD, **without_total)[2010]["NullRecord"] == "Yes"
    for row in data["branch_histories"]:
        if row["year"] == 2010 and "W" in row["seen_at"]:
            row |= {"seen_at": "none"}
    record = nosa(PERIOD, **data)[2010]
    assert record["NullRecord"] == "Yes"
    assert "No tag was seen at W in 2010" in record["Comments"]
    pause = [{"part": "W", "last_year": 2009}, {"part": "W", "first_year": 2011}]
    record = nosa(PERIOD, part_years=pause, **data)[2010]
    assert record["NOSAIJ"] == 400
    assert "above W are left out" in record["MethodAdjustments"]


def test_a_total_of_both_origins_is_not_used_for_one():
    data = tables() | {"dam_totals": [{"dam": "Dam", "year": 2010, "total": 1500, "total_se": 0}]}
    assert value("spawners", PERIOD, **data).value == pytest.approx(1500 * 90 / 150)
    assert nosa(f"natural_spawners = {METHOD}", **data)[2010]["NullRecord"] == "Yes"


def test_refusals():
    data = tables()
    with pytest.raises(DataError, match="never seen again"):
        nosa(PERIOD, **data | {"branch_histories": data["branch_histories"][1:]})
    with pytest.raises(DataError, match="Keep one"):
        nosa(PERIOD, **data | raw_tables())
    with pytest.raises(DesError, match="in sites, X is not a site above the dam"):
        nosa(PERIOD.replace('"W"', '"X"'), **data)


def test_from_files_to_the_trail_and_the_compendium(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "des.toml").write_text(
        f"format_version = 1\n{kit.DEFAULTS}{ALDER}{PERIOD}", encoding="utf-8"
    )
    for number, frame in enumerate(kit.frames(**raw_tables()).values()):
        columns = [each for each in frame if not each.startswith("_") and frame[each].notna().any()]
        frame[columns].to_csv(tmp_path / "data" / f"file{number}.csv", index=False)
    project = des.Project(tmp_path)
    project.load()
    project.build()
    assert project.sql("SELECT NOSAIJ FROM NOSA")["NOSAIJ"].tolist() == [NATURAL]
    trail = str(project.explain("NOSA", 2010, "TSAIJ").to_dict())
    assert "detection at A.D" in trail
    assert "file1.csv" in trail
    project.report(tmp_path / "report.html")
    assert "PIT tags that passed A and W" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("option", "taken", "warned"),
    [("", 0, True), (', losses = "below"', 0, False), (', losses = "above"', 70, False)],
)
def test_losses_are_above_or_below_the_sites(option, taken, warned):
    method = METHOD.replace(" }", f"{option} }}")
    given = f"tributary_harvest = 50\nremovals = 20\nphos = {METHOD}\n"
    for quantity in ("spawners", "natural_spawners"):
        record = nosa(f"{given}{quantity} = {method}", **tables())[2010]
        assert record["NOSAIJ"] == NATURAL - taken
        assert ("below the detection sites" in (record.get("Comments") or "")) == warned
    both = nosa(f"{given}spawners = {method}", **tables())[2010]
    assert both["TSAIJ"] == NATURAL + HATCHERY - taken
