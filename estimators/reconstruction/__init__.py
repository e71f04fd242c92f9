"""Box-car run reconstruction on a tree of reaches (Starr and Hilborn 1988, as modified for the
interagency Snake River steelhead reconstruction of 2011-2012)."""
