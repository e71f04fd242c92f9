"""Changes values in TOML text, and leaves every other character as it is.

The text is cut into blocks at its table headers, and tomlkit edits the keys of one block. Given
the whole file, tomlkit would move the entries of a list together, and would treat the comment above
a header as a part of the table before it.
"""

from __future__ import annotations

import tomllib
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array, InlineTable

# The way to a value: the keys of tables, and positions in lists, which count from 0.
Keys = tuple[str | int, ...]
_LINE_WIDTH = 100


@dataclass
class _Block:
    keys: Keys
    above: str  # the comments directly above the header
    header: str
    body: str  # the keys, and the comments among and directly below them
    below: str  # from the first blank line after the last key

    def __str__(self) -> str:
        return self.above + self.header + self.body + self.below

    def is_in(self, keys: Keys) -> bool:
        return self.keys[: len(keys)] == keys


def value_at(document: Any, keys: Keys) -> Any:
    """Return the value at `keys`, or None. A single table counts as a list of one."""
    for key in keys:
        if isinstance(key, str):
            document = document.get(key) if isinstance(document, dict) else None
        elif isinstance(document, list):
            document = document[key] if 0 <= key < len(document) else None
        elif key != 0 or not isinstance(document, dict):
            return None
    return document


def same(one: Any, other: Any) -> bool:
    """Compare two values of TOML, in which true is not 1."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(same(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(same, one, other))
    if isinstance(one, bool) != isinstance(other, bool):
        return False
    return bool(one == other or (one != one and other != other))


class TomlText:
    """Every `keys` given to these methods has a position only where the text has a list."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._newline = "\r\n" if text.count("\r\n") * 2 > text.count("\n") else "\n"

    def put(self, keys: Keys, value: Any) -> None:
        """Set a value, changing only the parts of it that differ. None removes it."""
        old = value_at(tomllib.loads(self.text), keys)
        if same(old, value):
            return
        blocks = _blocks(self.text)
        if not any(block.is_in(keys) for block in blocks):
            self._put_in_body(blocks, keys, value)
        elif isinstance(old, dict) and isinstance(value, dict):
            for key in old | value:
                if not same(old.get(key), value.get(key)):
                    self.put((*keys, key), value.get(key))
            if not value:  # a table with no header of its own goes with its last key
                self.put(keys, value)
        elif isinstance(old, list) and value and _is_list_of_tables(value):
            for position, entry in enumerate(value[: len(old)]):
                self.put((*keys, position), entry)
            for entry in value[len(old) :]:
                self.append(keys, entry)
            for position in reversed(range(len(value), len(old))):
                self.put((*keys, position), None)
        else:
            self._remove_blocks(blocks, keys)
            if value is not None:
                self.put(keys, value)

    def append(self, keys: Keys, entry: dict[str, Any]) -> None:
        """Add a table to the end of a list of tables."""
        old, blocks = value_at(tomllib.loads(self.text), keys), _blocks(self.text)
        own = next((block for block in blocks if block.keys == keys), None)
        if own is not None:  # a single [table] becomes the first [[table]]
            own.header = own.header.replace("[", "[[", 1).replace("]", "]]", 1)
        neighbors = keys if old is not None else keys[:-1]
        if any(block.is_in(neighbors) for block in blocks) and (own or not isinstance(old, dict)):
            self._insert(blocks, neighbors, self._table(keys, entry, is_entry=True))
        else:
            entries = [old] if isinstance(old, dict) else old or []
            self.put(keys, [*entries, entry])

    def swap(self, one: Keys, other: Keys) -> None:
        """Exchange two entries of a list. Each takes its comments with it."""
        blocks = _blocks(self.text)
        first, second = ([b for b in blocks if b.is_in(keys)] for keys in sorted((one, other)))
        if not first:
            values = [value_at(tomllib.loads(self.text), keys) for keys in (one, other)]
            self.put(one, values[1])
            self.put(other, values[0])
            return
        self._end_body(second[-1])
        first[-1].below, second[-1].below = second[-1].below, first[-1].below
        moved = {id(block): list[_Block]() for block in (*first, *second)}
        moved |= {id(first[0]): second, id(second[0]): first}
        self.text = "".join(str(new) for old in blocks for new in moved.get(id(old), [old]))

    def _remove_blocks(self, blocks: list[_Block], keys: Keys) -> None:
        kept: list[_Block] = []
        for block in blocks:
            if not block.is_in(keys):
                kept.append(block)
                continue
            # The blank line above the block goes with it, and comments further below it stay.
            last = kept[-1]
            blank = last.below in ("\n", "\r\n") or last.below.endswith(("\n\n", "\n\r\n"))
            if blank and (block.below or block is blocks[-1]):
                last.below = last.below.removesuffix("\n").removesuffix("\r")
            last.below += block.below
        self.text = "".join(map(str, kept))

    def _put_in_body(self, blocks: list[_Block], keys: Keys, value: Any) -> None:
        owner = max((b for b in blocks if keys[: len(b.keys)] == b.keys), key=lambda b: len(b.keys))
        name, *rest = keys[len(owner.keys) :]
        at, old = (*owner.keys, name), tomllib.loads(owner.body).get(str(name))
        if any(block.is_in(at) for block in blocks):  # as [defaults] is implied by [defaults.NOSA]
            self._insert(blocks, at, self._table(at, {}))
            self.put(keys, value)
            return
        new = replaced(old, tuple(rest), value)
        if old is not None:
            owner.body = _changed(owner.body, str(name), old, new)
            if self._newline == "\r\n":
                owner.body = owner.body.replace("\r\n", "\n").replace("\n", "\r\n")
        elif isinstance(new, dict) and (not owner.keys or _is_long(name, new)):
            self._insert(blocks, owner.keys, self._table(at, new))
            return
        elif not owner.keys and new and _is_list_of_tables(new):
            tables = [self._table(at, entry, is_entry=True) for entry in new]
            self._insert(blocks, (), self._newline.join(tables))
            return
        else:
            self._end_body(owner)
            owner.body += _line(name, new) + self._newline
            if not owner.keys and not owner.below and len(blocks) > 1:
                owner.below = self._newline
        self.text = "".join(map(str, blocks))

    def _insert(self, blocks: list[_Block], neighbors: Keys, table: str) -> None:
        """Write a table after the last block in `neighbors`, or for no keys, at the very end."""
        last = max(at for at, block in enumerate(blocks) if block.is_in(neighbors))
        before, after = "".join(map(str, blocks[: last + 1])), "".join(map(str, blocks[last + 1 :]))
        if neighbors:
            before, after = before.removesuffix(blocks[last].below), blocks[last].below + after
        before = self._ended(before)
        has_gap = not before.strip() or before.endswith(("\n\n", "\n\r\n"))
        self.text = before + ("" if has_gap else self._newline) + table + after

    def _ended(self, text: str) -> str:
        return text + self._newline if text and not text.endswith("\n") else text

    def _end_body(self, block: _Block) -> None:
        block.body = self._ended(block.header + block.body).removeprefix(block.header)

    def _table(self, keys: Keys, table: dict[str, Any], *, is_entry: bool = False) -> str:
        name = ".".join(_key(key) for key in keys if isinstance(key, str))
        long = {k: v for k, v in table.items() if isinstance(v, dict) and _is_long(k, v)}
        lines = [f"[[{name}]]" if is_entry else f"[{name}]"]
        lines += [_line(key, value) for key, value in table.items() if key not in long]
        own = "".join(line + self._newline for line in lines)
        return self._newline.join([own, *(self._table((*keys, k), v) for k, v in long.items())])


