"""The analyses that answer managers: status, spawner-recruit fits and run reconstruction."""
