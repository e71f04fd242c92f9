"""The wire format of StreamNet's REST API."""
