"""From salmon and steelhead field measurements to an accepted submission."""
