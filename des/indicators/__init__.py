"""From measurements and `des.toml` to DES records, each number with its interval and trail."""
