"""Checks files against the standard. The rules themselves are in `schemas.rules`."""

from des.validation.groups import Group
from des.validation.pandera_schemas import schema
from des.validation.register import project_register, read_register
from des.validation.report import NotChecked, Report
from des.validation.run import check_tables, read_input, table_named, validate, validate_records
from des.validation.waivers import Waiver

__all__ = [
    "Group",
    "NotChecked",
    "Report",
    "Waiver",
    "check_tables",
    "project_register",
    "read_input",
    "read_register",
    "schema",
    "table_named",
    "validate",
    "validate_records",
]
