"""Mark-recapture and life-cycle estimates from tables, for both `des estimate` and the build."""

from typing import Literal, get_args

Weekday = Literal["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
WEEKDAYS = get_args(Weekday)
