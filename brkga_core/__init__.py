"""The Biased Random-Key Genetic Algorithm: write a decoder, and `solve` does the rest.

This module gathers the public names. docs/architecture.md is the map of the folders behind them.
"""

from pathlib import Path as _Path

# In a checkout, `backends` and `decoders` stand beside this package instead of inside it.
if not (_Path(__file__).parent / "backends").is_dir():
    __path__.append(str(_Path(__file__).parent.parent))

from . import _old_pickles
from ._analysis.time_to_target import Comparison, TimeToTarget, Trial, time_to_target
from ._base.errors import BackendError, BrkgaError, CompileError, InputError
from ._base.version import VERSION as _VERSION
from ._decoding.c_decoder import c_decoder
from ._decoding.decoder import Decoder
from ._decoding.decorator import decoder
from ._decoding.launch_decoder import DeviceBatch, launch_decoder
from ._decoding.outcome import Outcome
from ._engine import Brkga, solve
from ._engine.front import Front
from ._engine.result import Result
from ._io.text import TextFile
from .backend import Backend, Population
from .backends.registry import devices
from .backends.sorting import segmented_sort
from .decoders import Method, Problem, Verdict

_old_pickles.alias_moved_modules()

__version__ = _VERSION
__all__ = [
    "Backend",
    "BackendError",
    "Brkga",
    "BrkgaError",
    "Comparison",
    "CompileError",
    "Decoder",
    "DeviceBatch",
    "Front",
    "InputError",
    "Method",
    "Outcome",
    "Population",
    "Problem",
    "Result",
    "TextFile",
    "TimeToTarget",
    "Trial",
    "Verdict",
    "c_decoder",
    "decoder",
    "devices",
    "launch_decoder",
    "segmented_sort",
    "solve",
    "time_to_target",
]
