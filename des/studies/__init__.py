"""Turns measurement rows into an estimator's inputs."""
