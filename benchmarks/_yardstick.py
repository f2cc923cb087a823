"""The C++ baseline."""

import json
import os
import subprocess
from functools import cache
from pathlib import Path

from ._harness import BUILD, ROOT

_KINDS = {"tsp": "tsp", "cvrp": "cvrp", "cover": "scp"}


def baseline_seconds(problem: str, file: Path, generations: int, seed: int = 1) -> float:
    """For the first populations and all the generations, as `Result.seconds` counts."""
    command = [_program(), _KINDS[problem], str(file), str(generations), str(seed)]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return float(json.loads(printed.replace("inf", "Infinity"))["seconds"])


@cache
def _program() -> str:
    program = str(BUILD / "baseline")
    flags = "-O3", "-march=native", "-fopenmp"
    source = ROOT / "benchmarks/baseline.cpp"
    subprocess.run([os.environ.get("CXX", "g++"), *flags, source, "-o", program], check=True)
    return program
