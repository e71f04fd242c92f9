"""`des app`: the service on a steward's own computer, with its folders and its shortcut."""
