"""The pages. A module here is served if it has a `router`, and its `LINKS` join the navigation."""
