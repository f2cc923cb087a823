"""Places in the user's code, and the errors that point to them."""

from collections.abc import Iterable
from dataclasses import dataclass

from brkga_core._base.errors import CompileError

from ..device_code import OutOfScratch


@dataclass(frozen=True, order=True)
class Place:
    file: str
    line: int
    text: str

    def quote(self, message: str) -> str:
        return f"{self.file}, line {self.line}: {message}\n    {self.text}"


class Obstacle(Exception):
    """Something that cannot be compiled. Whoever catches it knows the place."""

    def __init__(self, problem: str, advice: str) -> None:
        super().__init__(problem, advice)
        self.problem = problem
        self.advice = advice


class Mismatch(Obstacle):
    """An operation that Python would refuse too, for values of these types."""


@dataclass(frozen=True, order=True)
class Refusal:
    place: Place
    problem: str
    advice: str

    def __str__(self) -> str:
        return f"{self.place.quote(self.problem)}\n{self.advice[0].upper()}{self.advice[1:]}."


def compile_error(refusals: Iterable[Refusal]) -> CompileError:
    """One error for all of a decoder's obstacles, in the order of their lines."""
    return CompileError("\n\n".join(map(str, sorted(set(refusals)))))


@dataclass(frozen=True)
class Fault:
    """Makes the Python error for a check that failed on the device."""

    place: Place
    error: type[Exception]
    message: str  # with up to two {} for the values

    def __call__(self, first: int, second: int) -> Exception:
        text = self.place.quote(self.message.format(first, second))
        # A KeyError shows the repr of its message, which would put all of it on one line.
        return self.error(_Verbatim(text) if issubclass(self.error, KeyError) else text)


def out_of_scratch(place: Place) -> Fault:
    return Fault(place, OutOfScratch, "there is no scratch memory left for {} more bytes")


class _Verbatim(str):
    def __repr__(self) -> str:
        return str(self)


def verbatim(text: str) -> str:
    """Text made safe to be a fault's message."""
    return text.replace("{", "{{").replace("}", "}}")
