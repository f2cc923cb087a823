"""Decoders that are written in Python and run as native code."""

import copy
import inspect
import os
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np

from brkga_core._base.draws import Draws, Purpose, random_keys
from brkga_core._base.errors import BackendError, CompileError, InputError
from brkga_core._base.goal import MOST_OBJECTIVES, TUPLE_NEEDS_OBJECTIVES, Goal
from brkga_core._base.keys import Array, Keys
from brkga_core._base.warning import warn

from .compiler.capture import function_within, remember_source, remember_texts, texts_of, unwrapped
from .compiler.freezing.views import with_arrays_for_lists
from .compiler.inference.returning import NeedsACount
from .compiler.interpreting.host import on_host, with_wide_genes
from .compiler.translation import Task, Translation, translate
from .compiler.types import Floats
from .copying import copy_of_data
from .device_code import DeviceCode
from .forms import Function, HostCode, Input, Verifier
from .host.rows import objectives_returned
from .python_decoder import PythonDecoder, check_binding
from .translations import translations_made
from .verification import Comparison


class CompiledDecoder(PythonDecoder):
    """A Python callable that runs as C, or under CPython with the same meaning."""

    runs_on_device = True
    # What the last translation found, which tells how to compare it with CPython.
    _lists_are_arrays = _has_single_precision = _writes_keys = False
    _is_translated = _makes_outcomes = _returns_outcomes = False
    # For the pickles of release 0.1.0, which lack them.
    _needs_doubles = False
    _gives_solutions = True
    _gpu_form: Function | None = None

    def __init__(
        self,
        function: Function,
        input: Input,
        check: bool,
        verify: bool = True,
        write_back: bool = True,
        needs_doubles: bool = False,
        gives_solutions: bool = True,
    ) -> None:
        """If it `needs_doubles`, they are emulated on a device that has none."""
        function = function.__func__ if isinstance(function, staticmethod) else function
        written = function_within(function)
        if written is None:
            raise InputError(
                f"compile=True takes code that is written in Python: got {function!r:.80}"
            )
        remember_source(written)
        super().__init__(unwrapped(function), input, False, verify=verify, write_back=write_back)
        self._check = check
        self._needs_doubles = needs_doubles
        self._gives_solutions = gives_solutions
        self._vectorised: Function | None = None

    @property
    def has_narrow_keys(self) -> bool:
        return False

    @property
    def returns_outcomes(self) -> bool:
        return self._returns_outcomes

    def __getstate__(self) -> dict[str, Any]:
        """With the source of the code that cloudpickle would send, since it leaves that behind."""
        from . import pickling  # cloudpickle is slow to import

        state = super().__getstate__()
        if not pickling.is_dumping():
            state["_sources"] = texts_of(pickling.files_of_code_sent(self))
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        remember_texts(state.pop("_sources", {}))
        vars(self).update(state)

    def _call(self, args: tuple[Any, ...], named: dict[str, Any]) -> Any:
        if not args:  # the genes may come by name, as in decode(chromosome=keys)
            given = inspect.signature(self._function).bind(**named)
            args, named = given.args, given.kwargs
        genes, args = np.array(args[0], copy=None if self._write_back else True), args[1:]
        call = partial(with_wide_genes, on_host(self._function), genes)
        try:
            return call(*args, **named)
        except (TypeError, AttributeError):  # as when compiled, a list may be used as an array
            if not any(isinstance(value, list | tuple) for value in (*args, *named.values())):
                raise
        return call(*with_arrays_for_lists(args), **with_arrays_for_lists(named))

    def host_code(self, n: int, goal: Goal | None = None) -> HostCode:
        """Its C, if there is a compiler; or else its batch form, or the function under CPython."""
        code = self._translate(n, doubles=True).code  # so that all refuse the same decoders
        code.require(goal)
        if native := self._through_a_compiler(code, goal):
            return native
        if self._vectorised:
            vectorised = partial(self._vectorised, **self._data)
            return HostCode(vectorised, self.input, batch=True, only_reads=True, goal=goal)
        function, data = _snapshot(self._function, self._host_data())
        interpreted = _Interpreted(function, data, self._writes_keys, builds_solutions=False)
        return HostCode(interpreted, self.input, False, write_back=self._write_back, goal=goal)

    def objective_count(self, keys: Keys) -> int:
        count = self._translate(len(keys), doubles=True).code.objectives
        if not count:
            raise InputError(
                f"with the objectives setting, a decoder must return a tuple of numbers, and "
                f"{self._name} returns one number"
            )
        return count

    def solution_code(self, n: int, goal: Goal) -> HostCode:
        if not self._is_translated:  # as on an MPI rank that holds no population
            self._translate(n, doubles=True)
        data = self._host_data()
        interpreted = _Interpreted(self._function, data, self._writes_keys, builds_solutions=True)
        return HostCode(interpreted, self.input, False, write_back=self._write_back, goal=goal)

    def with_data_as_now(self) -> Self:
        if not self._returns_outcomes:
            return self
        function, data = copy_of_data((self._function, self._data))
        own: Self = self.bind(**data)
        vars(own).update(_function=function)
        return own

    def device_code(self, n: int, doubles: bool, for_gpu: bool = False) -> DeviceCode:
        translation = self._translate(n, doubles, for_gpu)
        if self._has_single_precision:
            warn(f"the device has no doubles, so {self._name} computes in float32")
        narrows = translation.uses_floats and not self._needs_doubles
        return replace(translation.code, narrows_without_doubles=narrows)

    def verifier(self) -> Verifier | None:
        if not self._verify:
            return None
        data, is_rough = self._host_data(), self._has_single_precision or self._writes_keys
        options = self.input, is_rough, self._makes_outcomes
        return Comparison(self._name, self._function, data, *options).difference

    def with_batch_form(self, vectorised: Function) -> Self:
        """A copy that runs this NumPy function in the place of CPython. It only reads its rows."""
        both: Self = self.bind()
        both._vectorised = vectorised
        return both

    def with_gpu_form(self, function: Function) -> Self:
        """A copy that runs this in the GPU launch shape. It has the same parameters and values."""
        both: Self = self.bind()
        both._gpu_form = function
        return both

    @property
    def _name(self) -> str:
        return getattr(function_within(self._function), "__name__", "the decoder")

    def _host_data(self) -> dict[str, Any]:
        return with_arrays_for_lists(self._data) if self._lists_are_arrays else self._data

    def _through_a_compiler(self, code: DeviceCode, goal: Goal | None) -> HostCode | None:
        if os.environ.get("BRKGA_INTERPRET", "") not in ("", "0"):
            return None
        from .host.c_function import c_host_code  # its imports are slow

        try:
            return c_host_code(code, goal)
        except BackendError:  # there is no compiler, which `auto` tells the user
            return None
        except InputError as error:
            warn(f"{self._name} runs under CPython, because {str(error)[:400]}")
            return None

    def _translate(self, n: int, doubles: bool, for_gpu: bool = False) -> Translation:
        check_binding(self._function, self._data)
        function = self._gpu_form if for_gpu and self._gpu_form else self._function
        without_doubles = Floats.EMULATED if self._needs_doubles else Floats.SINGLE
        floats = Floats.DOUBLE if doubles else without_doubles
        options = floats, self._check, self._write_back, for_gpu
        made, key = translations_made(), (self, n, options)
        try:
            if key not in made:
                made[key] = _translated(Task(function, self._data, self.input, n, *options))
        except CompileError as refusal:  # the translator's own frames would bury the user's line
            raise refusal.with_traceback(None) from None
        translation: Translation = made[key]
        self._is_translated = True
        self._makes_outcomes = translation.makes_outcomes
        self._returns_outcomes = translation.returns_outcomes and self._gives_solutions
        self._lists_are_arrays = translation.lists_as_arrays
        self._has_single_precision = translation.uses_floats and floats is Floats.SINGLE
        self.changes_genes = translation.code.writes_back
        self._writes_keys = self.changes_genes and self.input == "keys"
        return translation


