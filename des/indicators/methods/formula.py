"""The method `formula`: arithmetic on quantities, other sites' values and the user's own names."""

from __future__ import annotations

from typing import Annotated

from pydantic import AfterValidator

from des.core.options import Options
from des.formats.numbers import figure
from des.indicators.arithmetic import Operand, combined
from des.indicators.context import MethodContext
from des.indicators.methods.losses import LOSS_COLUMNS, Count, losses_of
from des.indicators.methods.prespawn import PRESPAWN_SURVIVAL
from des.indicators.registry import NUMBERS, QUANTITIES, Quantity, method
from des.indicators.unknown_errors import filled_year, unknown_error
from des.studies.counted import (
    AT_A_STATION,
    CAUGHT_IN_TRIBUTARY,
    DIED_UNSPAWNED,
    SPAWNED,
    UNSTATED,
    WORKED_BACK,
    Counted,
    Mismatch,
    NumberOf,
    RatioOf,
    ShareOf,
    conformed,
    could_be_the_same,
)
from des.studies.expressions import (
    Chain,
    Node,
    Number,
    Reference,
    leaves,
    parse_expression,
    references,
    terms,
    written,
)
from des.studies.values import NoData, Value

_FISH_POWERS = {"fish": 1, "proportion": 0}
_ROUNDING = 1e-9  # relative to the inputs


def _checked(text: str) -> str:
    parse_expression(text)
    return " ".join(text.split())


class Formula(Options):
    expression: Annotated[str, AfterValidator(_checked)]
    """Names and numbers joined by + - * / and parentheses, such as spawners[Weir] * (1 - phos)."""

    @property
    def references(self) -> list[Reference]:
        return references(parse_expression(self.expression))

    @property
    def in_words(self) -> dict[str, str]:
        return {"expression": written(parse_expression(self.expression), _label)}


def _label(reference: Reference) -> str:
    """Return a name as a record's readers would know it."""
    known, place = QUANTITIES.get(reference.name), reference.place
    label = known.label if known else reference.name.replace("_", " ")
    return (
        f"{label} of PopID {place}"
        if type(place) is int
        else f"{label} at {place}"
        if place
        else label
    )


@method(NUMBERS, "formula", Formula, "the formula {expression}")
def formula(context: MethodContext, options: Formula) -> Value:
    """Arithmetic on the year's other quantities, including those of other sites and your own.

    A name that no period gives a method is read from `estimates`. An input that appears twice, or
    that other quantities use too, keeps the same error.
    """
    tree = parse_expression(options.expression)
    inputs = _inputs(context, references(tree))
    result = _evaluated(context, tree, inputs)
    try:
        counted = _as_wanted(context, result)
    except Mismatch as error:
        context.config_error(f"for {tree}, {error} Correct the formula.")
    _note_assumptions(context, tree, inputs)
    wanted, found = context.chosen.quantity, result.value
    maximum = 1.0 if wanted.kind == "proportion" else None
    return Count(
        wanted.label,
        _possible(context, found.value, inputs),
        str(tree),
        None if found.draws is None else found.draws.clip(0, maximum),
        list(inputs.values()),
        notes=found.notes,
        counted=counted,
        # Losses count as given, because the formula alone says what is subtracted.
        losses=tuple(loss._replace(given=True) for loss in losses_of(found)),
    )


def _quantity(context: MethodContext, reference: Reference) -> Quantity:
    return context.engine.plan.quantity(reference.name)


def _is_measured(context: MethodContext, reference: Reference) -> bool:
    subject = context.subject if reference.place is None else context.find(reference.place)
    return context.engine.choice(subject, reference.name, context.year).method.measured


def _may_be_fish(context: MethodContext, reference: Reference) -> bool:
    kind = _quantity(context, reference).kind
    return kind == "fish" or (kind == "ratio" and reference.name in context.engine.plan.own)


def _inputs(context: MethodContext, named: list[Reference]) -> dict[Reference, Value]:
    """Return the value of every name. If any is missing, raise NoData instead of using 0."""
    found, gaps = {}, []
    for reference in named:
        wanted = _quantity(context, reference)
        if wanted.kind == "ages":
            context.config_error(f"{reference} has a share for each age, and is not one number.")
        try:
            found[reference] = context.get(reference.name, of=reference.place)
        except NoData as gap:
            gaps.append(gap)
        source = context.subject if reference.place is None else context.find(reference.place)
        if source.pop_id not in (None, context.subject.pop_id):
            label = context.chosen.quantity.label
            context.adjust(f"{label} computed from the {wanted.label} of {source.name}.")
    if gaps:
        has_fish = any(_may_be_fish(context, one) and _is_measured(context, one) for one in found)
        raise NoData.joined(gaps, partial=has_fish)
    return found


def _evaluated(context: MethodContext, node: Node, inputs: dict[Reference, Value]) -> Operand:
    if isinstance(node, Number):
        return Operand(Value(str(node), node.value), 0, is_literal=True)
    if isinstance(node, Reference):
        power = _FISH_POWERS.get(_quantity(context, node).kind)
        return Operand(inputs[node], 1 if isinstance(inputs[node].counted, NumberOf) else power)
    result = _evaluated(context, node.first, inputs)
    for count, (sign, part) in enumerate(node.rest, 1):
        text, right = str(Chain(node.first, node.rest[:count])), _evaluated(context, part, inputs)
        if sign == "/" and right.value.value == 0:
            label, divisor = context.chosen.quantity.label, written(part, _label)
            raise NoData(
                f"There is no estimate of {label} for {context.year}, because {divisor} is 0.",
                partial=True,
                remedy=f"The formula {text} divides by it.",
            )
        try:
            result = combined(context, text, sign, result, right)
        except Mismatch as error:
            context.config_error(f"in {text}, {error} Correct the formula.")
    return result


