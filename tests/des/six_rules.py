"""A model of what is current, written from the rules and sharing no code with the product.

The model knows what the steward means: which files are being worked on and which are backups. The
product sees only names and bytes. In the invented creek, NOSA is the count of that year.
"""

from dataclasses import dataclass, field, replace

STATUSES = ("Draft", "Reviewed", "Final")  # by the number of signatures


@dataclass(frozen=True)
class State:
    """The warehouse after one entry of its history."""

    counts: dict  # by year
    built: dict  # the counts at the last build. No loaded or pulled record takes their place.
    signatures: dict = field(default_factory=dict)  # by (year, count): how many it has
    pulled: bool = False
    before: "State | None" = None  # where an undo leads

    def status(self, year):
        return STATUSES[self.signatures.get((year, self.built[year]), 0)]

    def with_status(self, status):
        return {year: count for year, count in self.built.items() if self.status(year) == status}


@dataclass
class Model:
    files: dict  # the working files, by name: the counts by year
    history: dict  # by the entry's number: the state after it
    backups: dict = field(default_factory=dict)
    seen: list = field(default_factory=list)  # the contents that working files had at any load
    given_away: set = field(default_factory=set)  # years that were cut out of a file or overwritten
    server: dict = field(default_factory=dict)  # the project's own records there

    @property
    def now(self):
        return self.history[max(self.history)]

    @property
    def on_disk(self):
        return {year: count for rows in self.files.values() for year, count in rows.items()}

    @property
    def has_unloaded_rows(self):
        return not self.on_disk.items() <= self.now.counts.items()

    @property
    def is_ambiguous(self):
        """Whether names and bytes alone may fail to tell a working file from a backup."""
        reverted = (
            rows in self.seen
            and rows != {y: n for y, n in self.now.counts.items() if near(y, rows)}
            for rows in self.files.values()
        )
        return bool(self.backups) or any(reverted)

    def store(self, entry, **changes):
        """Note a command's result. One that made no entry must have had nothing to change."""
        if entry is None:
            assert replace(self.now, **changes) == self.now
        else:
            assert entry == max(self.history) + 1
            self.history[entry] = replace(self.now, before=self.now, **changes)

    def signed(self, years):
        """The signatures after each of these years' records gets its next one."""
        records = [(year, self.now.built[year]) for year in years]
        before = self.now.signatures
        return before | {record: before.get(record, 0) + 1 for record in records}

    def push(self, taken_year):
        """Final records go out, those given up are deleted, and unsigned ones stay as they were."""
        kept = {year: count for year, count in self.server.items() if year in self.now.built}
        self.server = kept | self.now.with_status("Final")
        self.server.pop(taken_year, None)


# Each working file has the years of one series of seasons. Only the outermost years are ever cut
# out, since a gap would be built as a null record.
SEASONS = ((2018, 2019, 2020), (2023, 2022, 2021))


def near(year, rows):
    """Whether a year belongs in the same file as these rows."""
    return any(year in years and years[1] in rows for years in SEASONS)
