"""Random weeks of a careless steward, held against the model in `six_rules.py`.

1. Loading twice changes nothing, and file names do not matter.
2. A built record counts in place of a loaded or pulled one, and a year given up stays given up.
3. A command says when a row is left out or an input is newer than the result.
4. Every command has the same answer to what is stale or unsigned.
5. Any change can be undone, as a new entry.
6. Another agency's records are never changed or deleted.

Set DES_WEEKS to a larger number for a longer search.
"""

import csv
import os
import shutil
import sys
import tempfile
from collections import Counter
from contextlib import closing
from copy import deepcopy
from pathlib import Path

from hypothesis import Phase, note, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from des.core.errors import DataError
from des.project import Project
from tests.des.projects import CONTACT, nosa, rows
from tests.des.publishing.streamnet.stand_in import KEY, StandIn
from tests.des.six_rules import SEASONS, Model, State, near
from tests.des.store import week
from warehouse.store import Warehouse

WEEKS = int(os.environ.get("DES_WEEKS", "2"))
KINDS = {
    "edit",
    "copy",
    "rename",
    "delete",
    "load",
    "build",
    "sign",
    "undo",
    "export",
    "pull",
    "push",
}
COMMANDS = ["sign", "push", "export", "pull", "undo", "ask", "sign", "push", "undo", "build"]
FILES = {"early.csv": dict.fromkeys(SEASONS[0], 100), "late.csv": dict.fromkeys(SEASONS[1], 100)}
TAKEN_YEAR = 2022  # another agency has a record with this year's ID on the server
THEIR_YEAR = 2001  # and one of another population
EVERYTHING = """
    SELECT 'count', year, count, NULL FROM counts UNION ALL
    SELECT 'record', SpawningYear, NOSAIJ, DataStatus FROM NOSA UNION ALL
    SELECT 'entry', max(load), NULL, NULL FROM loads"""

picks = st.integers(0, 11)
names = st.sampled_from(["{}.csv", "zz counts {}.csv", "old/a{}.csv"])


def pick(items, number):
    return sorted(items)[number % len(items)]


