"""`brkga report`."""

import json
from argparse import Namespace
from collections import Counter
from contextlib import closing
from itertools import count
from pathlib import Path

from brkga_core._io.files import check_writable, is_stream, replace_file
from brkga_core._io.progress import say
from brkga_core._report.content import Report
from brkga_core._report.steps import CASES, Entry
from brkga_core._settings.checks import real

from .devices import chosen_devices, title
from .output import DONE, FAILED, print_json, print_table


def report(options: Namespace) -> int:
    seconds = real("a positive number", lambda value: 0 < value < 1e6)("--seconds", options.seconds)
    path = options.output or _unused_name()
    check_writable(path)
    content = Report(chosen_devices(options), seconds)
    say("The checks take a few minutes for each device. Ctrl-C keeps what is done.")
    try:
        _grow(content, path)
    finally:
        _write(content, path)
        say(f"wrote {path}")
    if options.json:
        print_json(content.as_json())
    else:
        _print(content, path)
    return DONE if content.has_passed else FAILED


def _unused_name() -> str:
    names = (f"brkga-report-{n}.json" if n > 1 else "brkga-report.json" for n in count(1))
    return next(name for name in names if not Path(name).exists())


def _grow(content: Report, path: str) -> None:
    """The file is kept up to date, since a GPU can take the whole machine down."""
    said = None
    with closing(content.grow()) as growing:
        for device, doing in growing:
            if (device, doing) != said:
                said = device, doing
                say(f"{doing} {title(device)}")
            if not is_stream(path):
                _write(content, path)


def _write(content: Report, path: str) -> None:
    replace_file(path, json.dumps(content.as_json(), indent=1, allow_nan=False) + "\n")


def _print(content: Report, path: str) -> None:
    found = [content.devices[device] for device in content.usable]
    rows = [["conformance", *(_tally(each["checks"]) for each in found)]]
    for at, case in enumerate(CASES):
        rows.append([case.title, *(_rate(each["speed"][at]) for each in found)])
    if content.usable:
        print_table(("", *map(title, content.usable)), rows)
        print("Speeds are in chromosomes a second.")
    if not any(device.kind == "gpu" for device in content.usable):
        print("No GPU was tested.")
    for device, entry in content.failures():
        print(f"{entry['name']} failed on {title(device)}: {entry['detail']}")
    print(f"Please send us {path}. It names no user, machine or folder, and nothing has been sent.")


def _tally(checks: list[Entry]) -> str:
    counts = Counter(check["status"] for check in checks)
    return ", ".join(f"{number} {status}" for status, number in counts.items())


def _rate(entry: Entry) -> str:
    return (
        f"{entry['chromosomes_per_second']:,}" if entry["status"] == "passed" else entry["status"]
    )
