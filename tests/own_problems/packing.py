"""A user's module, which tests write out with additions."""

import textwrap
from pathlib import Path

QUICK = "--backend numpy --generations 5 --population-size 20 --seed 1"
SOLVE = f"solve packing:Knapsack items.txt {QUICK}"
BEST = {"items": [1, 3]}  # of the 16 subsets, which are worth 90
SOURCE = """\
import brkga_core as brkga

class Knapsack(brkga.Problem):
    maximize = True

    def __init__(self, capacity, items):
        self.capacity, self.items = capacity, items

    @classmethod
    def parse(cls, file):
        lines = file.numbered()
        capacity, items = int(next(lines)[1]), []
        for _, text in lines:
            weight, value = map(int, text.split())
            items.append((weight, value))
        return cls(capacity, items)

    def make_method(self, name):
        return brkga.Method(brkga.decoder(self.pack, input="permutation"), len(self.items))

    def pack(self, order):
        room, total, packed = self.capacity, 0, []
        for item in order:
            weight, value = self.items[item]
            if weight <= room:
                room, total = room - weight, total + value
                packed.append(item)
        return self.outcome(total, sorted(packed))

    def outcome(self, total, packed):
        return brkga.Outcome(total, solution={"items": packed})
"""
ONLY_A_NUMBER = "def outcome(self, total, packed): return total"
VERDICT = """
def verdict(self, solution):
    chosen = [self.items[item] for item in solution["items"]]
    heavy = sum(weight for weight, _ in chosen) > self.capacity
    return brkga.Verdict(sum(value for _, value in chosen), ["too heavy"] if heavy else [])
"""


def write(*members, at="packing.py"):
    """The members come last in the class, and so replace those of the same name."""
    Path(at).parent.mkdir(parents=True, exist_ok=True)
    Path(at).write_text(SOURCE + textwrap.indent("\n".join(members), "    ") + "\n")


def line_of(text, at="packing.py"):
    lines = Path(at).read_text().splitlines()
    return max(number for number, line in enumerate(lines, 1) if text in line)
