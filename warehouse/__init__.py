"""The DuckDB file of a project: measurements, records, their history, and queries."""
