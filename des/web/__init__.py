"""The web service: pages for stewards and an API for databases. It calls what the CLI calls."""
