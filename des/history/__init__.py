"""Looking back: who changed what and when, and how two states or files differ."""

from des.history.changes import Change, FieldChange
from des.history.comparing import Diff, diff
from des.history.log import Entry, history

__all__ = ["Change", "Diff", "Entry", "FieldChange", "diff", "history"]
