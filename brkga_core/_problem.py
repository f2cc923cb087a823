"""What every built-in problem offers, and the registry that finds one by name."""

from __future__ import annotations

import hashlib
import json
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ._checkpoint_file import read_checkpoint
from ._checkpoints import Origin, check_origin
from ._checks import whole
from ._decoder import Decoder
from ._errors import InputError, unknown
from ._files import PathLike, replace_file
from ._keys import Array, Keys
from ._numbers import LARGEST
from ._result import Result
from ._run import Callback, Observer, Request, Run
from ._text import TextFile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PROBLEMS = {
    "tsp": "brkga_core.decoders.tsp:Tsp",
    "cvrp": "brkga_core.decoders.cvrp:Cvrp",
    "cover": "brkga_core.decoders.cover:Cover",
    "pairs": "brkga_core.decoders.pairs:Pairs",
    "rwa": "brkga_core.decoders.rwa:Rwa",
    "dls": "brkga_core.decoders.dls:Dls",
}

#: The benchmark setting of BrkgaCuda 2.0, which the benchmark decoders default to.
CLASSIC = {
    "populations": 3,
    "population_size": 256,
    "elites": 0.1,
    "mutants": 0.1,
    "bias": 0.75,
    "exchange_every": 50,
    "exchange_count": 2,
}
SOLUTION_FORMAT = 1
_FORMAT_LINE = re.compile(r"#\s*brkga\s+(\w+)\s+solution,\s*format\s+(\d{1,9})", re.IGNORECASE)
_LARGEST_GENERATED = 10_000_000

Solution = dict[str, Any]


class Option(NamedTuple):
    """A keyword of `read` that is also a flag."""

    parse: Callable[[str], Any]
    help: str


@dataclass(frozen=True)
class Method:
    """One way to solve an instance. `solution` and `keys` go from a chromosome and back."""

    decoder: Decoder
    n: int
    solution: Callable[[Keys], Solution]
    defaults: Mapping[str, Any]
    keys: Callable[[Solution], ArrayLike] | None = None


@dataclass(frozen=True)
class Verdict:
    """A solution's cost, worked out afresh, and the constraints that it breaks."""

    cost: float
    violations: list[str] = field(default_factory=list)

    @property
    def feasible(self) -> bool:
        return not self.violations


