"""A project's history: who changed what and when, and how two states or files differ."""

from des.store.history.changes import Change, FieldChange
from des.store.history.comparing import Diff, diff
from des.store.history.log import Entry, history

__all__ = ["Change", "Diff", "Entry", "FieldChange", "diff", "history"]
