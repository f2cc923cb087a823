"""What the scripts share: the command line, the public instances and the tables."""

import argparse
import csv
import os
import subprocess
import sys
import venv
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parent.parent
BUILD = ROOT / "build"

Options = argparse.Namespace


def main(about: str | None, *studies: Callable[[Options], None], seeds: int = 3) -> None:
    """Run the studies that the command line names, or else all of them."""
    by_name = {study.__name__: study for study in studies}
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=", ".join(by_name))
    parser.add_argument("--backend", default="native")
    parser.add_argument("--seeds", type=int, default=seeds, help="or repeats, for a timing")
    parser.add_argument("--only", default="", metavar="TEXT", help="cases with this in their name")
    parser.add_argument("--chart", metavar="F", help="where a study draws, if it does")
    options = parser.parse_args()
    for name in set(options.studies) - set(by_name):
        parser.error(f"there is no study {name!r}; there are {', '.join(by_name)}")
    BUILD.mkdir(exist_ok=True)
    for name in options.studies or by_name:
        print(f"\n{name}: {by_name[name].__doc__}\n", flush=True)
        by_name[name](options)


def seeds_of(options: Options) -> range:
    return range(1, options.seeds + 1)


def has_public_instances() -> bool:
    return bool(os.environ.get("BRKGA_INSTANCES"))


def public(name: str) -> Path:
    if not has_public_instances():
        sys.exit("This needs the public instances: set BRKGA_INSTANCES (see docs/benchmarks.md).")
    return Path(os.environ["BRKGA_INSTANCES"]) / name


@cache
def best_known(name: str) -> float:
    with public("SOURCES.tsv").open() as file:
        values = {row["file"]: row["best_known"] for row in csv.DictReader(file, delimiter="\t")}
    return float(values[name].split()[0])


@cache
def python_with(name: str, *packages: str) -> Path:
    """That of an environment of this name, for other people's libraries."""
    python = BUILD / name / "bin/python"
    if not python.exists():
        venv.create(python.parents[1], with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *packages], check=True)
    return python


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, printed as the rows come."""
    print("|", " | ".join(header), "|")
    print("|---" * len(header) + "|", flush=True)
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
