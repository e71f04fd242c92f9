"""The project file, `des.toml`."""
