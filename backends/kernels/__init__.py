"""The kernels' C source, and how its files are joined into a program."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from brkga_core._device_code import DeviceCode


@cache
def read(name: str) -> str:
    text = Path(__file__).with_name(name).read_text(encoding="utf-8")
    return f'#line 1 "{name}"\n{text}'


def assemble(
    files: Sequence[str], macros: Mapping[str, int], code: DeviceCode | None = None
) -> str:
    """The decoder goes last, so that a user's macros cannot reach into the kernels."""
    defines = "".join(f"#define BRKGA_{name} {value:d}\n" for name, value in macros.items())
    return defines + "".join(map(read, files)) + (code.source if code else "")


def decoder_macros(code: DeviceCode | None) -> dict[str, int]:
    return {
        "DECODER": code is not None,
        "PERMUTATION": code is not None and code.input == "permutation",
        "WRITES_BACK": code is not None and code.writes_back,
    }
