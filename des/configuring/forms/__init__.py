"""The set-up forms, as plain data that a page can draw."""
