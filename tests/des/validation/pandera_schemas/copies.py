"""The ways to copy a schema, and what a schema or a report says about a frame."""

import copy
import pickle
import re
import warnings
from collections import Counter

import pandera.pandas as pa
from pandera.errors import SchemaErrors, SchemaWarning

COPIES = {
    "itself": lambda schema: schema,
    "yaml": lambda schema: pa.DataFrameSchema.from_yaml(schema.to_yaml()),
    "json": lambda schema: pa.DataFrameSchema.from_json(schema.to_json()),
    "pickle": lambda schema: pickle.loads(pickle.dumps(schema)),
    "deep copy": copy.deepcopy,
}


def outcome(schema, frame):
    """The errors as (rule, column, index), and the number of warnings of each rule."""
    errors, counts = [], Counter()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SchemaWarning)
        try:
            schema.validate(frame, lazy=True)
        except SchemaErrors as failed:
            cases = failed.failure_cases
            for rule, column, index, case in cases[
                ["check", "column", "index", "failure_case"]
            ].values:
                on_header = index is None or index != index
                errors.append((rule, case, None) if on_header else (rule, column, index))
    for item in caught:
        if found := re.match(r"([a-z-]+) \((\d+)\)", str(item.message)):
            counts[found[1]] += int(found[2])
    # Pandera reports a missing required column too, under a name of its own.
    return sorted((e for e in errors if e[0] != "column_in_dataframe"), key=str), counts


def errors(schema, frame):
    return outcome(schema, frame)[0]


def reported(report):
    found = [(item.rule, item.field, item.index) for item in report.errors]
    return sorted(found, key=str), Counter(item.rule for item in report.warnings)
