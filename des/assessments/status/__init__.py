"""Each population's abundance, trend, hatchery share and productivity."""

from des.assessments.status.report import write_status_report
from des.assessments.status.run import Status, status, summarize
from des.assessments.status.summary import StatusOptions, Summary

__all__ = [
    "Status",
    "StatusOptions",
    "Summary",
    "status",
    "summarize",
    "write_status_report",
]
