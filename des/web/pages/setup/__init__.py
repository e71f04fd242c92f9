"""The set-up pages, which edit `des.toml` through forms. Every one needs a steward."""
