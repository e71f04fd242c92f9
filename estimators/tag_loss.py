"""Tag loss from double tagging (Seber 1982), for tags lost independently at the same rate."""

from __future__ import annotations

import math

from estimators.cautions import check_alpha, check_counts
from estimators.columns import takes_pandas
from estimators.errors import EstimationError
from estimators.estimate import Estimate, normal_limits


@takes_pandas()
def mark_retention(
    kept_both: float, kept_one: float, *, double_tagged_share: float = 1.0, alpha: float = 0.05
) -> Estimate:
    """Estimate the share of marked fish that can still be recognized as marked.

    A fish with two tags looks unmarked only when it has lost both.

    Parameters
    ----------
    kept_both, kept_one
        The double-tagged fish that were seen again with two tags, and with one.
    double_tagged_share
        The share of the marked fish that got two tags. The others got one.
    alpha
        0.05 gives 95% limits.

    Returns
    -------
    An `Estimate` to pass to `chapman`, with the loss rate of one tag in `details`.

    References
    ----------
    Seber (1982).

    Examples
    --------
    >>> round(des.mark_retention(kept_both=81, kept_one=18).estimate, 3)  # 1 − 0.1²
    0.99
    """
    check_counts(kept_both=kept_both, kept_one=kept_one)
    check_alpha(alpha)
    if not 0 < double_tagged_share <= 1:
        raise EstimationError(
            "The double-tagged fish must be some or all of those marked. Check the two numbers."
        )
    if kept_both == 0:
        raise EstimationError(
            "No double-tagged fish was seen with both tags, so tag loss cannot be estimated. "
            "Check kept_both, or leave kept_both and kept_one blank."
        )
    seen = kept_both + kept_one
    one_share = kept_one / seen
    loss = one_share / (2 - one_share)
    loss_se = 2 / (2 - one_share) ** 2 * math.sqrt(one_share * (1 - one_share) / seen)
    double, single = double_tagged_share, 1 - double_tagged_share
    retention = 1 - double * loss**2 - single * loss
    se = (2 * double * loss + single) * loss_se
    lower, upper = normal_limits(retention, se, alpha)
    details = {"tag_loss": loss, "tag_loss_se": loss_se}
    return Estimate(retention, se, lower, min(upper or 1.0, 1.0), alpha, details=details)
