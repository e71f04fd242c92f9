"""The service: pages for stewards and an API for databases, over the functions of the CLI."""
