"""The settings of a run: their names, their checks, and the sources that they come from."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from . import _checks as check
from ._checks import BIAS_FUNCTIONS, Check, choice, real, whole
from ._draws import MOST_PARENTS
from ._errors import InputError, unknown
from ._files import PathLike
from ._keys import GRID
from .backend import Backend, Breeding

STOPPING_RULES = ("generations", "time_limit", "stall", "target", "max_restarts")
_DEFAULT_GENERATIONS = 1000
_MOST_CHROMOSOMES = 1 << 30
_ADAPTED_ELITES, _ADAPTED_MUTANTS = (0.10, 0.25), (0.20, 0.05)


def _setting(default: Any, check: Check, help: str, *, fixed: bool = False) -> Any:
    """`fixed` marks a setting that cannot change once the populations exist."""
    return field(default=default, metadata={"check": check, "help": help, "fixed": fixed})


def _one_of(*options: str, help: str, fixed: bool = False) -> Any:
    """The first option is the default."""
    return _setting(options[0], choice(*options), f"{help}: {', '.join(options)}", fixed=fixed)


def _period(help: str) -> Any:
    return _setting(0, whole(0), f"{help}; 0 for never")


@dataclass(frozen=True)
class Settings:
    backend: str | type[Backend] = _setting(
        "auto", check.backend, "auto, numpy, opencl or cuda", fixed=True
    )
    device: int | str | None = _setting(
        None, check.device, "an index from `brkga devices`, or part of a name", fixed=True
    )
    launch_shape: str = _one_of("auto", "cpu", "gpu", help="the kernels to use", fixed=True)
    workers: Any = _setting(
        None, check.workers, "processes for a host decoder; by default only if they pay", fixed=True
    )
    cluster: Any = _setting(None, check.cluster, "mpi: a share on each rank", fixed=True)
    seed: int | None = _setting(None, whole(0, 2**64 - 1), "drawn if not given", fixed=True)
    maximize: bool = _setting(False, check.switch, "seek the greatest fitness", fixed=True)
    populations: int = _setting(1, whole(1, 4096), "number of populations", fixed=True)
    population_size: int = _setting(256, whole(2), "chromosomes in each population", fixed=True)
    elites: int | float = _setting(0.15, check.share(1), "kept each generation: count or fraction")
    mutants: int | float = _setting(
        0.10, check.share(0), "drawn each generation: count or fraction"
    )
    bias: float = _setting(0.7, check.fraction, "chance that a key is the first (elite) parent's")
    selection: str = _one_of(
        "brkga", "rkga", "rkga-star", "multistart", help="how parents are drawn"
    )
    exchange_every: int = _setting(50, whole(0), "generations between exchanges; 0 for none")
    exchange_count: int = _setting(2, whole(0), "best chromosomes that each population sends")
    restart_after: int = _period("redraw everything after this many generations with no gain")

    parents: int = _setting(2, whole(2, MOST_PARENTS), "parents of each child")
    elite_parents: int = _setting(1, whole(1, MOST_PARENTS), "how many of them are elites")
    bias_function: str | tuple[float, ...] | None = _setting(
        None, check.bias_function, f"the parents' weights, or {', '.join(BIAS_FUNCTIONS)}"
    )
    adapt_over: int = _period("generations over which elites rise and mutants fall")
    shake_after: int = _period("shake after each so many generations with no gain")
    shake_strength: int | None = _setting(
        None, whole(1, GRID), "moves per elite; n / 20 by default"
    )
    shake_moves: str = _one_of("auto", "change", "swap", help="what a shake does to keys")
    relink_after: int = _period("relink after each so many generations with no gain")
    relink_walk: str = _one_of("auto", "direct", "permutation", help="the kind of path")
    relink_pairs: str = _one_of("best", "random", help="which elites to relink")
    relink_block: int | None = _setting(None, whole(1), "genes in a step; n / 64 by default")
    relink_share: float = _setting(1.0, check.fraction, "share of the blocks that a walk may use")
    prune_every: int = _period("generations between demotions of similar elites")
    distance: str = _one_of("auto", "hamming", "kendall", "unequal", help="between chromosomes")
    min_distance: float = _setting(0.0, check.fraction, "least distance for pruning and relinking")
    improve_every: int = _setting(1, whole(0), "generations between calls of `improve`")

    checkpoint: str | None = _setting(None, check.path, "the file to save the run in", fixed=True)
    checkpoint_every: int | None = _setting(
        None, whole(1), "generations between checkpoints; by default the clock decides"
    )
    profile: bool = _setting(False, check.switch, "measure the phases of a generation")

    generations: int | None = _setting(None, whole(0), "stop after this many generations")
    time_limit: float | None = _setting(
        None, real("a positive number", lambda value: value > 0), "stop after this many seconds"
    )
    stall: int | None = _setting(None, whole(1), "stop after this many generations with no gain")
    target: float | None = _setting(
        None, real("a number", lambda value: value == value), "stop at a fitness this good"
    )
    max_restarts: int | None = _setting(None, whole(0), "stop rather than restart more often")

    def __post_init__(self) -> None:
        if self.population_size * self.populations > _MOST_CHROMOSOMES:
            raise InputError(f"populations x population_size must not pass {_MOST_CHROMOSOMES:,}")
        for age in 0, self.adapt_over:
            self._check_breeding(self.breeding(age))
        if self.exchanges:
            self.check_exchange(self.exchange_count)
        if self.max_restarts is not None and not self.restart_after:
            raise InputError("max_restarts needs restart_after, or no restart would ever happen")

    def breeding(self, age: int = 0) -> Breeding:
        """`age` is the number of generations since the last restart."""
        if self.selection == "multistart":
            return Breeding(elites=1, mutants=self.population_size - 1, bias=self.bias)
        elites, mutants = self.elites, self.mutants
        if self.adapt_over:
            done = min(age / self.adapt_over, 1)
            elites, mutants = (a + done * (b - a) for a, b in (_ADAPTED_ELITES, _ADAPTED_MUTANTS))
        return Breeding(
            elites=max(1, self._count(elites)),
            mutants=self._count(mutants),
            bias=self.bias,
            selection=self.selection,
            elite_parents=self.elite_parents,
            weights=self._weights(),
        )

    def _weights(self) -> tuple[float, ...]:
        if isinstance(self.bias_function, tuple):
            return self.bias_function
        if self.bias_function is None and (self.parents, self.elite_parents) == (2, 1):
            return ()
        weight = BIAS_FUNCTIONS[self.bias_function or "loginverse"]
        return tuple(map(weight, range(1, self.parents + 1)))

    def _check_breeding(self, breeding: Breeding) -> None:
        size, elites = self.population_size, breeding.elites
        if elites >= size or elites + breeding.mutants > size:
            raise InputError(
                f"{elites} elites and {breeding.mutants} mutants leave no room to breed "
                f"in a population_size of {size}"
            )
        if not breeding.weights:
            return
        if self.selection != "brkga":
            raise InputError("parents, elite_parents and bias_function need the selection brkga")
        if len(breeding.weights) != self.parents:
            raise InputError(f"bias_function needs a weight for each of the {self.parents} parents")
        others = self.parents - self.elite_parents
        if self.elite_parents > elites or not 0 <= others <= size - elites:
            raise InputError(
                f"cannot draw {self.elite_parents} elite_parents among {self.parents} parents "
                f"from {elites} elites and {size - elites} others"
            )

    @property
    def exchanges(self) -> bool:
        return self.populations > 1 and self.exchange_every > 0 and self.exchange_count > 0

    def check_exchange(self, count: int) -> None:
        immigrants = (self.populations - 1) * count
        room = self.population_size - max(self.breeding(self.adapt_over).elites, count)
        if immigrants > room:
            raise InputError(
                f"exchange_count {count} brings each population {immigrants} immigrants, which "
                f"would overwrite its elites: there is room for {max(room, 0)}"
            )

    def updated(self, changes: Mapping[str, Any]) -> Settings:
        """These settings with changes that are allowed during a run. None lifts a limit."""
        lifted: dict[str, Any] = {
            name: None for name in STOPPING_RULES if changes.get(name, 0) is None
        }
        values = checked(changes)
        for name in values:
            if FIELDS[name].metadata["fixed"]:
                raise InputError(f"{name} cannot change during a run")
        return replace(self, **(values | lifted))

    def _count(self, share: int | float) -> int:
        # The nudge keeps 0.29 x 100 from rounding down to 28.
        return share if isinstance(share, int) else int(share * self.population_size + 1e-9)


FIELDS = {each.name: each for each in fields(Settings)}


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """The values that are set, each checked on its own."""
    for name in given:
        if name not in FIELDS:
            raise unknown("setting", name, FIELDS)
    return {
        name: FIELDS[name].metadata["check"](name, value)
        for name, value in given.items()
        if value is not None
    }


def check_genes(n: Any) -> int:
    return whole(1, GRID)("n, the number of keys,", n)


def chosen_settings(given: Mapping[str, Any], config: PathLike | None) -> dict[str, Any]:
    """The values from keywords or flags, else from BRKGA_BACKEND, else from the file."""
    from ._config_file import read_config

    chosen = ({} if config is None else read_config(config)) | checked(given)
    from_environment = os.environ.get("BRKGA_BACKEND", "").strip()
    if from_environment and given.get("backend") is None:
        chosen["backend"] = check.backend("BRKGA_BACKEND", from_environment)
    return chosen


def gather(
    given: Mapping[str, Any],
    config: PathLike | None = None,
    defaults: Mapping[str, Any] | None = None,
) -> Settings:
    chosen = chosen_settings(given, config)
    fallback = dict(defaults or {})
    # Default stopping rules are for users who give none; they must not cut a user's own short.
    if any(rule in chosen for rule in STOPPING_RULES):
        fallback = {name: value for name, value in fallback.items() if name not in STOPPING_RULES}
    elif not any(rule in fallback for rule in STOPPING_RULES):
        fallback["generations"] = _DEFAULT_GENERATIONS
    fallback["seed"] = int.from_bytes(os.urandom(4))
    return Settings(**(fallback | chosen))
