"""Which settings have no effect, because others override them or nothing uses them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from .settings import Settings

_OF_MATING = "bias", "parents", "elite_parents", "bias_function"
_OF_SHAKING = "shake_strength", "shake_moves"
_OF_RELINKING = "relink_walk", "relink_pairs", "relink_block", "relink_share"
_OF_DISTANCE = "distance", "min_distance"
# To turn off what is off anyway is to get what one asked for.
_OFF = {
    "workers": 1,
    "launch_shape": "auto",
    **dict.fromkeys(["exchange_every", "exchange_count", "improve_every", "adapt_over"], 0),
    **dict.fromkeys(["restart_after", "shake_after", "relink_after", "min_distance"], 0),
}

Finding = tuple[tuple[str, ...], str]  # some settings, and why they have no effect


@dataclass(frozen=True, kw_only=True)
class Use:
    """What decides the effect of a setting, besides the other settings."""

    backend: str
    decodes_on_device: bool
    takes_permutations: bool
    has_improve: bool
    stepwise: bool  # so the user may shake, relink or exchange at will, and pass any limit


def without_effect(chosen: Mapping[str, Any], settings: Settings, use: Use) -> list[str]:
    """A message for each of the settings that the user has `chosen` to no purpose."""
    reasons: dict[str, str] = {}
    for kind in _of_objectives, _of_breeding, _of_steps, _of_place:
        for names, reason in kind(settings, use):
            reasons = dict.fromkeys(names, reason) | reasons  # the first reason is the deepest
    off = _OFF | {"mutants": 0} if settings.breeds_by_moves else _OFF
    asked = [name for name, value in chosen.items() if name not in off or value != off[name]]
    asked += ["improve"] if use.has_improve else []
    return [f"{name} has no effect, since {reasons[name]}" for name in asked if name in reasons]


def _of_objectives(settings: Settings, use: Use) -> Iterator[Finding]:
    if settings.objectives != "pareto":
        yield ("front_size", "reference_point"), 'objectives is not "pareto"'


def _of_breeding(settings: Settings, use: Use) -> Iterator[Finding]:
    if settings.selection == "multistart":
        shares = "elites", "mutants", "adapt_over"
        yield (*shares, *_OF_MATING), "multistart keeps one chromosome and draws the rest"
    elif settings.adapt_over:
        yield ("elites", "mutants"), "adapt_over sets the shares of elites and mutants"
    elif settings.elite_count(0) + settings.mutant_count(0) == settings.population_size:
        yield ("selection", *_OF_MATING), "the elites and mutants leave no room for children"
    if settings.breeds_by_moves:
        yield ("mutants",), "breeding by moves draws no mutants"
        if use.takes_permutations:
            yield ("bias",), "breeding by moves crosses no permutations"
    if settings.parent_weights():
        yield ("bias",), "with parents, elite_parents or bias_function, the parents' weights decide"


def _of_steps(settings: Settings, use: Use) -> Iterator[Finding]:
    if settings.populations == 1:
        yield ("exchange_every", "exchange_count"), "there is one population"
    if not settings.exchange_count:
        yield ("exchange_every",), "exchange_count is 0"
    if not use.has_improve:
        yield ("improve_every",), "there is no improve function"
    if not settings.improve_every:
        yield ("improve",), "improve_every is 0"
    if not settings.checkpoint:
        yield ("checkpoint_every",), "checkpoint is not set"
    if not settings.relink_share:
        yield ("relink_after",), "relink_share is 0"
    yield from _preceded(settings, "restart_after", "shake_after", "relink_after")
    if not use.stepwise:
        yield from _of_steps_that_never_come(settings)


def _of_steps_that_never_come(settings: Settings) -> Iterator[Finding]:
    yield from _preceded(settings, "stall", "restart_after", "shake_after", "relink_after")
    if not settings.exchange_every:
        yield ("exchange_count",), "exchange_every is 0"
    if not settings.shake_after:
        yield _OF_SHAKING, "shake_after is not set"
    if not settings.relink_after:
        yield _OF_RELINKING, "relink_after is not set"
    if not (settings.relink_after or settings.prune_every):
        yield _OF_DISTANCE, "neither relink_after nor prune_every is set"


def _preceded(settings: Settings, first: str, *others: str) -> Iterator[Finding]:
    """All of these count generations with no gain, and `first` ends that count."""
    if period := getattr(settings, first):
        late = tuple(name for name in others if getattr(settings, name) >= period)
        yield late, f"{first} = {period} always comes first"


def _of_place(settings: Settings, use: Use) -> Iterator[Finding]:
    if use.backend in ("numpy", "opencl", "cuda"):
        cure = "" if use.decodes_on_device else "; a Python decoder takes workers"
        yield ("threads",), f"it is for the native backend, and this is {use.backend}{cure}"
    if use.backend in ("native", "opencl", "cuda") and use.decodes_on_device:
        cure = "; it takes threads" if use.backend == "native" else ""
        yield ("workers",), f"the decoder runs within the {use.backend} backend{cure}"
    if use.backend == "numpy":
        yield ("launch_shape",), "the numpy backend has no kernels"
