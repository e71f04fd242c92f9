"""Decodes the bytes of one cell of an Access table."""

from __future__ import annotations

import datetime
import math
import struct
import uuid
from decimal import Decimal

import numpy as np

BOOLEAN, _CURRENCY, _SINGLE, _DOUBLE, _DATE, _TEXT, _OBJECT, _MEMO = 1, 5, 6, 7, 8, 10, 11, 12
_GUID, _DECIMAL, _EXTENDED_DATE = 15, 16, 20
LONG_TYPES = (_OBJECT, _MEMO)

_WHOLE = {2: "<B", 3: "<h", 4: "<i", 19: "<q"}
_DAY_ZERO = datetime.datetime(1899, 12, 30)


def cell_value(kind: int, data: bytes, scale: int) -> object:
    if kind in (_TEXT, _MEMO):
        return _text(data)
    if kind in _WHOLE:
        return struct.unpack(_WHOLE[kind], data)[0]
    if kind == _SINGLE:  # use the shortest decimal form: 0.99, not 0.99000001
        return float(str(np.float32(struct.unpack("<f", data)[0])))
    if kind == _DOUBLE:
        return struct.unpack("<d", data)[0]
    if kind == _CURRENCY:
        return Decimal(struct.unpack("<q", data)[0]).scaleb(-4)
    if kind == _DECIMAL:
        negative, *words = struct.unpack("<B4I", data)
        digits = sum(word << shift for word, shift in zip(words, (96, 64, 32, 0), strict=True))
        return Decimal(-digits if negative else digits).scaleb(-scale)
    if kind == _DATE:  # before day zero too, the fraction counts forward from midnight
        fraction, days = math.modf(struct.unpack("<d", data)[0])
        return _DAY_ZERO + datetime.timedelta(days, round(abs(fraction) * 86_400))
    if kind == _EXTENDED_DATE:  # days since the year 1 and tenths of microseconds, as digits
        days, ticks = map(int, data.split(b":")[:2])
        return datetime.datetime.min + datetime.timedelta(days, microseconds=ticks // 10)
    if kind == _GUID:
        return str(uuid.UUID(bytes_le=data))
    return "(an object or attachment)"


def _text(data: bytes) -> str:
    """Decode UTF-16 or compressed text, where a zero byte switches the character width."""
    if not data.startswith(b"\xff\xfe"):
        return data.decode("utf-16-le", "replace")
    runs = data[2:].split(b"\0")
    return "".join(
        run.decode("utf-16-le" if at % 2 else "latin-1", "replace") for at, run in enumerate(runs)
    )
