"""How the threads of a GPU are arranged over the rows that they decode.

With few rows, each has a warp to itself, so that it never waits for another's turns, and the warp
shares whatever sums the decoder has. With more rows than the device has room for warps, a warp
takes several, and their memory is interleaved, so that its threads mostly use the same sectors.
docs/benchmarks.md has the counts behind this.
"""

from brkga_core._base.rounding import ceil_div
from brkga_core._decoding.device_code import Arrangement, DeviceCode

from .runtime import Runtime, allowed_group_size

_WARP = 32  # threads
_WARPS_PER_UNIT = 32  # about as many as a multiprocessor holds, and needs to hide its waits
_LEAST_WIDTH = 4  # to interleave; fewer rows' words do not fill a sector


def warp_size(runtime: Runtime) -> int:
    """The threads of a group that decodes: a power of two."""
    return allowed_group_size(runtime, _WARP)


def arrangement_for(code: DeviceCode, runtime: Runtime, rows: int) -> Arrangement:
    """For a run that decodes so many rows at once."""
    if code.sharing and code.sharing.does_every_loop:
        return Arrangement.TEAM
    if code.can_interleave and _width(runtime, rows) >= _LEAST_WIDTH:
        return Arrangement.INTERLEAVED
    return Arrangement.TEAM if code.sharing else Arrangement.ALONE


def width_for(arrangement: Arrangement, runtime: Runtime, rows: int) -> int:
    """How many rows a group takes, while so many are decoded at once."""
    return 1 if arrangement is Arrangement.TEAM else _width(runtime, rows)


def _width(runtime: Runtime, rows: int) -> int:
    least = ceil_div(max(rows, 1), _WARPS_PER_UNIT * runtime.compute_units)
    return min(1 << (least - 1).bit_length(), warp_size(runtime))
