"""Every setting with its default, its check and its help, and the rules between them."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from brkga_core._base.draws import MOST_PARENTS
from brkga_core._base.errors import InputError, unknown
from brkga_core._base.keys import GRID

from . import checks as check
from .checks import BIAS_FUNCTIONS, Check, choice, one_or_each, real, whole
from .objectives import check_objectives

STOPPING_RULES = ("generations", "time_limit", "stall", "target", "max_restarts")
_MOST_CHROMOSOMES = 1 << 30  # the kernels number rows with 32-bit integers
_LONGEST_FRONT = 100_000  # it is ranked and measured in every generation
_NUMBERS = "SupportsFloat | Sequence[SupportsFloat]"
#: Settings that release 0.1.0 lacks, and that a checkpoint holds only if they are in use.
OF_OBJECTIVES = "objectives", "front_size", "reference_point"
# The first and the last shares under `adapt_over`, after Chaves, Gonçalves and Lorena (2018).
_ADAPTED_ELITES = 0.10, 0.25
_ADAPTED_MUTANTS = 0.20, 0.05


def _setting(default: Any, check: Check, help: str, *, fixed: bool = False, given: str = "") -> Any:
    """`fixed` marks a setting that cannot change once the populations exist.

    `given` is the type of its keyword, if that takes more than the setting holds.
    """
    metadata = {"check": check, "help": help, "fixed": fixed, "given": given}
    return field(default=default, metadata=metadata)


def _one_of(*options: str, help: str, fixed: bool = False) -> Any:
    """The first option is the default."""
    given = f"Literal{json.dumps(options)} | str"  # an editor offers these, in any letter case
    listed = f"{help}: {', '.join(options)}"
    return _setting(options[0], choice(*options), listed, fixed=fixed, given=given)


def _period(help: str) -> Any:
    """A number of generations, which is 0 for never."""
    return _setting(0, whole(0), f"{help}; 0 for never")


@dataclass(frozen=True)
class Settings:
    """Settings that fit together. Each value has passed its own check, in `checked`.

    After a change here, run `python -m tests.write_keywords`.
    """

    backend: str | type[Any] = _setting(
        "auto", check.backend, "auto, numpy, native, opencl or cuda", fixed=True
    )
    device: int | str | None = _setting(
        None, check.device, "an index from `brkga devices`, or part of a name", fixed=True
    )
    launch_shape: str = _one_of("auto", "cpu", "gpu", help="the kernels to use", fixed=True)
    workers: Any = _setting(
        None, check.workers, "processes for a host decoder; by default only if they pay", fixed=True
    )
    threads: int | None = _setting(
        None, whole(1, 4096), "for the native backend; by default the usable cores", fixed=True
    )
    cluster: Any = _setting(None, check.cluster, "mpi: a share on each rank", fixed=True)
    seed: int | None = _setting(None, whole(0, 2**64 - 1), "drawn if not given", fixed=True)
    maximize: bool | tuple[bool, ...] = _setting(
        False,
        one_or_each(check.switch),
        "seek the greatest fitness; or a flag for each objective",
        fixed=True,
        given="bool | Sequence[bool]",
    )
    objectives: str | None = _setting(
        None,
        choice("lexicographic", "pareto"),
        "for a decoder that returns a tuple: lexicographic, pareto",
        fixed=True,
        given='Literal["lexicographic", "pareto"] | str',
    )
    front_size: int = _setting(
        100, whole(2, _LONGEST_FRONT), "the most points on a Pareto front", fixed=True
    )
    reference_point: float | tuple[float, ...] | None = _setting(
        None,
        one_or_each(real("a finite number", math.isfinite)),
        "of the hypervolume; by default beyond the first feasible points",
        fixed=True,
        given=_NUMBERS,
    )
    populations: int = _setting(1, whole(1, 4096), "number of populations", fixed=True)
    population_size: int = _setting(256, whole(2), "chromosomes in each population", fixed=True)
    elites: int | float = _setting(
        0.15, check.count_or_fraction(1), "kept each generation: count or fraction"
    )
    mutants: int | float = _setting(
        0.10, check.count_or_fraction(0), "drawn each generation: count or fraction"
    )
    bias: float = _setting(0.7, check.fraction, "chance that a key is the first (elite) parent's")
    selection: str = _one_of(
        "brkga", "moves", "rkga", "rkga-star", "multistart", help="the rule of breeding"
    )
    exchange_every: int = _setting(50, whole(0), "generations between exchanges; 0 for none")
    exchange_count: int = _setting(2, whole(0), "best chromosomes that each population sends")
    restart_after: int = _period("redraw everything after this many generations with no gain")

    parents: int = _setting(2, whole(2, MOST_PARENTS), "parents of each child")
    elite_parents: int = _setting(1, whole(1, MOST_PARENTS), "how many of them are elites")
    bias_function: str | tuple[float, ...] | None = _setting(
        None,
        check.bias_function,
        f"the parents' weights, or {', '.join(BIAS_FUNCTIONS)}",
        given="str | Sequence[float]",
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

    checkpoint: str | None = _setting(
        None, check.path, "the file to save the run in", fixed=True, given="str | PathLike[str]"
    )
    checkpoint_every: int | None = _setting(
        None, whole(1), "generations between checkpoints; by default the clock decides"
    )
    profile: bool = _setting(False, check.switch, "measure the phases of a generation")

    generations: int | None = _setting(None, whole(0), "stop after this many generations")
    time_limit: float | None = _setting(
        None, real("a positive number", lambda value: value > 0), "stop after this many seconds"
    )
    stall: int | None = _setting(None, whole(1), "stop after this many generations with no gain")
    target: float | tuple[float, ...] | None = _setting(
        None,
        one_or_each(real("a number", lambda value: not math.isnan(value))),
        "stop at a feasible fitness this good",
        given=_NUMBERS,
    )
    max_restarts: int | None = _setting(None, whole(0), "stop rather than restart more often")

    def __post_init__(self) -> None:
        if self.population_size * self.populations > _MOST_CHROMOSOMES:
            raise InputError(f"populations x population_size must not pass {_MOST_CHROMOSOMES:,}")
        for age in 0, self.adapt_over:  # the shares are at their extremes there
            self._check_breeding(age)
        if self.exchanges:
            self.check_exchange(self.exchange_count)
        if self.max_restarts is not None and not self.restart_after:
            raise InputError("max_restarts needs restart_after, or no restart would ever happen")
        check_objectives(vars(self))

    def elite_count(self, age: int) -> int:
        """`age` is the number of generations since the last restart."""
        if self.selection == "multistart":
            return 1
        share = self._adapted(_ADAPTED_ELITES, age) if self.adapt_over else self.elites
        return max(1, self._count(share))

    def mutant_count(self, age: int) -> int:
        if self.selection == "multistart":
            return self.population_size - 1
        if self.breeds_by_moves:
            return 0
        share = self._adapted(_ADAPTED_MUTANTS, age) if self.adapt_over else self.mutants
        return self._count(share)

    def parent_weights(self) -> tuple[float, ...]:
        """A weight for each parent of multi-parent mating, or none where `bias` decides."""
        if self.selection == "multistart":
            return ()
        if isinstance(self.bias_function, tuple):
            return self.bias_function
        if self.bias_function is None and self.parents == 2 and self.elite_parents == 1:
            return ()
        weight = BIAS_FUNCTIONS[self.bias_function or "loginverse"]
        return tuple(weight(rank) for rank in range(1, self.parents + 1))

    @property
    def breeds_by_moves(self) -> bool:
        return self.selection == "moves"

    @property
    def exchanges(self) -> bool:
        """Whether the populations exchange elites by themselves."""
        return self.populations > 1 and self.exchange_every > 0 and self.exchange_count > 0

    def check_exchange(self, count: int) -> None:
        """Refuse an exchange whose immigrants would replace elites, or rows that emigrate."""
        immigrants = (self.populations - 1) * count
        room = self.population_size - max(self.elite_count(self.adapt_over), count)
        if immigrants > room:
            raise InputError(
                f"exchange_count {count} brings each population {immigrants} immigrants, which "
                f"would overwrite its elites: there is room for {max(room, 0)}"
            )

    def updated(self, changes: Mapping[str, Any]) -> Settings:
        """These settings with changes that are allowed during a run. None lifts a limit."""
        values = checked(changes)
        for name in values:
            if FIELDS[name].metadata["fixed"]:
                raise InputError(f"{name} cannot change during a run")
        for rule in STOPPING_RULES:
            if rule in changes and changes[rule] is None:
                values[rule] = None
        return replace(self, **values)

    def _adapted(self, ends: tuple[float, float], age: int) -> float:
        first, last = ends
        return first + min(age / self.adapt_over, 1) * (last - first)

    def _count(self, share: int | float) -> int:
        if isinstance(share, int):
            return share
        # The nudge keeps 0.29 x 100 from rounding down to 28.
        return int(share * self.population_size + 1e-9)

    def _check_breeding(self, age: int) -> None:
        size, elites, mutants = self.population_size, self.elite_count(age), self.mutant_count(age)
        if elites >= size or elites + mutants > size:
            raise InputError(
                f"{elites} elites and {mutants} mutants leave no room to breed "
                f"in a population_size of {size}"
            )
        if self.parent_weights():
            self._check_parents(elites)

    def _check_parents(self, elites: int) -> None:
        if self.selection != "brkga":
            raise InputError("parents, elite_parents and bias_function need the selection brkga")
        if len(self.parent_weights()) != self.parents:
            raise InputError(f"bias_function needs a weight for each of the {self.parents} parents")
        other_parents, others = self.parents - self.elite_parents, self.population_size - elites
        if self.elite_parents > elites or not 0 <= other_parents <= others:
            raise InputError(
                f"cannot draw {self.elite_parents} elite_parents among {self.parents} parents "
                f"from {elites} elites and {others} others"
            )


FIELDS = {each.name: each for each in fields(Settings)}
_OPTIONS_OF_A_DECODER = "input", "batch", "compile", "check", "verify", "write_back", "dtype"


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """The values that are set, each checked on its own."""
    for name in given:
        if name in _OPTIONS_OF_A_DECODER:
            raise InputError(f"{name} is not a setting: give it to brkga.decoder")
        if name not in FIELDS:
            raise unknown("setting", name, FIELDS)
    return {
        name: FIELDS[name].metadata["check"](name, check.plain(value))
        for name, value in given.items()
        if value is not None
    }


def check_genes(n: Any) -> int:
    """With more genes than the grid has steps, some orders could not be written as keys."""
    return whole(1, GRID)("n, the number of keys,", n)
