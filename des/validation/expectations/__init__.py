"""The rules as a Great Expectations suite, and that suite as a second opinion."""

from des.validation.expectations.opinion import SecondOpinion, second_opinion
from des.validation.expectations.suites import Suite, require_gx, suite

__all__ = ["SecondOpinion", "Suite", "require_gx", "second_opinion", "suite"]
