"""Write the fixtures of a release, with the Python of an environment that has that release.

    python tests/release/record.py FOLDER

The folder must be new.
"""

import contextlib
import json
import pickle
import shutil
import sys
from functools import partial
from importlib.metadata import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import brkga_core as brkga
from brkga_core._settings.settings import FIELDS

# After the import of the release, so that the checkout around this file cannot stand in for it.
sys.path.insert(0, str(Path(__file__).parents[2]))
from tests.release import cases, surface


def write_json(name, content):
    """A line for each entry of each section."""
    sections = []
    for section, entries in content.items():
        lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
        sections.append(f' "{section}": {{\n' + ",\n".join(lines) + "\n }")
    Path(name).write_text("{\n" + ",\n".join(sections) + "\n}\n")


def write_pickle(name, value):
    Path(f"{name}.pickle").write_bytes(pickle.dumps(value))


def record_own_decoder():
    solve = partial(brkga.solve, cases.KEYS, cases.N, **cases.CHECKPOINTED)
    saved = solve(generations=cases.SAVED_AT, checkpoint="own.ckpt")
    unbroken = solve(generations=cases.RESUMED_TO)
    return {"saved": cases.summary(saved), "unbroken": cases.summary(unbroken)}


def record_later_format(name):
    decoder, own = cases.LATER_FORMATS[name]
    solve = partial(
        brkga.solve, decoder, cases.N, population_size=15, seed=5, **cases.ISLANDS, **own
    )
    solve(generations=cases.SAVED_AT, checkpoint=f"{name}.ckpt")
    return cases.summary(solve(generations=cases.RESUMED_TO))


def record_problem(problem):
    size, _ = cases.PROBLEMS[problem]
    cases.problem_class(problem).generate(size, seed=1).write(f"{problem}.instance")
    instance = cases.read_instance(Path(), problem)
    solve = partial(instance.solve, **cases.PROBLEM_SETTINGS)
    first = instance.decoders[0]
    saved = solve(first, generations=cases.PROBLEM_SAVED_AT, checkpoint=f"{problem}.ckpt")
    instance.write_solution(saved.solution, f"{problem}.solution")
    write_pickle(problem, instance)
    if problem == "tsp":
        write_pickle("result", saved)
    return {
        "saved": cases.summary(saved),
        "solution": saved.solution,
        "unbroken": {
            decoder: cases.summary(solve(decoder, generations=cases.PROBLEM_RESUMED_TO))
            for decoder in instance.decoders
        },
    }


def record_study():
    variants = {"biased": {}, "=unbiased": {"selection": "rkga"}}
    solve = partial(brkga.solve, cases.ORDERS, cases.N)
    study = brkga.time_to_target(solve, 14, variants, seeds=4, **cases.USUAL)
    study.write_csv("study.csv")
    write_pickle("study", study)
    comparison = study.compare(*variants, "generations")
    write_pickle("comparison", comparison)
    return comparison._asdict()


def record_other_pickles():
    decoders = [
        brkga.decoder(cases.scaled_first_gene, input="permutation"),
        brkga.decoder(cases.scaled_first_gene, input="permutation", compile=True),
        brkga.c_decoder(cases.C_SOURCE, input="permutation"),
    ]
    write_pickle("decoders", [decoder.bind(scale=7) for decoder in decoders])
    # Pickle stores a class or a function as the name of the module that defined it.
    write_pickle("names", {p: value for p, value in surface.public_objects() if callable(value)})


def record_surface():
    with TemporaryDirectory() as scratch:
        shutil.copytree(".", scratch, dirs_exist_ok=True)
        with contextlib.chdir(scratch):
            json_fields = surface.json_fields()
    return {
        "signatures": surface.signatures(),
        "base_classes": surface.base_classes(),
        "settings": {name: field.default for name, field in FIELDS.items()},
        "flags": surface.flags(),
        "json_fields": json_fields,
        "package": {"extras": metadata("brkga-core").get_all("Provides-Extra")},
    }


def main(folder):
    folder.mkdir()
    # A checkpoint names its instance's file in full, and that path would be of this machine.
    with contextlib.chdir(folder), mock.patch.object(Path, "absolute", lambda path: path):
        answers = {
            "runs": {name: cases.seeded_run(name, backend="numpy") for name in cases.RUNS},
            "own": record_own_decoder(),
            "later formats": {name: record_later_format(name) for name in cases.LATER_FORMATS},
            "problems": {problem: record_problem(problem) for problem in cases.PROBLEMS},
            "comparison": record_study(),
        }
        write_json("answers.json", answers)
        record_other_pickles()
        write_json("surface.json", record_surface())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
