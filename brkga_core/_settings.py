"""The settings of a run: their names, their checks, and the sources that they come from."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._errors import InputError, unknown
from ._files import PathLike
from ._keys import GRID
from .backend import Breeding

STOPPING_RULES = ("generations", "time_limit", "stall", "target", "max_restarts")
_DEFAULT_GENERATIONS = 1000
_MOST_CHROMOSOMES = 1 << 30

Check = Callable[[str, Any], Any]  # takes a name and a value; returns the value in its plain type


def _refuse(name: str, wanted: str, value: Any) -> InputError:
    return InputError(f"{name} must be {wanted}, not {value!r:.60}")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def whole(least: int, most: int = 2**62) -> Check:
    def check(name: str, value: Any) -> int:
        if not (_is_number(value) and abs(value) < math.inf and value == int(value)):
            raise _refuse(name, "a whole number", value)
        if not least <= value <= most:
            raise _refuse(name, f"at least {least}" if value < least else f"at most {most}", value)
        return int(value)

    return check


def _real(wanted: str, allowed: Callable[[float], bool]) -> Check:
    def check(name: str, value: Any) -> float:
        if not _is_number(value) or math.inf > abs(value) > 1e308 or not allowed(value):
            raise _refuse(name, wanted, value)
        return float(value)

    return check


def _share(least: int) -> Check:
    wanted = "a count (an integer) or a fraction of the population (a float below 1)"
    fraction = _real(wanted, lambda value: 0 < value < 1 or value == least == 0)
    return lambda name, value: (whole(least) if isinstance(value, Integral) else fraction)(
        name, value
    )


def _choice(*options: str) -> Check:
    def check(name: str, value: Any) -> str:
        if str(value).lower() not in options:
            raise unknown(name, value, options)
        return str(value).lower()

    return check


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise _refuse(name, "true or false", value)
    return bool(value)


def _backend(name: str, value: Any) -> str:
    from ._registry import backend_names

    given = str(value).strip().lower()
    if given != "auto" and given not in backend_names(including=given):
        raise unknown(name, value, ["auto", *backend_names()])
    return given


def _device(name: str, value: Any) -> int | str:
    is_name = isinstance(value, str) and not value.isdecimal()
    return value if is_name else whole(0)(name, int(value) if isinstance(value, str) else value)  # type: ignore[no-any-return]


def _setting(default: Any, check: Check, help: str, *, fixed: bool = False) -> Any:
    """`fixed` marks a setting that cannot change once the populations exist."""
    return field(default=default, metadata={"check": check, "help": help, "fixed": fixed})


@dataclass(frozen=True)
class Settings:
    backend: str = _setting("auto", _backend, "auto, numpy, opencl or cuda", fixed=True)
    device: int | str | None = _setting(
        None, _device, "an index from `brkga devices`, or part of a name", fixed=True
    )
    launch_shape: str = _setting(
        "auto", _choice("auto", "cpu", "gpu"), "force the cpu or gpu kernels", fixed=True
    )
    workers: int | None = _setting(
        None, whole(1, 1024), "processes for a host decoder; by default only if they pay", fixed=True
    )
    seed: int | None = _setting(None, whole(0, 2**64 - 1), "drawn if not given", fixed=True)
    maximize: bool = _setting(False, _switch, "seek the greatest fitness", fixed=True)
    populations: int = _setting(1, whole(1, 4096), "number of populations", fixed=True)
    population_size: int = _setting(256, whole(2), "chromosomes in each population", fixed=True)
    elites: int | float = _setting(0.15, _share(1), "kept each generation: count or fraction")
    mutants: int | float = _setting(0.10, _share(0), "drawn each generation: count or fraction")
    bias: float = _setting(
        0.7,
        _real("between 0 and 1", lambda value: 0 <= value <= 1),
        "chance that a key comes from the first (elite) parent",
    )
    selection: str = _setting(
        "brkga",
        _choice("brkga", "rkga", "rkga-star", "multistart"),
        "brkga, rkga, rkga-star or multistart",
    )
    exchange_every: int = _setting(50, whole(0), "generations between exchanges; 0 for none")
    exchange_count: int = _setting(2, whole(0), "best chromosomes that each population sends")
    restart_after: int = _setting(
        0, whole(0), "redraw everything after this many generations with no gain; 0 for never"
    )
    generations: int | None = _setting(None, whole(0), "stop after this many generations")
    time_limit: float | None = _setting(
        None, _real("a positive number", lambda value: value > 0), "stop after this many seconds"
    )
    stall: int | None = _setting(None, whole(1), "stop after this many generations with no gain")
    target: float | None = _setting(
        None, _real("a number", lambda value: value == value), "stop at a fitness this good"
    )
    max_restarts: int | None = _setting(None, whole(0), "stop rather than restart more often")

    def __post_init__(self) -> None:
        size, breeding = self.population_size, self.breeding
        if size * self.populations > _MOST_CHROMOSOMES:
            raise InputError(f"populations x population_size must not pass {_MOST_CHROMOSOMES:,}")
        if breeding.elites >= size or breeding.elites + breeding.mutants > size:
            raise InputError(
                f"{breeding.elites} elites and {breeding.mutants} mutants leave no room to breed "
                f"in a population_size of {size}"
            )
        if self.exchanges:
            self.check_exchange(self.exchange_count)
        if self.max_restarts is not None and not self.restart_after:
            raise InputError("max_restarts needs restart_after, or no restart would ever happen")

    @property
    def breeding(self) -> Breeding:
        if self.selection == "multistart":
            return Breeding(elites=1, mutants=self.population_size - 1, bias=self.bias)
        return Breeding(
            elites=max(1, self._count(self.elites)),
            mutants=self._count(self.mutants),
            bias=self.bias,
            selection=self.selection,
        )

    @property
    def exchanges(self) -> bool:
        return self.populations > 1 and self.exchange_every > 0 and self.exchange_count > 0

    def check_exchange(self, count: int) -> None:
        immigrants = (self.populations - 1) * count
        room = self.population_size - max(self.breeding.elites, count)
        if immigrants > room:
            raise InputError(
                f"exchange_count {count} brings each population {immigrants} immigrants, which "
                f"would overwrite its elites: there is room for {max(room, 0)}"
            )

    def updated(self, changes: Mapping[str, Any]) -> Settings:
        """These settings with changes that are allowed during a run. None lifts a limit."""
        lifted = {name: None for name in STOPPING_RULES if changes.get(name, 0) is None}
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
    return int(whole(1, GRID)("n, the number of keys,", n))


def gather(
    given: Mapping[str, Any],
    config: PathLike | None = None,
    defaults: Mapping[str, Any] | None = None,
) -> Settings:
    """Settings from keywords or flags, else BRKGA_BACKEND, else the file, else the defaults."""
    from ._config_file import read_config

    chosen = ({} if config is None else read_config(config)) | checked(given)
    from_environment = os.environ.get("BRKGA_BACKEND", "").strip()
    if from_environment and given.get("backend") is None:
        chosen["backend"] = _backend("BRKGA_BACKEND", from_environment)
    fallback = dict(defaults or {})
    # Default stopping rules are for users who give none; they must not cut a user's own short.
    if any(rule in chosen for rule in STOPPING_RULES):
        fallback = {name: value for name, value in fallback.items() if name not in STOPPING_RULES}
    elif not any(rule in fallback for rule in STOPPING_RULES):
        fallback["generations"] = _DEFAULT_GENERATIONS
    fallback["seed"] = int.from_bytes(os.urandom(4))
    return Settings(**(fallback | chosen))
