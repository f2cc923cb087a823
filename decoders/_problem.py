"""What every built-in problem offers: to be read, generated, solved, checked and written."""

import hashlib
import json
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.errors import InputError, unknown
from brkga_core._base.keys import Keys
from brkga_core._base.public import public
from brkga_core._decoding.decoder import Decoder
from brkga_core._decoding.decorator import as_runnable
from brkga_core._decoding.portable import Portable
from brkga_core._engine.checkpoints.identity import Identity, check_identity, stored_identity
from brkga_core._engine.failures import attached_result, replace_attached_result
from brkga_core._engine.request import Callback, Request
from brkga_core._engine.result import Result
from brkga_core._engine.run import Run
from brkga_core._io.files import PathLike, replace_file
from brkga_core._io.progress import Observer
from brkga_core._io.text import TextFile
from brkga_core._settings.checks import whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SOLUTION_FORMAT = 1
_FORMAT_LINE = re.compile(r"#\s*brkga\s+(\w+)\s+solution,\s*format\s+(\d{1,9})", re.IGNORECASE)
_LARGEST_GENERATED = 10_000_000  # a round number below the 2**24 keys that a chromosome can have

Solution = dict[str, Any]


class Option(NamedTuple):
    """A keyword of `read` that is also a flag."""

    parse: Callable[[str], Any]
    help: str


@public("brkga_core.decoders")
@dataclass(frozen=True)
class Method(Portable):
    """One way to solve an instance. `solution` and `keys` go from a chromosome and back."""

    decoder: Decoder
    n: int
    solution: Callable[[Keys], Solution]
    defaults: Mapping[str, Any]
    keys: Callable[[Solution], ArrayLike] | None = None


@public("brkga_core.decoders")
@dataclass(frozen=True)
class Verdict:
    """A solution's cost, worked out afresh, and the constraints that it breaks."""

    cost: float
    violations: list[str] = field(default_factory=list)

    @property
    def feasible(self) -> bool:
        return not self.violations


@public("brkga_core.decoders")
class Problem(ABC):
    """An instance of a built-in problem."""

    #: The names of its decoders; the first gives the best answers and is the default.
    decoders: ClassVar[tuple[str, ...]]
    #: The keywords that `read` takes, which are also the problem's own flags.
    options: ClassVar[Mapping[str, Option]] = {}
    _maximize: ClassVar[bool] = False
    name = "instance"
    _read_from: Mapping[str, Any] = MappingProxyType({})

    @classmethod
    def read(cls, path: PathLike, **options: Any) -> Self:
        """The instance in a file, which may be gzipped. The options are the problem's own flags."""
        for name in options:
            if name not in cls.options:
                raise unknown(f"option of {cls._kind()}", name, cls.options)
        file = TextFile(path)
        try:
            instance = cls._parse(file, **options)
        except InputError as error:
            if str(error).startswith(str(path)):
                raise
            raise file.error(str(error)) from None  # a constructor's error names no file
        instance.name = file.stem
        source = {"file": str(Path(path).absolute()), "options": _plain(options)}
        instance._read_from = source  # noqa: SLF001 - it is of this class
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
        replace_file(path, self.text())

    @abstractmethod
    def text(self) -> str:
        """The instance in the problem's usual format."""

    def conventions(self) -> dict[str, Any]:
        """What a cost depends on that the instance's file does not say."""
        return {}

    def identity(self) -> dict[str, Any]:
        """What a checkpoint records of the instance: its problem, a digest, and any file.

        The digest is of the instance as we write it, so its file may be moved or saved anew.
        """
        nameless = re.sub(r"\ANAME .*", "", self.text())
        content = nameless + repr(sorted(self.conventions().items()))
        digest = hashlib.sha256(content.encode()).hexdigest()
        return {"problem": self._kind(), "digest": digest, **self._read_from}

    def solve(
        self,
        decoder: str | None = None,
        *,
        initial: Sequence[Solution] = (),
        callback: Callback | None = None,
        config: PathLike | None = None,
        resume: PathLike | bool | None = None,
        **settings: Any,
    ) -> Result:
        """As `brkga_core.solve`, with defaults that suit the instance and a `result.solution`.

        `initial` has solutions to start from.
        """
        request = Request.of(settings, config, resume, callback=callback)
        return solve_instance(self, decoder, request, initial)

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

    def plot(self, solution: Solution, axes: "Axes") -> bool:
        """Draw a solution. Returns false if there is nothing to draw for this instance."""
        return False

    @classmethod
    @abstractmethod
    def _parse(cls, file: TextFile, **options: Any) -> Self: ...

    @classmethod
    @abstractmethod
    def _generate(cls, size: int, random: np.random.Generator) -> Self: ...

    @abstractmethod
    def _method(self, name: str) -> Method:
        """`name` is one of `decoders`."""

    @abstractmethod
    def _check(self, solution: Solution) -> Verdict:
        """The solution is of plain lists and numbers, but may be wrong in any way."""

    @abstractmethod
    def _parse_solution(self, file: TextFile) -> Solution: ...

    @abstractmethod
    def _solution_text(self, solution: Solution) -> str: ...

    @classmethod
    def _kind(cls) -> str:
        """The problem's name on the command line and in files."""
        return cls.__name__.lower()

    def _format_line(self) -> str:
        """Opens a solution file, where the problem has no standard format."""
        return f"# brkga {self._kind()} solution, format {SOLUTION_FORMAT}"


def solve_instance(
    instance: Problem,
    decoder: str | None,
    request: Request,
    initial: Sequence[Solution] = (),
    observer: Observer | None = None,
) -> Result:
    """`Problem.solve`, for the command line too: it has made its request, and shows progress."""
    saved = stored_identity(request.resume) if request.resume else {}
    name = decoder or saved.get("decoder") or instance.decoders[0]

    def identity() -> Identity:
        return {**instance.identity(), "decoder": name.lower()}

    if request.resume:  # before the decoder is prepared, which can be slow
        check_identity(request.resume, identity())
    method = instance.method(name)
    keys: Any = [_keys_of(instance, method, solution) for solution in initial] or None
    request = replace(request, defaults=method.defaults, initial=keys, instance_identity=identity)
    if request.resolve(method.n).maximize != method.defaults["maximize"]:
        raise InputError(f"maximize cannot be changed for {identity()['problem']}")
    try:
        result = Run(as_runnable(method.decoder), method.n, request).to_the_end(observer)
    except BaseException as error:
        if so_far := attached_result(error):
            replace_attached_result(error, _with_solution(so_far, method))
        raise
    return _with_solution(result, method)


def _with_solution(result: Result, method: Method) -> Result:
    feasible = math.isfinite(result.fitness)
    return replace(result, solution=method.solution(result.keys) if feasible else None)


def _keys_of(instance: Problem, method: Method, solution: Solution) -> ArrayLike:
    if method.keys is None:
        raise InputError("this decoder cannot start from given solutions")
    violations = instance.check(solution).violations
    if violations:
        raise InputError(f"an initial solution is not feasible: {violations[0]}")
    return method.keys(solution)


def _plain(value: Any) -> Any:
    """With Python's own numbers: for any other, `in range(n)` takes n steps."""
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _from_json(file: TextFile) -> Solution:
    """The solution in what `--json` printed, or a solution on its own."""
    try:
        printed = json.loads("\n".join(file.lines))
    except (ValueError, RecursionError) as error:
        raise file.error(f"this is not valid JSON: {error}") from None
    solution = printed.get("solution", printed)
    if not isinstance(solution, dict):
        raise file.error("it holds no solution")
    return solution
