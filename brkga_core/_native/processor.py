"""Which instructions compiled code may use on this CPU.

We name them one by one, and do not ask for -march=native. That flag fails on a CPU that is newer
than the compiler, and describes the wrong CPU under an emulator. Flags that name the instructions
also make a cache safe to share between different CPUs, since they are part of its keys.
"""

import platform
from contextlib import suppress
from importlib import import_module
from pathlib import Path

# Levels 2 to 4 of x86-64: the features that NumPy must have found, and the flags that they allow.
_LEVELS = {
    "SSE42 POPCNT": "-msse4.2 -mpopcnt",
    "AVX2 FMA3": "-mavx2 -mfma -mbmi -mbmi2 -mlzcnt",
    "AVX512_SKX": (
        "-mavx512f -mavx512cd -mavx512vl -mavx512bw -mavx512dq "
        "-mprefer-vector-width=256"  # as compilers choose for Intel's CPUs, which wider ones slow
    ),
}
_ONLY_IN_NEW_NUMPY = "BMI", "BMI2", "LZCNT"  # every real CPU with AVX2 has them


def name() -> str:
    """The CPU's own name, where the system tells it."""
    with suppress(OSError), Path("/proc/cpuinfo").open(errors="replace") as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return f"host CPU ({platform.machine()})"


def features() -> list[str]:
    """What NumPy has found out by asking the CPU, and the system, from inside this process."""
    return [name for name, present in _found().items() if present]


def instruction_flags() -> list[str]:
    """None on ARM, where every CPU has the vector instructions that we use."""
    found, flags = _found(), []
    for needed, allowed in _LEVELS.items():
        if not all(found.get(name) for name in needed.split()):
            break
        flags += allowed.split()
    masked = [f"-m{name.lower()}" for name in _ONLY_IN_NEW_NUMPY if not found.get(name, True)]
    return [flag for flag in flags if flag not in masked]


def _found() -> dict[str, bool]:
    return getattr(import_module("numpy._core._multiarray_umath"), "__cpu_features__", {})
