class EstimationError(ValueError):
    """The data allow no estimate. The message gives the cause and the remedy."""
