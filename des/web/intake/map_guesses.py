"""The suggestions that the map page fills in: fields, quantities, units and codes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from des.formats.reading import Sheet, suggest_map, type_sheet, units
from des.formats.reading.renamed import likely_headers
from des.formats.reading.suggest import header_words
from des.web.intake.map_lines import Line, cells_of, column_of, each_field
from schemas.tables import Field, Table, fold

MOST_CODES = 40
ONE_SCALE = ("estimate", "se", "lower", "upper")  # these must all have the same unit
_NATURAL, _HATCHERY = {"nor", "nos", "natural", "wild"}, {"hor", "hos", "hatchery"}
_STATISTICS = {"se": "se", "sd": "se", "lower": "lower", "upper": "upper"}


def unit_choices(field: Field) -> list[str]:
    """Return the units that a column may have, with the field's own first."""
    own = field.unit or ("proportion" if field.max == 1 or field.name in ONE_SCALE else "")
    others = units.compatible_units(own) if own and field.type in ("integer", "real") else []
    return list(dict.fromkeys([own, *others])) if len(others) > 1 else []


def code_choices(field: Field, populations: Mapping[str, str]) -> dict[str, str]:
    if field.name == "PopID":
        return dict(populations)
    return {} if field.open_list else {code: code for code in field.codes}


def values_to_translate(line: Line, sheet: Sheet, field: Field) -> list[str]:
    """Return the column's values that the field would not accept as they are."""
    if line.options.keys() & {"split", "pattern"}:
        return []
    listed = list(line.options.get("values", ()))
    accepted = {*map(fold, listed), "na", "null"}
    if field.name == "PopID":
        odd = [cell for cell in cells_of(line.key, sheet) if listed or not cell[0].isdigit()]
    elif field.codes and not field.open_list:
        accepted |= {*map(fold, field.codes), *("true", "false") * ("Yes" in field.codes)}
        odd = cells_of(line.key, sheet)
    else:
        odd = []
    return [*listed, *[cell for cell in odd if fold(cell) not in accepted][:MOST_CODES]]


def with_options(line: Line, sheet: Sheet, field: Field, populations: Mapping[str, str]) -> Line:
    """Suggest the unit that the header names, and the code that each value abbreviates."""
    options, choices = dict(line.options), unit_choices(field)
    words = [*header_words(line.key), *["percent"] * ("%" in line.key or "pct" in fold(line.key))]
    # The unit comes last, so that "Length in mm" is not read as inches.
    named = [u for word in words[-1:] for u in choices[1:] if units.factor(word, u) == 1]
    if named:
        options["unit"] = named[0]
    codes, values = code_choices(field, populations), {}
    for cell in values_to_translate(line, sheet, field):
        fitting = [code for code, label in codes.items() if fold(label).startswith(fold(cell))]
        if len(fitting) == 1:
            values[cell] = int(fitting[0]) if field.type == "integer" else fitting[0]
    return replace(line, options=options | ({"values": values} if values else {}))


def with_fields(
    lines: list[Line], sheet: Sheet, table: Table, populations: Mapping[str, str]
) -> list[Line]:
    """Suggest a field for each column that has none."""
    free = [name for name in table.names if name not in {line.name for line in lines}]
    spare = [line.key for line in lines if not line.name]
    guesses = suggest_map(type_sheet(sheet, table))
    if table.kind == "measurement":
        guesses |= {key: f"age{key}" for key in spare if f"age{key}" in table}
        wanted = {name: table[name] for name in free if name not in guesses.values()}
        for name, keys in likely_headers(wanted, [k for k in spare if k not in guesses]).items():
            is_clear = len(keys) == 1 and (name == "fish_aged" or name in header_words(keys[0]))
            guesses |= {keys[0]: name} if is_clear and keys[0] not in guesses else {}
    suggested = []
    for line in lines:
        if not line.name and (quantity := _spawners_in(line, table)):
            line = quantity
        elif not line.name and guesses.get(line.key) in free:
            line = replace(line, name=guesses[line.key])
        known = line.name and not line.options and column_of(line.key, sheet) is not None
        suggested.append(
            with_options(line, sheet, table[line.name], populations) if known else line
        )
    return suggested


def _spawners_in(line: Line, table: Table) -> Line | None:
    """Recognize natural and hatchery spawners side by side, each with its error."""
    words = header_words(line.key)
    if "estimate" not in table or not each_field({}, table) or len(words) != 2:
        return None
    origin = "natural" if words[0] in _NATURAL else "hatchery" if words[0] in _HATCHERY else None
    name = "estimate" if words[1].startswith(("spwn", "spawn")) else _STATISTICS.get(words[1])
    return Line(line.key, name, f"{origin}_spawners") if origin and name else None
