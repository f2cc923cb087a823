"""What a decoder is: to its user, and to the engine and the backends."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from brkga_core._base.errors import InputError, unknown
from brkga_core._base.goal import Goal
from brkga_core._base.keys import Keys
from brkga_core._base.public import public

from .device_code import DeviceCode
from .forms import Batch, HostCode, Input, Verifier
from .portable import Portable


@public("brkga_core")
class Decoder(ABC):
    """Turns a chromosome into its fitness. Made by `decoder`, `c_decoder` or `launch_decoder`."""

    def __init__(self, input: Input, batch: Batch) -> None:
        if input not in ("keys", "permutation"):
            raise unknown("decoder input", input, ("keys", "permutation"))
        if batch not in (False, True, "all"):
            raise InputError(f"batch must be False, True or 'all', not {batch!r}")
        self.input = input
        self._batch = batch
        self._data: dict[str, Any] = {}

    def bind(self, /, **data: Any) -> Self:
        """A copy of this decoder that passes `data` to the parameters of those names."""
        bound: Self = copy.copy(self)
        bound._data = {**self._data, **data}
        return bound

    def c_source(self, n: int) -> str:
        """The C that a device runs for chromosomes of `n` keys, with the bound data."""
        raise InputError("this decoder has no C source: it needs compile=True")

    @abstractmethod
    def __call__(self, genes: Any, /, *args: Any, **data: Any) -> Any:
        """Decode keys or a permutation here and now, with the bound data."""


class RunnableDecoder(Decoder, Portable):
    """The base of every kind of decoder, with what the library needs in order to run one.

    These members are not on `Decoder`, where they would be promised to users.
    """

    runs_on_device: ClassVar[bool] = False
    #: Whether it is known to write to its genes: from its C, or from having been seen to.
    changes_genes = False
    _verify = True

    @property
    def wants_verifying(self) -> bool:
        """Whether a run may call it more often than the search needs, to check its results."""
        return self._verify

    @property
    def has_narrow_keys(self) -> bool:
        """Whether it gets its keys as float32, and so may keep only seven digits."""
        return self.input == "keys"

    @property
    def returns_outcomes(self) -> bool:
        """Whether it is known to give solutions: from its code, or from having been seen to."""
        return False

    @property
    def batch(self) -> Batch:
        return self._batch

    @property
    def bound_data(self) -> Mapping[str, Any]:
        return self._data

    @abstractmethod
    def host_code(self, n: int, goal: Goal | None = None) -> HostCode:
        """The form that the host runs, for chromosomes of `n` keys."""

    def objective_count(self, keys: Keys) -> int:
        """The length of the tuple that it returns. It may decode this chromosome to find out."""
        raise InputError(
            "objectives needs a decoder in Python, which may be compiled: "
            "a c_decoder or a launch_decoder gives one number"
        )

    def solution_code(self, n: int, goal: Goal) -> HostCode:
        """A form for the host that builds the solution too, if it `returns_outcomes`."""
        return self.host_code(n, goal)

    def with_data_as_now(self) -> Self:
        """For `solution_code`: with a copy of its data, if the search works on such a copy."""
        return self

    def device_code(self, n: int, doubles: bool, for_gpu: bool = False) -> DeviceCode | None:
        """The C form for a device with or without double precision, if there is one.

        The form `for_gpu` is that for the GPU launch shape.
        """
        return None

    def verifier(self) -> Verifier | None:
        """What compares the form that was last made with the user's code, if they may differ."""
        return None

    def c_source(self, n: int) -> str:
        code = self.device_code(n, doubles=True)
        return super().c_source(n) if code is None else code.source
