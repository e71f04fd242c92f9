"""One step of a user's formula: its value, what it counts, and the losses that its fish have had.

`des.studies.counted` checks operands that are both described. A user's own quantity may not be, so
this adds the checks that still hold then, and forgets what can no longer be known.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from des.indicators.context import MethodContext
from des.indicators.methods.losses import (
    LOSS_COLUMNS,
    Loss,
    losses_of,
    natural_part,
    phos_among,
    with_losses,
)
from des.indicators.methods.prespawn import survivors
from des.indicators.unknown_errors import unknown_expansion
from des.studies.counted import (
    AT_A_STATION,
    DIED_UNSPAWNED,
    NATURAL,
    SPAWNED,
    UNSTATED,
    Counted,
    Mismatch,
    NumberOf,
    ShareOf,
    result_of,
    share_surviving,
    with_unknown_fish,
)
from des.studies.values import Value, derive

_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}


@dataclass(frozen=True)
class Operand:
    value: Value
    fish_power: int | None  # 1 for fish, 0 for a share, 2 for fish × fish; None if it is unknown
    is_literal: bool = False  # a plain number, which changes how many fish there are but not which

    @property
    def counted(self) -> Counted | float:
        return self.value.value if self.is_literal else self.value.counted


def combined(
    context: MethodContext, name: str, sign: str, left: Operand, right: Operand
) -> Operand:
    """Return `left sign right`. Raise `Mismatch` if the two do not go together."""
    if sign == "*" and right.fish_power == 1 != left.fish_power:
        left, right = right, left
    power = _fish_power(sign, left, right)
    step = _added if sign == "+" else _subtracted if sign == "-" else _scaled
    value = step(context, name, sign, left, right)
    return Operand(value, power, left.is_literal and right.is_literal)


def _fish_power(sign: str, left: Operand, right: Operand) -> int | None:
    if sign in "*/":
        if left.fish_power is None or right.fish_power is None:
            return None
        return left.fish_power + (right.fish_power if sign == "*" else -right.fish_power)
    powers = {side.fish_power for side in (left, right) if not side.is_literal}
    if len(powers - {None}) > 1:
        raise Mismatch("one side is a number of fish, and the other is not.")
    return max((power for power in powers if power is not None), default=None if powers else 0)


def _derived(
    name: str, sign: str, left: Operand, right: Operand, counted: Counted | None = None
) -> Value:
    if counted is None:
        operands: list[Any] = [left.counted, right.counted]
        both_plain = left.is_literal and right.is_literal
        counted = UNSTATED if both_plain else result_of(_OPERATIONS[sign], operands)
    return derive(name, name, _OPERATIONS[sign], left.value, right.value, counted=counted)


def _added(_: MethodContext, name: str, sign: str, left: Operand, right: Operand) -> Value:
    counted = None
    for known, other in ((left, right), (right, left)):
        if isinstance(known.counted, NumberOf) and other.counted is UNSTATED:
            counted = with_unknown_fish(known.counted, sign)
    value = _derived(name, sign, left, right, counted)
    return with_losses(value, [*losses_of(left.value), *losses_of(right.value)])


def _subtracted(_: MethodContext, name: str, sign: str, left: Operand, right: Operand) -> Value:
    if fates := [fate for fate in LOSS_COLUMNS if right.value.fish.fates == frozenset({fate})]:
        return _less_loss(name, left, right, fates[0])
    is_unknown = isinstance(left.counted, NumberOf) and right.counted is UNSTATED
    counted = with_unknown_fish(left.value.fish, sign) if is_unknown else None
    return with_losses(_derived(name, sign, left, right, counted), _unknown_losses(left.value))


def _less_loss(name: str, left: Operand, right: Operand, fate: str) -> Value:
    fish, taken, losses = left.value, right.value, losses_of(left.value)
    if any(loss.fate == fate and _was_subtracted(loss) for loss in losses):
        raise Mismatch(f"the fish that {fate} have already been subtracted.")
    counted: Counted = UNSTATED
    if isinstance(fish.counted, NumberOf):
        may_hold = fish.fish.place == AT_A_STATION or fish.fish.fates is None
        counted = (fish.fish.including(SPAWNED, fate) if may_hold else fish.fish) - taken.counted
        counted = counted if fish.fish.fates else fish.counted
    loss = Loss(fate, taken, taken, True, fish.fish.origin == NATURAL, given=True)
    others = [other for other in losses if other.fate != fate]
    return with_losses(_derived(name, "-", left, right, counted), [*others, loss])


def _scaled(context: MethodContext, name: str, sign: str, left: Operand, right: Operand) -> Value:
    fish, factor = left.value, right.value
    if left.fish_power == 1 and not right.is_literal:
        context.notes |= unknown_expansion(context, fish, factor)
    if sign == "*" and factor.counted == share_surviving(DIED_UNSPAWNED):
        return survivors(name, fish, factor)
    value = _derived(name, sign, left, right)
    if sign == "/" and factor.draws is not None and value.draws is not None:
        # A divisor that may be 0 or less leaves the result without an upper limit.
        value.draws = np.where((factor.draws < 0) & (factor.value > 0), np.inf, value.draws)
    share = factor.counted if isinstance(factor.counted, ShareOf) else None
    if not losses_of(fish) or not isinstance(value.counted, NumberOf) or share is None:
        return with_losses(value, _unknown_losses(fish))
    if share.trait == "fates":
        return with_losses(value, losses_of(fish))
    if sign == "*" and share.trait == "origin":
        # Fish of one origin may have been taken between the sample of pHOS and the spawning.
        if share.part == NATURAL:
            phos = derive("pHOS", f"1 − {factor.name}", lambda natural: 1 - natural, factor)
            return natural_part(context, name, fish, phos)
        value = _derived(name, sign, left, replace(right, value=phos_among(context, fish, factor)))
    return with_losses(value, _unknown_losses(fish))


def _was_subtracted(loss: Loss) -> bool:
    return loss.subtracted and (loss.fish is None or loss.fish.value > 0)


def _unknown_losses(fish: Value) -> list[Loss]:
    """Return the losses of fish that were then rescaled or divided, so their share is unknown."""
    return [Loss(loss.fate, None, None, True) for loss in losses_of(fish) if _was_subtracted(loss)]
