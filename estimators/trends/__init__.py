"""The smoothed trends of NOAA's status reviews (NWCTrends; Holmes, Ward and Wills 2012)."""
