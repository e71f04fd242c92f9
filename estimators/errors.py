class EstimationError(ValueError):
    """No estimate can be made from the data. The message gives the cause and the remedy.

    Examples
    --------
    >>> try:
    ...     des.chapman(marked=50, examined=80, recaptured=0)
    ... except des.EstimationError as error:
    ...     print(error)
    No marked fish was recaptured, so there is no estimate.
    """