def replaced(old: Any, keys: Keys, value: Any) -> Any:
    """Return a copy of `old` that has `value` at `keys`. None removes what is there."""
    if not keys:
        return value
    key = keys[0]
    inner = replaced(value_at(old, (key,)), keys[1:], value)
    if isinstance(key, int):
        return [*old[:key], *([] if inner is None else [inner]), *old[key + 1 :]]
    table = {**(old if isinstance(old, dict) else {}), key: inner}
    return {name: item for name, item in table.items() if item is not None}


def _changed(body: str, name: str, old: Any, new: Any) -> str:
    """Change one key of a block in place, or if that fails, write it again at the block's end."""
    parsed = tomlkit.parse(body)
    with suppress(TOMLKitError, ValueError):
        _update(parsed, name, old, new)
        if same(tomllib.loads(parsed.as_string()), replaced(tomllib.loads(body), (name,), new)):
            return parsed.as_string()
    # tomlkit cannot always edit a table that is written as several dotted keys.
    parsed = tomlkit.parse(body)
    del parsed[name]
    rest = parsed.as_string()
    if new is not None and body.count("#") - rest.count("#") > _line(name, old).count("#"):
        raise ValueError("writing it again would lose a comment")
    line = "" if new is None else f"{_line(name, new)}\n"
    return rest + ("\n" if rest and not rest.endswith("\n") else "") + line