def _translated(task: Task) -> Translation:
    """If only running it can tell how many objectives it returns, CPython decodes a chromosome."""
    try:
        return translate(task)
    except NeedsACount:
        pass
    function = _Interpreted(task.function, task.data, writes_keys=False, builds_solutions=False)
    keys = random_keys(Draws(0, 0, 0).stream(Purpose.FIRST_KEYS), 1, task.n)[0]
    count = objectives_returned(HostCode(function, task.input, batch=False), keys)
    if count > MOST_OBJECTIVES:
        raise CompileError(
            f"the decoder returns {count:,} numbers, and must return one number, its fitness, or "
            f"at most {MOST_OBJECTIVES}. {TUPLE_NEEDS_OBJECTIVES}"
        )
    return translate(replace(task, objectives=count))


def obstacle_to_compiling(
    decoder: PythonDecoder, n: int, keeps_solutions: bool = False, objectives: int = 1
) -> str | None:
    """The first reason why `compile=True` would refuse this decoder, if there is one."""
    if decoder.batch:
        return "it takes a batch of chromosomes, and not one"
    if function_within(decoder.function) is None:
        return "it is not written in Python"
    try:
        data = dict(decoder.bound_data)
        task = Task(decoder.function, data, decoder.input, n, keeps_solutions=keeps_solutions)
        translate(replace(task, objectives=objectives))
    except CompileError as refusal:
        return str(refusal).partition("\n")[0]
    return None


def _snapshot(function: Function, data: dict[str, Any]) -> tuple[Function, dict[str, Any]]:
    """Compiled code has a copy of its data, which later changes do not reach."""
    with suppress(Exception):  # an object may hold a lock or an open file
        return copy.deepcopy((function, data))
    return function, data


class _Interpreted:
    """The function under CPython. It is pickled as the user wrote it, and rewritten on arrival."""

    def __init__(
        self, function: Function, data: dict[str, Any], writes_keys: bool, builds_solutions: bool
    ) -> None:
        self._function = function
        self._writes_keys = writes_keys
        self._data = data
        self._builds_solutions = builds_solutions
        self._rewritten = on_host(function, builds_solutions=builds_solutions)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Interpreted, (self._function, self._data, self._writes_keys, self._builds_solutions)

    def __call__(self, genes: Array) -> Any:
        if self._writes_keys:  # which must then round what they are given, as on a device
            return self._rewritten(genes, **self._data)
        return with_wide_genes(self._rewritten, genes, **self._data)
