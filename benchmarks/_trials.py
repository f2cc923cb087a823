"""Long studies of the generations to a target, which go on from where they were stopped.

Each run is a line of build/trials.csv. A seed's generations do not depend on the machine.
"""

import csv
import time
from collections.abc import Mapping
from typing import Any

import brkga_core as brkga
from brkga_core.decoders import Problem

from ._covering import with_target
from ._harness import BUILD, Options, seeds_of

SHARES = 0.25, 0.5, 0.75, 0.9, 1

_LOG = BUILD / "trials.csv"
_CASE = "instance", "selection", "restart_after", "seed"
_OUTCOME = {
    "reached": int,
    "seconds": float,
    "generations": int,
    "evaluations": int,
    "fitness": float,
}

Variants = Mapping[str, Mapping[str, Any]]
Run = dict[str, Any]


def study_of(
    name: str,
    variants: Variants,
    options: Options,
    most_generations: int,
    most_cpu_seconds: float = float("inf"),
) -> brkga.TimeToTarget:
    """With the published decoder. Every variant has the same seeds, however many there are."""
    instance, target = with_target(name)
    study, spent = brkga.TimeToTarget(target), 0.0
    for seed in seeds_of(options):
        for label, own in variants.items():
            settings = {"selection": "brkga", "restart_after": 0, **own, "seed": seed}
            run = _logged(name, most_generations, **settings)
            if run is None:
                run = _run(instance, target, most_generations, backend=options.backend, **settings)
                _log({"instance": name, **settings, **run})
            study.trials.append(brkga.Trial(label, seed, **run | {"reached": bool(run["reached"])}))
            spent += run["seconds"]
        if spent > most_cpu_seconds:
            break
    return study


def _logged(
    name: str, most_generations: int, selection: str, restart_after: int, seed: int
) -> Run | None:
    """A run with another limit or with no restarts serves too, if it would have gone the same."""
    for row in csv.DictReader(_LOG.read_text().splitlines() if _LOG.exists() else []):
        period, generations = int(row["restart_after"]), int(row["generations"])
        is_same = (row["instance"], row["selection"], int(row["seed"])) == (name, selection, seed)
        restarts_alike = period == restart_after or (period == 0 and generations < restart_after)
        was_in_time = row["reached"] == "1" and generations < most_generations
        if is_same and restarts_alike and (was_in_time or generations == most_generations):
            return {field: kind(row[field]) for field, kind in _OUTCOME.items()}
    return None


def _log(run: Run) -> None:
    with _LOG.open("a", newline="") as file:
        writer = csv.DictWriter(file, [*_CASE, *_OUTCOME], lineterminator="\n")
        if not file.tell():
            writer.writeheader()
        writer.writerow(run)


def _run(instance: Problem, target: int, most_generations: int, **settings: Any) -> Run:
    """Its seconds are those of the CPU, over all threads."""
    began = time.process_time()
    result = instance.solve("repair", target=target, generations=most_generations, **settings)
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return {
        "reached": int(result.stop_reason == "target"),
        "seconds": round(time.process_time() - began, 2),
        "generations": result.generations,
        "evaluations": result.evaluations,
        "fitness": result.fitness,
    }


def quantiles(study: brkga.TimeToTarget, label: str) -> list[object]:
    """How many runs reached the target, and the generations that each of `SHARES` needed."""
    reached = [trial.reached for trial in study.trials if trial.label == label]
    needed = [study.quantile(label, share, "generations") for share in SHARES]
    return [f"{sum(reached)} of {len(reached)}", *("-" if g is None else int(g) for g in needed)]