def _as_wanted(context: MethodContext, result: Operand) -> Counted:
    """Return what the result counts, after checking it against what the quantity counts."""
    wanted, expected, counted = context.chosen.quantity, context.expected, result.value.counted
    needed = _FISH_POWERS.get(wanted.kind)
    if needed is not None and result.fish_power not in (None, needed):
        what = "a number of fish" if needed else "a proportion"
        raise Mismatch(f"the result is not {what}, but {wanted.name} is.")
    if wanted.kind == "ratio" and result.fish_power and wanted.name not in context.engine.plan.own:
        raise Mismatch(f"the result is a number of fish, but {wanted.name} is a ratio.")
    if isinstance(counted, RatioOf) and isinstance(expected, ShareOf):
        is_vague = isinstance(counted.per, NumberOf) and could_be_the_same(
            counted.fish, counted.per
        )
        counted = UNSTATED if is_vague else counted
    conformed(counted, expected)
    if isinstance(counted, NumberOf) and isinstance(expected, NumberOf) and counted.fates:
        return _with_wanted_fates(context, counted, expected)
    return counted


def _with_wanted_fates(context: MethodContext, fish: NumberOf, expected: NumberOf) -> NumberOf:
    fates = fish.fates or frozenset()
    if context.chosen.quantity.name == "returns":
        has_losses = bool(fates - {SPAWNED, DIED_UNSPAWNED})
        return fish.but(place=WORKED_BACK) if has_losses else fish.but(fates=None, place=None)
    if expected.fates is None:
        return fish
    if not expected.holds(SPAWNED):  # a loss, which may be computed as a part of a run
        return fish.but(fates=expected.fates, place=None)
    if SPAWNED not in fates or fates - {SPAWNED, DIED_UNSPAWNED, *LOSS_COLUMNS}:
        raise Mismatch(f"the result is ({fish}), where ({expected}) is needed.")
    is_escapement = expected.holds(DIED_UNSPAWNED)
    for fate in LOSS_COLUMNS:
        if fate in fates and not (is_escapement and fate == CAUGHT_IN_TRIBUTARY):
            context.warn(
                f"The estimate includes fish that {fate} after the count.",
                remedy="Subtract them in the formula.",
            )
    if is_escapement:
        return fish.but(place=AT_A_STATION)
    will_be_reduced = fish.place == AT_A_STATION and context.has(PRESPAWN_SURVIVAL)
    if DIED_UNSPAWNED in fates and not will_be_reduced:
        context.warn(
            "All the fish of the escapement are assumed to have lived to spawn.",
            remedy=f"Multiply it by {PRESPAWN_SURVIVAL} in the formula.",
        )
    return fish.but(fates=fates - {DIED_UNSPAWNED})


def _note_assumptions(context: MethodContext, tree: Node, inputs: dict[Reference, Value]) -> None:
    own = context.engine.plan.own
    for reference, value in inputs.items():
        # An own quantity that is not declared as a proportion may be the abundance itself.
        if reference.name in own and own[reference.name].kind == "ratio" and value.draws is None:
            remedy = (
                f"Give {reference.name} a standard error, or 0 if it is exact. If it is a share, "
                f'you can instead write {reference.name} = "proportion" under [quantities].'
            )
            for note in value.notes:
                if note.kind == "unknown-error":
                    context.notes |= unknown_error(context, note.text, remedy=remedy)
    for sign, term in terms(tree):
        fish = [one for one in references(term) if one.name in own and _may_be_fish(context, one)]
        if sign == "+" and fish and not any(_is_measured(context, one) for one in references(term)):
            context.notes |= filled_year(context, f"an assumed {own[fish[0].name].label}")
    numbers = {leaf.value for leaf in leaves(tree) if isinstance(leaf, Number)}
    for number in numbers - {0.01}:
        if not number.is_integer():
            context.notes |= unknown_error(context, f"the fixed number {number:g}", secondary=True)
    gives_fish = context.chosen.quantity.kind == "fish"
    if gives_fish and [one.name for one in inputs].count("sar") == 1 and not numbers & {100, 0.01}:
        context.config_error("sar is a percentage. Write sar / 100 for the share that came back.")


def _possible(context: MethodContext, result: float, inputs: dict[Reference, Value]) -> float:
    """Return the result. A year in which it is impossible gets a null record."""
    wanted = context.chosen.quantity
    tolerance = _ROUNDING * max(value.value for value in inputs.values())
    is_above_one = wanted.kind == "proportion" and result > 1 + _ROUNDING
    if result < -tolerance or is_above_one:
        given = ", ".join(f"{name} is {figure(value.value)}" for name, value in inputs.items())
        raise NoData(
            f"The estimate of {wanted.label} for {context.year} would be {figure(result)}, which "
            "is impossible.",
            partial=True,
            remedy=f"Check the formula's inputs: {given}.",
        )
    return max(0.0, min(result, 1.0) if wanted.kind == "proportion" else result)
