"""NOAA's smoothed trends of the populations in some records, one ESU at a time."""

from des.assessments.trends.esus import EsuTrends, esu_key, fit_esus
from des.assessments.trends.run import Trends, estimate_trends

__all__ = ["EsuTrends", "Trends", "estimate_trends", "esu_key", "fit_esus"]
