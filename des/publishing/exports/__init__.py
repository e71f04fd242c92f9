"""Records out of the warehouse, in the layouts that other systems take."""
