"""Mark-recapture and life-cycle estimates from tables, for `des estimate` and the build alike."""

from typing import Literal, get_args

Weekday = Literal["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
WEEKDAYS = get_args(Weekday)
