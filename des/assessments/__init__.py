"""Analyses for fisheries managers: status, spawner-recruit fits and run reconstruction."""
