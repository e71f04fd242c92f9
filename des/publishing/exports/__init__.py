"""Exports of the warehouse's records, in the formats that other systems accept."""
