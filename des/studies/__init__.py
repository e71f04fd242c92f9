"""Measurement rows turned into an estimator's inputs."""
