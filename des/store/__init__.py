"""What is current in the warehouse, and what was: loading, queries and history."""
