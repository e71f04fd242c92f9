"""What every layer needs: errors, the project's folder and `des.toml`."""
