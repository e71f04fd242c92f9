"""StreamNet's REST API: `protocol` has its facts, and `push` and `pull` use them."""