def _update(parent: Any, key: str | int, old: Any, new: Any) -> None:
    """Change one item of tomlkit's. A value over several lines may have comments inside it."""
    if same(old, new):
        return
    if new is None:
        del parent[key]
        return
    item = parent[key] if old is not None else None
    is_one_line = isinstance(item, Array | InlineTable) and "\n" not in item.as_string()
    if isinstance(old, dict) and isinstance(new, dict) and new and not is_one_line:
        for name in [*new, *(name for name in old if name not in new)]:
            _update(parent[key], name, old.get(name), new.get(name))
    elif isinstance(old, list) and isinstance(new, list) and not is_one_line:
        for position in reversed(range(len(new), len(old))):
            del parent[key][position]
        for position, value in enumerate(new[: len(old)]):
            _update(parent[key], position, old[position], value)
        for value in new[len(old) :]:
            parent[key].append(tomlkit.value(written(value)))
    else:
        parent[key] = tomlkit.parse(_line("value", new)).item("value")


def written(value: Any) -> str:
    """Return a value as TOML, on one line."""
    if isinstance(value, dict):
        pairs = ", ".join(_line(key, item) for key, item in value.items())
        return f"{{ {pairs} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    if isinstance(value, str):
        # tomlkit writes the escape character as \e, which Python's own reader does not know.
        parts = (tomlkit.string(part).as_string()[1:-1] for part in value.split("\x1b"))
        return '"' + "\\u001b".join(parts) + '"'
    return str(tomlkit.item(value).as_string())


def _key(key: str | int) -> str:
    is_bare = tomlkit.key(str(key)).as_string() == key
    return str(key) if is_bare else written(str(key))


def _line(key: str | int, value: Any) -> str:
    return f"{_key(key)} = {written(value)}"


def _is_long(key: str | int, value: dict[str, Any]) -> bool:
    return len(_line(key, value)) > _LINE_WIDTH


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(entry, dict) for entry in value)


def _blocks(text: str) -> list[_Block]:
    blocks, body = [_Block((), "", "", "", "")], list[str]()
    entries: Counter[Keys] = Counter()
    *ended, last = text.split("\n")
    for line in [*(f"{line}\n" for line in ended), last]:
        # Inside a list or a text of several lines, the lines so far are not complete TOML.
        if line.lstrip().startswith("[") and _is_complete("".join(body)):
            above = _close(blocks[-1], body, before_header=True)
            blocks.append(_Block(_header_keys(line, entries), above, line, "", ""))
            body = []
        else:
            body.append(line)
    _close(blocks[-1], body, before_header=False)
    return blocks


def _close(block: _Block, lines: list[str], *, before_header: bool) -> str:
    """Share out the lines below a header, and return the comments that belong to the next one."""
    end = stop = len(lines)
    while end and lines[end - 1].strip()[:1] in ("", "#"):
        end -= 1
    while not _is_complete("".join(lines[:end])):  # those lines were the end of a long text
        end += 1
    while before_header and stop > end and lines[stop - 1].strip():
        stop -= 1
    if not block.keys and stop == 0:  # a comment that opens the file is about the whole file
        stop = len(lines)
    while end < stop and lines[end].strip():
        end += 1
    block.body, block.below = "".join(lines[:end]), "".join(lines[end:stop])
    return "".join(lines[stop:])


def _is_complete(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _header_keys(header: str, entries: Counter[Keys]) -> Keys:
    """Return where a header's table is. `entries` counts each list's entries so far."""
    keys: Keys = ()
    node: Any = tomllib.loads(header)
    while node:
        ((name, node),) = node.items()
        keys = (*keys, name)
        if isinstance(node, list):
            entries[keys] += 1
            node = None
        if entries[keys]:
            keys = (*keys, entries[keys] - 1)
    return keys
