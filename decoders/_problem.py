"""`Problem`: the hooks that a problem defines, and what it can then be asked to do."""

import hashlib
import inspect
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.errors import InputError, unknown
from brkga_core._base.public import public
from brkga_core._engine.checkpoints.identity import Identity, check_identity, stored_identity
from brkga_core._engine.request import Callback, Request
from brkga_core._engine.result import Result
from brkga_core._engine.strategies.elites import Improver
from brkga_core._io.files import PathLike, replace_file
from brkga_core._io.plots import new_axes
from brkga_core._io.tables.writing import csv_text, for_a_spreadsheet, is_csv
from brkga_core._io.text import TextFile, is_piped, notes_of, stem_of
from brkga_core._settings.checks import whole
from brkga_core._settings.keywords import Keywords
from brkga_core._settings.signatures import listing_settings

from ._defaults import with_room
from ._method import Method, Solution, completed, run
from ._mistakes import (
    check_attributes,
    check_returned,
    kind_of,
    lacks,
    mistake,
    require_options,
    taking_a_solution,
)
from ._plain import plain, storable
from ._reading import naming_the_file
from ._recovering import starting_keys
from ._solution_files import (
    Answer,
    check_format_line,
    format_line,
    json_solution,
    json_text,
    refuse_a_front_table,
    stored_answer,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LARGEST_GENERATED = 10_000_000  # a round number below the 2**24 keys that a chromosome can have

#: By name: what makes the value of a flag's text, or `bool` for a switch; and the flag's help.
Options = Mapping[str, tuple[Callable[[str], Any], str]]


@public("brkga_core.decoders")
@dataclass(frozen=True)
class Verdict:
    """A solution's cost, worked out afresh, and the constraints that it breaks."""

    cost: Any  # a number; or with several objectives, a tuple
    violations: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        given: object = self.violations
        if isinstance(given, str):  # or each letter would count as one
            object.__setattr__(self, "violations", [given] if given else [])
        elif isinstance(given, int | float | np.number):  # as an `Outcome` has it
            texts = [] if given <= 0 else [f"a violation of {given:.15g}"]
            object.__setattr__(self, "violations", texts)

    @property
    def feasible(self) -> bool:
        """Whether it breaks no constraint."""
        return not self.violations


@public("brkga_core.decoders")
class Problem(ABC):
    """An instance of a problem. A subclass defines `parse` and `make_method`, and may do more."""

    #: The names of its decoders.
    decoders: ClassVar[Sequence[str]] = ("default",)
    #: The keywords of `parse`, which are also the problem's own flags.
    options: ClassVar[Options] = {}
    #: With several objectives, it may be a flag for each.
    maximize: bool | Sequence[bool] = False
    name = "instance"
    _read_from: Mapping[str, Any] = MappingProxyType({})
    _file_digest: str | None = None
    _what_was_read = ""

    def __str__(self) -> str:
        """Its name, and what its parser noted of the file."""
        return f"{self.name}: {self._what_was_read}" if self._what_was_read else super().__str__()

    # The hooks, which a subclass defines.

    @classmethod
    def parse(cls, file: TextFile, *args: Any, **options: Any) -> Self:
        """The instance in a file. It gets those of the `options` that were given, as keywords.

        Nothing is passed as `args`, which lets a type checker accept a subclass's own keywords.
        """
        raise NotImplementedError

    @abstractmethod
    def make_method(self, name: str) -> Method:
        """The decoder of this name, which is one of `decoders`, for this instance."""

    def choose_decoder(self) -> str:
        """The one of `decoders` that this instance gets if none is named; by default, the first."""
        return self.decoders[0]

    def make_method_with_objectives(self, name: str) -> Method:
        """In the place of `make_method`, for a run that is given the `objectives` setting."""
        if _is_built_in(type(self)):
            raise InputError(f"objectives cannot be set for {kind_of(type(self))}, which has one")
        return self.make_method(name)

    def verdict(self, solution: Solution) -> Verdict:
        """Cost and feasibility. The solution is plain data, as from JSON, and may be wrong."""
        raise lacks(type(self), "verdict(self, solution)", "check a solution")

    def draw(self, solution: Solution, axes: "Axes") -> None:
        """Draw a solution on Matplotlib's axes."""
        raise lacks(type(self), "draw(self, solution, axes)", "draw a solution")

    def solution_text(self, solution: Solution) -> str:
        """What a solution file holds; by default, JSON."""
        return json_text(Answer(solution), kind_of(type(self)))

    def solution_table(self, solution: Solution) -> Iterable[Iterable[object]] | None:
        """The rows of a solution file whose name ends in .csv; by default it has no such form."""
        return None

    def parse_solution(self, file: TextFile) -> Solution:
        """The reverse of `solution_text`."""
        if defines(type(self), "solution_text"):
            raise lacks(type(self), "parse_solution(self, file)", "read its own format")
        return json_solution(file)

    @classmethod
    def random_instance(cls, size: int, random: np.random.Generator) -> Self:
        """An instance of this size, drawn with `random`."""
        raise lacks(cls, "random_instance(cls, size, random)", "generate an instance")

    def text(self) -> str:
        """The whole instance, as `parse` reads it."""
        raise lacks(type(self), "text(self)", "write an instance")

    def conventions(self) -> dict[str, Any]:
        """What a cost depends on that the instance's file does not say; by default, its options."""
        return dict(self._read_from.get("options", {}))

    # What callers use.

    @classmethod
    def read(cls, path: PathLike, **options: Any) -> Self:
        """The instance in a file, which may be gzipped. The options are the problem's own flags."""
        for name in options:
            if name not in cls.options:
                raise unknown(f"option of {kind_of(cls)}", name, cls.options)
        if not defines(cls, "parse"):
            raise lacks(cls, "parse(cls, file)", "read a file")
        file = TextFile(path)
        with naming_the_file(path, file):
            require_options(cls, cls.parse, options)
            instance = cls.parse(file, **options)
        check_returned(cls, "parse", instance, Problem)
        check_attributes(instance)
        note_source(instance, path, options, lambda: file.text.encode(errors="replace"))
        vars(instance)["_what_was_read"] = notes_of(file)
        return instance

    @classmethod
    def generate(cls, size: int, seed: int | None = None) -> Self:
        """A random instance."""
        size = whole(1, _LARGEST_GENERATED)("size", size)
        random = np.random.default_rng(None if seed is None else whole(0, 2**64 - 1)("seed", seed))
        instance = cls.random_instance(size, random)
        check_returned(cls, "random_instance", instance, Problem)
        vars(instance).setdefault("name", f"{kind_of(cls)}{size}")
        return instance

    def write(self, path: PathLike) -> None:
        """Save the instance in the problem's usual format."""
        replace_file(path, self.text())

    @listing_settings
    def solve(
        self,
        decoder: str | None = None,
        *,
        initial: Sequence[Solution] = (),
        callback: Callback | None = None,
        improve: Improver | None = None,
        config: PathLike | None = None,
        resume: PathLike | bool | None = None,
        progress: bool = False,
        **settings: Unpack[Keywords],
    ) -> Result:
        """As `brkga_core.solve`, with defaults that suit the instance and a `result.solution`.

        `initial` has solutions to start from.
        """
        request = Request.of(
            settings, config, resume, callback=callback, improve=improve, progress=progress
        )
        return solve_instance(self, decoder, request, [Answer(each) for each in initial])

    def method(self, decoder: str | None = None) -> Method:
        """A decoder, bound to this instance, with what `solve` or `Brkga` need to run it."""
        return _checked(self, self.make_method(decoder_name(self, decoder)))

    def check(self, solution: Solution) -> Verdict:
        """Cost and feasibility, by code that shares nothing with the decoders."""
        with taking_a_solution(type(self)):
            verdict = self.verdict(plain(solution))
        check_returned(type(self), "verdict", verdict, Verdict)
        return verdict

    def read_solution(self, path: PathLike) -> Solution:
        """From the problem's solution format, or from what `brkga solve --json` printed."""
        return read_answer(self, path).solution

    def write_solution(self, solution: Solution, path: PathLike) -> None:
        """In the problem's solution format; or to a .csv file as a table, if it has that form."""
        rows = self.solution_table(solution) if is_csv(path) else None
        if rows is not None:
            replace_file(path, for_a_spreadsheet(f"{format_line(self)}\n{csv_text(rows)}"))
            return
        text = self.solution_text(solution)
        check_returned(type(self), "solution_text", text, str)
        replace_file(path, text)

    def plot(self, solution: Solution, axes: "Axes | None" = None) -> bool:
        """Draw a solution, by default in a new figure of pyplot. False if the problem cannot."""
        if not defines(type(self), "draw"):
            return False
        self.draw(solution, new_axes() if axes is None else axes)
        return True


def _checked(instance: Problem, made: Method, hook: str = "make_method") -> Method:
    check_returned(type(instance), hook, made, Method)
    try:
        return completed(made, instance.maximize)
    except InputError as error:
        raise mistake(type(instance), f"makes a Method that cannot be used: {error}") from None


def _is_built_in(problem: type[Problem]) -> bool:
    return problem.__module__.startswith("brkga_core.")


def _is_or_extends_built_in(problem: type[Problem]) -> bool:
    return any(_is_built_in(base) for base in problem.__mro__ if base is not Problem)


def defines(problem: type[Problem], *hooks: str) -> bool:
    """Whether it has its own version of any of these."""
    return any(
        inspect.getattr_static(problem, hook) is not inspect.getattr_static(Problem, hook)
        for hook in hooks
    )


def what_was_read(instance: Problem) -> str:
    return instance._what_was_read  # noqa: SLF001 - it is for the summary


def can_check(instance: Problem) -> bool:
    return defines(type(instance), "verdict", "check")


def decoder_name(instance: Problem, given: str | None, request: Request | None = None) -> str:
    """As its class spells it. By default it is that of the request's checkpoint, if any."""
    if given is None and request and request.resume:
        given = stored_identity(request.resume).get("decoder")
    names = {name.lower(): name for name in instance.decoders}
    if given is not None and str(given).lower() not in names:
        raise unknown(f"{kind_of(type(instance))} decoder", given, instance.decoders)
    return _default_decoder(instance) if given is None else names[str(given).lower()]


def _default_decoder(instance: Problem) -> str:
    name = instance.choose_decoder()
    if name not in instance.decoders:
        raise mistake(type(instance), f"chooses the decoder {name!r}, which is not in its decoders")
    return name


def note_source(
    instance: Problem, path: PathLike, options: Mapping[str, Any], content: Callable[[], bytes]
) -> None:
    """Remember which file it was read from, for checkpoints."""
    own = vars(instance)  # which a frozen dataclass has too
    own.setdefault("name", stem_of(path))
    file = {} if is_piped(path) else {"file": str(Path(path).absolute())}
    own.setdefault("_read_from", {**file, "options": storable(options)})
    if not defines(type(instance), "text") and "_file_digest" not in own:
        own["_file_digest"] = hashlib.sha256(content()).hexdigest()


def read_answer(instance: Problem, path: PathLike) -> Answer:
    file, kind = TextFile(path), kind_of(type(instance))
    if stored := stored_answer(file, kind):
        return stored
    refuse_a_front_table(file)
    check_format_line(file, kind)
    with naming_the_file(path, file):
        return Answer(instance.parse_solution(file))


def solve_instance(
    instance: Problem,
    decoder: str | None,
    request: Request,
    initial: Sequence[Answer] = (),
    named_as: Identity = MappingProxyType({}),
) -> Result:
    """`Problem.solve`, for the command line too, whose checkpoints keep what it was `named_as`."""
    identity = _identity(instance, decoder, request, named_as)
    if request.resume and identity:  # before the decoder is prepared, which can be slow
        check_identity(request.resume, identity())
    name = decoder_name(instance, decoder, request)
    method = _method_for(request, instance, name)
    starts = [point for answer in initial for point in answer.points]
    keys: Any = [_keys_of(instance, method, name, answer) for answer in starts] or None
    request = replace(request, defaults=method.defaults, initial=keys, instance_identity=identity)
    if name == "memetic" and _is_or_extends_built_in(type(instance)):
        request = with_room(request, method.n, len(starts))
    if request.resolve(method.n).maximize != method.defaults["maximize"]:
        raise InputError(f"maximize cannot be changed for {kind_of(type(instance))}")
    return run(method, request)


def _method_for(request: Request, instance: Problem, name: str) -> Method:
    saved = request.resume.header["settings"] if request.resume else {}
    objectives = request.chosen.get("objectives", saved.get("objectives"))
    if not objectives:
        return instance.method(name)
    hook = "make_method_with_objectives"
    made = instance.make_method_with_objectives(name)
    method = _checked(instance, made, hook if defines(type(instance), hook) else "make_method")
    return replace(method, defaults={**method.defaults, "objectives": objectives})


def _identity(
    instance: Problem, decoder: str | None, request: Request, named_as: Identity
) -> Callable[[], Identity] | None:
    """What a checkpoint records of the instance. None if only its decoder can tell it apart."""
    problem = type(instance)
    source, file_digest = instance._read_from, instance._file_digest  # noqa: SLF001
    if not (file_digest or defines(problem, "text")):
        return None
    saved = stored_identity(request.resume) if request.resume else {}
    name = (decoder or saved.get("decoder") or _default_decoder(instance)).lower()
    # A user's code may change, so "class" has a resumed run decode its chromosomes again.
    is_ours = _is_built_in(problem)
    owner = {"problem": kind_of(problem)} if is_ours else {"class": problem.__name__, **named_as}

    def identity() -> Identity:
        # It is of the content, and not of TSPLIB's NAME, so the file may be moved or saved anew.
        content = file_digest or re.sub(r"\ANAME .*", "", instance.text())
        content += repr(sorted(instance.conventions().items()))
        digest = hashlib.sha256(content.encode(errors="replace")).hexdigest()
        return {**owner, "digest": digest, **source, "decoder": name}

    return identity


def _keys_of(instance: Problem, method: Method, decoder: str, answer: Answer) -> ArrayLike:
    if method.keys is None:
        return starting_keys(method, decoder, answer)
    violations = instance.check(answer.solution).violations if can_check(instance) else []
    if violations:
        raise InputError(f"an initial solution is not feasible: {violations[0]}")
    with taking_a_solution(type(instance)):
        return method.keys(plain(answer.solution))
