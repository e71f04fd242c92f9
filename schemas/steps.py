"""How large a change from one year to the next suggests a mistake in a number of fish."""

SPIKE_FACTOR = 10
SPIKE_FLOOR = 50  # fish; smaller runs do change tenfold
