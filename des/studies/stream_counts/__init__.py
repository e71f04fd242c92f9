"""Peak counts and areas under the curve, for both `des estimate` and the build."""

from typing import Literal

SameDay = Literal["refuse", "mean", "largest", "add"]
