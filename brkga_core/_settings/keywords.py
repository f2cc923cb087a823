"""The settings as typed keywords, for editors and type checkers. None leaves one unset.

Do not edit: `python -m tests.write_keywords` writes this file from settings.py.
"""

from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, SupportsFloat, SupportsInt, TypedDict


class ChangeableKeywords(TypedDict, total=False):
    """Those that may change during a run."""

    elites: SupportsFloat | None
    """Kept each generation: count or fraction."""
    mutants: SupportsFloat | None
    """Drawn each generation: count or fraction."""
    bias: SupportsFloat | None
    """Chance that a key is the first (elite) parent's."""
    selection: Literal["brkga", "moves", "rkga", "rkga-star", "multistart"] | str | None
    """The rule of breeding: brkga, moves, rkga, rkga-star, multistart."""
    exchange_every: SupportsInt | None
    """Generations between exchanges; 0 for none."""
    exchange_count: SupportsInt | None
    """Best chromosomes that each population sends."""
    restart_after: SupportsInt | None
    """Redraw everything after this many generations with no gain; 0 for never."""
    parents: SupportsInt | None
    """Parents of each child."""
    elite_parents: SupportsInt | None
    """How many of them are elites."""
    bias_function: str | Sequence[float] | None
    """The parents' weights, or constant, loginverse, linear, quadratic, cubic, exponential."""
    adapt_over: SupportsInt | None
    """Generations over which elites rise and mutants fall; 0 for never."""
    shake_after: SupportsInt | None
    """Shake after each so many generations with no gain; 0 for never."""
    shake_strength: SupportsInt | None
    """Moves per elite; n / 20 by default."""
    shake_moves: Literal["auto", "change", "swap"] | str | None
    """What a shake does to keys: auto, change, swap."""
    relink_after: SupportsInt | None
    """Relink after each so many generations with no gain; 0 for never."""
    relink_walk: Literal["auto", "direct", "permutation"] | str | None
    """The kind of path: auto, direct, permutation."""
    relink_pairs: Literal["best", "random"] | str | None
    """Which elites to relink: best, random."""
    relink_block: SupportsInt | None
    """Genes in a step; n / 64 by default."""
    relink_share: SupportsFloat | None
    """Share of the blocks that a walk may use."""
    prune_every: SupportsInt | None
    """Generations between demotions of similar elites; 0 for never."""
    distance: Literal["auto", "hamming", "kendall", "unequal"] | str | None
    """Between chromosomes: auto, hamming, kendall, unequal."""
    min_distance: SupportsFloat | None
    """Least distance for pruning and relinking."""
    improve_every: SupportsInt | None
    """Generations between calls of `improve`."""
    checkpoint_every: SupportsInt | None
    """Generations between checkpoints; by default the clock decides."""
    profile: bool | None
    """Measure the phases of a generation."""
    generations: SupportsInt | None
    """Stop after this many generations."""
    time_limit: SupportsFloat | None
    """Stop after this many seconds."""
    stall: SupportsInt | None
    """Stop after this many generations with no gain."""
    target: SupportsFloat | Sequence[SupportsFloat] | None
    """Stop at a feasible fitness this good."""
    max_restarts: SupportsInt | None
    """Stop rather than restart more often."""


class Keywords(ChangeableKeywords, total=False):
    """All."""

    backend: str | type[Any] | None
    """Auto, numpy, native, opencl or cuda."""
    device: int | str | None
    """An index from `brkga devices`, or part of a name."""
    launch_shape: Literal["auto", "cpu", "gpu"] | str | None
    """The kernels to use: auto, cpu, gpu."""
    workers: Any
    """Processes for a host decoder; by default only if they pay."""
    threads: SupportsInt | None
    """For the native backend; by default the usable cores."""
    cluster: Any
    """Mpi: a share on each rank."""
    seed: SupportsInt | None
    """Drawn if not given."""
    maximize: bool | Sequence[bool] | None
    """Seek the greatest fitness; or a flag for each objective."""
    objectives: Literal["lexicographic", "pareto"] | str | None
    """For a decoder that returns a tuple: lexicographic, pareto."""
    front_size: SupportsInt | None
    """The most points on a Pareto front."""
    reference_point: SupportsFloat | Sequence[SupportsFloat] | None
    """Of the hypervolume; by default beyond the first feasible points."""
    populations: SupportsInt | None
    """Number of populations."""
    population_size: SupportsInt | None
    """Chromosomes in each population."""
    checkpoint: str | PathLike[str] | None
    """The file to save the run in."""
