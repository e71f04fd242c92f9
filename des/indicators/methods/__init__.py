"""Methods that compute quantities. Every module here is imported automatically."""
