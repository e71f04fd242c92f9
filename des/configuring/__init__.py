"""Setting up a project: the edits of `des.toml` that the forms make, and their checks."""
