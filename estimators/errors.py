class EstimationError(ValueError):
    """No estimate can be made from the data. The message gives the cause and the remedy."""
