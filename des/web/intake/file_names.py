"""What a file's name suggests about which other file it is a copy or a version of."""

from __future__ import annotations

import re
from pathlib import PurePosixPath

from des.store.loading.sources import folded

MARKED, REPAIRED = "-marked", "-repaired"
# A browser adds " (1)" to the name of a second download.
_COPY = re.compile(rf"(?:(?:{MARKED}|{REPAIRED})(?: ?\(\d+\))?)+$")
_VERSION = re.compile(r"(?:v?\d+|final|revised|rev|corrected|updated|update|new|copy|draft)")


def _stem(name: str) -> str:
    return folded(PurePosixPath(name).stem)


def is_copy(name: str) -> bool:
    """Whether this is the name of a marked or repaired copy that the Check page wrote."""
    return _COPY.search(_stem(name)) is not None


def is_repaired(name: str) -> bool:
    found = _COPY.search(_stem(name))
    return found is not None and REPAIRED in found[0]


def original_stem(name: str) -> str:
    """The part of the name that a file shares with its marked and repaired copies."""
    return _COPY.sub("", _stem(name))


def repaired_stem(name: str) -> str:
    return re.sub(_COPY.pattern, "", PurePosixPath(name).stem, flags=re.IGNORECASE) + REPAIRED


def look_alike(one: str, other: str) -> bool:
    """Whether two names differ only in years, version numbers and words such as "final"."""
    return _lasting_words(one) == _lasting_words(other)


def _lasting_words(name: str) -> str:
    words = re.findall(r"v\d+|\d+|[^\W\d_]+", original_stem(name))
    return "".join(word for word in words if not _VERSION.fullmatch(word))
