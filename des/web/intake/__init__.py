"""Taking files in: what the pages that check, map and load files have in common."""
