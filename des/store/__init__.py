"""Working with the warehouse: loading files, selecting records, queries and history."""