class Week(RuleBasedStateMachine):
    def __init__(self, start, taken_id, server, reached):
        super().__init__()
        folder = Path(tempfile.mkdtemp(dir=start.folder.parent)) / "creek"
        self.project = Project(shutil.copytree(start.folder, folder))
        self.data, self.server, self.reached, self.named = folder / "data", server, reached, 0
        counts = FILES["early.csv"] | FILES["late.csv"]
        self.model = Model(deepcopy(FILES), {2: State(counts, counts)}, seen=[*FILES.values()])
        self.touched, self.to_do, self.chores_done = False, [], set()
        server.reset()
        server.page_size = 100
        same_id = {"ID": taken_id, "PopID": 85, "TimeSeriesID": 500101}
        server.add("NOSA", nosa(TAKEN_YEAR, 7, SubmitAgency="WDFW", **same_id))
        server.add("NOSA", nosa(THEIR_YEAR, 7, SubmitAgency="WDFW"))
        self.theirs = deepcopy(server.tables["NOSA"])

    @initialize(order=st.permutations(COMMANDS))
    def plan_the_week(self, order):
        self.to_do = order

    def new_name(self, pattern):
        self.named += 1
        return pattern.format(self.named)

    def save(self, chore):
        """Make the data folder match the model, apart from an export that lies there."""
        self.touched = True
        self.chores_done.add(chore)
        self.reached[chore] += 1
        for path in list(self.data.rglob("*")):
            if path.is_file() and not path.name.startswith("last."):
                path.unlink()
        for name, counts in (self.model.files | self.model.backups).items():
            week.counts(self.project, dict(sorted(counts.items())), name)

    def check(self, kind):
        self.reached[kind] += 1
        now = self.model.now
        expected = [
            ("entry", max(self.model.history), None, None),
            *(("count", year, count, None) for year, count in now.counts.items()),
            *(("record", year, count, now.status(year)) for year, count in now.built.items()),
            *[("record", THEIR_YEAR, 7, "Draft")] * now.pulled,
        ]
        assert Counter(rows(self.project, EVERYTHING)) == Counter(expected)

    def check_warnings(self, result):
        said, now = week.said(result), self.model.now
        assert ("measurements were loaded" in said) == (now.counts != now.built), said
        if self.model.has_unloaded_rows:
            assert "may be out of date" in said or "earlier version" in said, said

    @rule(year=st.sampled_from([2018, 2023]))
    def cut_a_year(self, year):
        self.edit(year, None, "{}.csv")

    @rule(year=st.integers(2018, 2023), count=st.sampled_from([110, 100, 120]), name=names)
    def edit(self, year, count, name):
        files = self.model.files
        edited = next((counts for counts in files.values() if near(year, counts)), None)
        years = next(years for years in SEASONS if year in years)
        if edited is None:
            edited = files[self.new_name(name)] = dict.fromkeys(years, 100)
        if count:
            edited[year] = count
        else:
            edited.pop(years[0], None)
            self.model.given_away.add(years[0])
        self.save("edit")

    @precondition(lambda self: self.model.files)
    @rule(which=picks, name=names)
    def copy(self, which, name):
        files = self.model.files
        self.model.backups[self.new_name(name)] = dict(files[pick(files, which)])
        self.save("copy")

    @precondition(lambda self: self.model.files)
    @rule(which=picks, name=names, how=st.sampled_from(["new name", "letter case", "swap"]))
    def rename(self, which, name, how):
        files = self.model.files
        old, other = pick(files, which), pick(files, which + 1)
        if how == "swap":
            files[old], files[other] = files[other], files[old]
            self.model.given_away.update(self.model.on_disk)
        else:
            folder, slash, base = old.rpartition("/")
            new = self.new_name(name) if how == "new name" else folder + slash + base.swapcase()
            files[new] = files.pop(old)
        self.save("rename")

    @precondition(lambda self: self.model.files)
    @rule(which=picks)
    def delete(self, which):
        """Backups go first, since one that outlives its file is the steward's only version."""
        files = self.model.backups or self.model.files
        del files[pick(files, which)]
        self.save("delete")

    @precondition(lambda self: self.touched and self.to_do)
    @rule(which=picks)
    def run_and_go_on(self, which):
        """Commands are slow, so each follows a change to the files, and the list is shuffled."""
        self.load()
        self.build()
        self.go_on(which)

    @precondition(lambda self: self.touched and self.to_do)
    @rule(which=picks, load=st.booleans())
    def go_on_without_a_build(self, which, load):
        if load:
            self.load()
        self.go_on(which)

    def teardown(self):
        """Hypothesis turns rules off at random, so end the week with the chores that it lacks."""
        if sys.exception():
            return
        chores = {
            "copy": lambda: self.copy(self.named, "{}.csv"),
            "rename": lambda: self.rename(self.named, "old/a{}.csv", "new name"),
            "delete": lambda: self.delete(self.named),
        }
        lacking = [chore for kind, chore in chores.items() if kind not in self.chores_done]
        while self.to_do:
            number = len(self.to_do) // 2 + self.named
            note(f"    closing the week, with {self.model.files} and backups {self.model.backups}")
            if lacking and self.model.files:
                lacking.pop(0)()
            self.edit(2018 + number % 6, (110, 120, None)[number % 3], "{}.csv")
            self.run_and_go_on(number)

    def go_on(self, which):
        self.touched = False
        for _ in range(2):
            command, *self.to_do = self.to_do
            note(f"    then {command}")
            getattr(self, command)(*[which] * (command in ("sign", "undo")))

    def load(self):
        model, before = self.model, self.model.now.counts
        try:
            result = self.project.load()
        except DataError:
            self.check("refusal")
            return self.tidy_up()
        counts, said = week.counted(self.project), week.said(result)
        skipped = {item.file for item in result.files if item.status == "skipped"}
        left_out = [name for name in model.files if f"data/{name}" in skipped]
        assert all(f"data/{name} is an earlier version" in said for name in left_out), said
        for year in before.keys() - counts.keys():
            assert year in model.given_away
            assert "no longer has" in said, said
        for year in counts.keys() - model.on_disk.keys():
            assert any(seen.get(year) == counts[year] for seen in model.seen)
            assert "is no longer there, but its rows still count" in said, said
        if left_out:
            model.store(result.load, counts=counts)
            return self.tidy_up()
        model.store(result.load, counts=counts | model.on_disk)
        model.seen += deepcopy([*model.files.values()])
        if result.load:
            assert self.project.load().load is None
        return self.check("load")

    def tidy_up(self):
        """Do as the message says: remove the backups, and withdraw the files that are gone."""
        model = self.model
        assert model.is_ambiguous
        model.backups.clear()
        self.save("tidy up")
        loaded = rows(self.project, "SELECT file FROM files WHERE until IS NULL")
        gone = [n for (n,) in loaded if n.startswith("data/") and n[5:] not in model.files]
        gone = [name for name in gone if name[5:].casefold() not in map(str.casefold, model.files)]
        result = self.project.load(self.data, withdraw=[n for n in gone if n != "data/last.csv"])
        model.store(result.load, counts=model.on_disk)
        model.seen += deepcopy([*model.files.values()])
        self.check("load")

    def build(self):
        if not self.model.now.counts:
            return
        result = self.project.build()
        with Warehouse(self.project.warehouse_path).read() as db:
            entry = None if db.state in self.model.history else db.state
        self.model.store(entry, built=self.model.now.counts)
        self.check_warnings(result)
        self.check("build")

    def sign(self, which):
        for role, person, status in (
            ("steward", "A Steward", "Draft"),
            ("contact", CONTACT, "Reviewed"),
        ):
            if years := sorted(self.model.now.with_status(status))[: 1 if which % 4 == 3 else None]:
                result = self.project.approve(role=role, person=person, years=years, pop_ids=85)
                self.model.store(result.load, signatures=self.model.signed(years))
        self.check("sign")

    def undo(self, which):
        history, now = self.model.history, self.model.now
        if len(history) == 1:
            return
        if which % 3 < 2 and now.before:
            result, state = self.project.undo(), now.before
        else:
            entry = pick([entry for entry in history if history[entry] is not now], which // 3)
            result, state = self.project.undo(to=entry), history[entry]
        assert result.load == max(history) + 1
        history[result.load] = state
        self.check("undo")

    def export(self):
        """A copy lands in the data folder, so that later loads bring back its numbers."""
        path = self.project.folder / "last.csv"
        self.check_warnings(self.project.export(path, origins=["build"]))
        with shutil.copy(path, self.data / path.name).open(encoding="utf-8-sig") as file:
            found = [(int(r["SpawningYear"]), int(r["NOSAIJ"])) for r in csv.DictReader(file)]
        assert sorted(found) == sorted(self.model.now.built.items())
        self.check("export")

    def pull(self):
        self.model.store(self.project.pull(self.server.url, tables="NOSA").load, pulled=True)
        self.check("pull")

    def push(self):
        plan = self.project.plan_push(self.server.url, tables="NOSA", delete=True)
        self.check_warnings(plan)
        self.project.push(plan)
        self.model.push(TAKEN_YEAR)
        records = self.server.tables["NOSA"]
        assert records[:2] == self.theirs
        ours = [(int(row["spawningyear"]), int(row["nosaij"])) for row in records[2:]]
        assert sorted(ours) == sorted(self.model.server.items())
        self.check("push")

    def ask(self):
        answer, now = self.project.outstanding(), self.model.now
        kinds = {item.kind for item in answer.stale}
        assert ("measurements" in kinds) == (now.counts != now.built)
        if self.model.has_unloaded_rows:
            assert kinds - {"measurements"} or "backup-file" in {n.kind for n in answer.notices}
        for role, status in ("steward", "Draft"), ("contact", "Reviewed"):
            years = [year for item in answer.unsigned if item.role == role for year in item.years]
            assert sorted(years) == sorted(now.with_status(status))
        self.check("ask")


def test_the_six_rules_hold_over_random_weeks(tmp_path, monkeypatch):
    monkeypatch.setenv("STREAMNET_API_KEY", KEY)
    start, reached = week.case("creek", tmp_path), Counter()
    (start.folder / "data/counts.csv").unlink()
    for name, counts in FILES.items():
        week.counts(start, dict(sorted(counts.items())), name)
    start.run()
    taken_id = week.nosa_by_year(start, "ID")[TAKEN_YEAR]
    # Shrinking would repeat a week hundreds of times. A failure prints its steps.
    size = settings(
        max_examples=WEEKS,
        stateful_step_count=25,
        phases=[Phase.generate],
        report_multiple_bugs=False,
    )
    with closing(StandIn()) as server:
        run_state_machine_as_test(
            seed(14)(lambda: Week(start, taken_id, server, reached)), settings=size
        )
    print(dict(reached))  # shown by `pytest -s`
    assert reached.keys() >= KINDS
