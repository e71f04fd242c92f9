"""Spawner-recruit analysis, after Yuen and Sharma (2005)."""

from des.assessments.fit.analysis import Fit, FitOptions
from des.assessments.fit.report import write_fit_report
from des.assessments.fit.run import fit

__all__ = ["Fit", "FitOptions", "fit", "write_fit_report"]
