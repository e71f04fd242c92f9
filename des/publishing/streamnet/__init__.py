"""Pushing to and pulling from StreamNet's REST API. `des.formats.streamnet` has the protocol."""
