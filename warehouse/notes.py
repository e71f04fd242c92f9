"""Kinds of documents in which the ledger records decisions about sources and loads.

Like a build's documents, these have a load and keep their past, so an undo restores them.
"""

UNDONE = "undone"  # by load number: an undo has taken that load back
WITHDRAWN = "withdrawn"  # by file name: the checksums that a load of its folder leaves out
ASKED_FOR = "asked for"  # by file name: the load that asked for its years that the build gave up
OPTIONS = "options"  # by file name: the options that it was loaded with, such as a column map
NOTE_KINDS = (UNDONE, WITHDRAWN, ASKED_FOR, OPTIONS)

UNDO_TARGETS = "undo"  # has no load; by an undo's number, the load that it went back to
