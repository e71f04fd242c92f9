"""Records on their way out: review, exports and StreamNet."""