class Problem(ABC):
    """An instance of a built-in problem."""

    #: The names of its decoders; the first gives the best answers and is the default.
    decoders: ClassVar[tuple[str, ...]]
    _options: ClassVar[Mapping[str, Option]] = {}
    _maximize: ClassVar[bool] = False
    name = "instance"
    _read_from: Mapping[str, Any] = MappingProxyType({})

    @classmethod
    def read(cls, path: PathLike, **options: Any) -> Self:
        """The instance in a file, which may be gzipped. The options are the problem's own flags."""
        for name in options.keys() - cls._options.keys():
            raise unknown(f"option of {cls._kind()}", name, cls._options)
        file = TextFile(path)
        try:
            instance = cls._parse(file, **options)
        except InputError as error:
            raise error if str(error).startswith(str(path)) else file.error(str(error)) from None
        instance.name = file.stem
        instance._read_from = {"file": str(Path(path).absolute()), "options": options}
        return instance

    @classmethod
    def generate(cls, size: int, seed: int | None = None) -> Self:
        """A random instance."""
        size = whole(1, _LARGEST_GENERATED)("size", size)
        random = np.random.default_rng(None if seed is None else whole(0, 2**64 - 1)("seed", seed))
        instance = cls._generate(size, random)
        instance.name = f"{cls._kind()}{size}"
        return instance

    def write(self, path: PathLike) -> None:
        """Save the instance in the problem's usual format."""
        replace_file(path, self._text())

    def solve(
        self,
        decoder: str | None = None,
        *,
        initial: Sequence[Solution] = (),
        callback: Callback | None = None,
        config: PathLike | None = None,
        resume: PathLike | None = None,
        **settings: Any,
    ) -> Result:
        """As `brkga_core.solve`, with defaults that suit the instance and a `result.solution`.

        `initial` has solutions to start from.
        """
        saved = None if resume is None else read_checkpoint(resume)
        request = Request(settings=settings, config=config, resume=saved)
        return self._solve(decoder, request, initial, callback)

    def method(self, decoder: str | None = None) -> Method:
        """A decoder, bound to this instance, with what `solve` or `Brkga` need to run it."""
        name = self.decoders[0] if decoder is None else str(decoder).lower()
        if name not in self.decoders:
            raise unknown(f"{self._kind()} decoder", decoder, self.decoders)
        method = self._method(name)
        return replace(method, defaults={**method.defaults, "maximize": self._maximize})

    def check(self, solution: Solution) -> Verdict:
        """Cost and feasibility, by code that shares nothing with the decoders."""
        try:
            return self._check(_plain(solution))
        except (KeyError, TypeError, AttributeError) as error:
            raise InputError(f"this is not a {self._kind()} solution ({error!r})") from None

    def read_solution(self, path: PathLike) -> Solution:
        """From the problem's solution format, or from what `brkga solve --json` printed."""
        file = TextFile(path)
        line, opening = next(file.numbered())
        if opening.startswith("{"):
            return _from_json(file)
        if header := _FORMAT_LINE.match(opening):
            if header[1].lower() != self._kind():
                raise file.error(f"this solves a {header[1]} problem, not {self._kind()}", line)
            if int(header[2]) > SOLUTION_FORMAT:
                raise file.error(f"format {header[2]} needs a newer brkga-core", line)
        return self._parse_solution(file)

    def write_solution(self, solution: Solution, path: PathLike) -> None:
        replace_file(path, self._solution_text(solution))

    def plot(self, solution: Solution, axes: Axes) -> bool:
        """Draw a solution. Returns false if there is nothing to draw for this instance."""
        return False

    @classmethod
    @abstractmethod
    def _parse(cls, file: TextFile, **options: Any) -> Self: ...

    @classmethod
    @abstractmethod
    def _generate(cls, size: int, random: np.random.Generator) -> Self: ...

    @abstractmethod
    def _text(self) -> str: ...

    @abstractmethod
    def _method(self, name: str) -> Method: ...

    @abstractmethod
    def _check(self, solution: Solution) -> Verdict: ...

    @abstractmethod
    def _parse_solution(self, file: TextFile) -> Solution: ...

    @abstractmethod
    def _solution_text(self, solution: Solution) -> str: ...

    def _conventions(self) -> dict[str, Any]:
        """What a cost depends on that the instance's file does not say."""
        return {}

    @classmethod
    def _kind(cls) -> str:
        return cls.__name__.lower()

    def _format_line(self) -> str:
        return f"# brkga {self._kind()} solution, format {SOLUTION_FORMAT}"

    def _keys_of(self, method: Method, solution: Solution) -> ArrayLike:
        if method.keys is None:
            raise InputError("this decoder cannot start from given solutions")
        for violation in self.check(solution).violations:
            raise InputError(f"an initial solution is not feasible: {violation}")
        return method.keys(solution)

    def _solve(
        self,
        decoder: str | None,
        request: Request,
        initial: Sequence[Solution] = (),
        callback: Callback | None = None,
        observer: Observer | None = None,
    ) -> Result:
        saved = request.resume.header["origin"] if request.resume else {}
        name = decoder or saved.get("decoder") or self.decoders[0]
        if request.resume:
            check_origin(request.resume, self._origin(name))
        method = self.method(name)
        keys: Any = [self._keys_of(method, solution) for solution in initial] or None
        origin = partial(self._origin, name)
        request = replace(request, defaults=method.defaults, initial=keys, origin=origin)
        if request.resolve(method.n).maximize != self._maximize:
            raise InputError(f"maximize cannot be changed for {self._kind()}")
        with closing(Run(method.decoder, method.n, request)) as run:
            result = run.to_a_stop(callback, observer)
        feasible = math.isfinite(result.fitness)
        return replace(result, solution=method.solution(result.keys) if feasible else None)

    def _origin(self, decoder: str) -> Origin:
        """The digest is of the instance as we write it, so its file may be moved or saved anew."""
        content = re.sub(r"\ANAME .*", "", self._text()) + repr(sorted(self._conventions().items()))
        digest = hashlib.sha256(content.encode()).hexdigest()
        names = {"problem": self._kind(), "decoder": decoder.lower()}
        return {**names, "digest": digest, **self._read_from}


def problem_class(name: str) -> type[Problem]:
    if name.lower() not in PROBLEMS:
        raise unknown("problem", name, PROBLEMS)
    found: type[Problem] = resolve_name(PROBLEMS[name.lower()])
    return found


def numeric(given: ArrayLike, what: str, ndim: int, least: float = -LARGEST) -> Array:
    """A user's array as doubles, if it has this many dimensions and sane values."""
    try:
        array = np.array(given, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be made of numbers, in rows of one length") from None
    if array.ndim != ndim:
        raise InputError(f"{what} must have {ndim} dimensions, not {array.ndim}")
    for value in array[~((array >= least) & (array <= LARGEST))][:1]:
        raise InputError(f"{what} must be from {least:g} to {LARGEST:g}, not {value:g}")
    return array


def integers(given: ArrayLike, what: str, ndim: int, least: int = 0) -> Array:
    array = numeric(given, what, ndim, least)
    for value in array[array % 1 != 0][:1]:
        raise InputError(f"{what} must be whole, not {value:g}")
    return array.astype(np.int64)


def narrowed(values: Array) -> Array:
    """Whole numbers in the smallest type that holds them, so that more of them stay in cache."""
    if not values.size or (values.dtype.kind == "f" and (values != np.floor(values)).any()):
        return values
    types = np.uint16, np.uint32, np.int32, np.int64
    low, high = values.min(), values.max()
    return values.astype(
        next(t for t in types if np.iinfo(t).min <= low <= high <= np.iinfo(t).max)
    )


def _plain(value: Any) -> Any:
    """With Python's own numbers: for any other, `in range(n)` takes n steps."""
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _from_json(file: TextFile) -> Solution:
    try:
        printed = json.loads("\n".join(file.lines))
    except (ValueError, RecursionError) as error:
        raise file.error(f"this is not valid JSON: {error}") from None
    solution = printed.get("solution", printed)
    if not isinstance(solution, dict):
        raise file.error("it holds no solution")
    return solution
