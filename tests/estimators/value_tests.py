"""The decorator that marks a test as checking an estimator's values against an outside source."""

import inspect
import sys
from functools import wraps


def checks_values_of(*estimators):
    """Mark a test whose expected values come from a paper, a peer or a separate derivation.

    The test may not use the `shared` fixture, and it fails unless it runs each named function
    or class. `test_every_estimator.py` requires such a test for everything in `estimators`.
    """
    required = {
        inspect.unwrap(each.__init__ if inspect.isclass(each) else each).__code__: each.__name__
        for each in estimators
    }

    def decorate(test):
        if "shared" in inspect.signature(test).parameters:
            raise TypeError(f"{test.__name__} must run without the folder ../shared.")

        @wraps(test)
        def checked(*args, **kwargs):
            for estimator in estimators:
                if hasattr(estimator, "cache_clear"):  # a cached call would not run the function
                    estimator.cache_clear()
            called, previous = set(), sys.getprofile()
            sys.setprofile(lambda frame, event, argument: called.add(frame.f_code))
            try:
                test(*args, **kwargs)
            finally:
                sys.setprofile(previous)
            missed = [name for code, name in required.items() if code not in called]
            assert not missed, f"{test.__name__} never calls {', '.join(missed)}."

        checked.estimators = estimators
        return checked

    return decorate
