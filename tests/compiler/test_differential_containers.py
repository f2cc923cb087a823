"""Generated programs with containers, objects and array expressions give CPython's values."""

from itertools import count

import numpy as np
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from ..support import load_module
from .running import HOST, SANITIZED, compiled, decode, random_rows
from .test_differential import forms, indented

FUNCTIONS = 4
_files = count()

OPENING = """
import bisect, heapq
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
import numpy as np

@dataclass
class Node:
    value: int
    items: list = field(default_factory=list)
    parent: object = None

    def add(self, amount):
        self.items.append(amount)
        self.value = (self.value + amount) % 97
        return self

    @property
    def depth(self):
        return 0 if self.parent is None else min(self.parent.depth + 1, 9)

class Data:
    def __init__(self):
        self.ragged = [[3, 1], [], [4, 1, 5]]
        self.cost = {(a, b): a * b - 3 for a in range(4) for b in range(4)}
        self.jobs = [{"name": name, "due": due} for name, due in zip("cab", (5, 2, 8))]
        self.matrix = np.arange(16).reshape(4, 4) % 5 - 2

data = Data()

def weighted(items):
    return sum(at * item for at, item in enumerate(items, 1)) % 10007
"""
START = """
x, y, best = int(keys[1] * 40) - 20, int(keys[2] * 9), None
items, rows, heap, queue = [int(k * 9) for k in keys[3:]], [[1], [2, 3]], [(4, 0)], deque([7])
table, groups, seen, node = {1: 2}, defaultdict(list), {3, 5}, Node(1)
nodes, v, m = [node], (keys[3:7] * 9).astype(int), data.matrix.copy()
"""
END = """
parts = [x, y, best or 0, weighted(items), weighted(map(weighted, rows)), weighted(queue)]
parts += [weighted(a - b for a, b in heap), weighted(table), weighted(table.values())]
parts += [weighted(k + weighted(g) for k, g in groups.items()), weighted(sorted(seen))]
parts += [weighted(n.value + weighted(n.items) for n in nodes), weighted(v), weighted(m.ravel())]
return weighted(parts)
"""


def expressions(depth):
    """Integers, lists of them ("f"), conditions, and arrays of four integers ("a")."""
    if depth == 0:
        integers = st.sampled_from(["x", "y", "len(items)", "node.value", "3", "(-2)"])
        lists = st.sampled_from(["items[:9]", "rows[x % 2][:]", "data.ragged[y % 3][:]", "[x, y]"])
        arrays = st.sampled_from(["v", "m[y % 4]", "m[:, 1]", "data.matrix[x % 4]", "v[::-1]"])
        return integers, lists, st.sampled_from(["(x < y)", "(best is None)"]), arrays
    i, f, b, a = expressions(depth - 1)
    parts = {"i": i, "f": f, "b": b, "a": a}
    integers = forms(
        "({i} - {i2})", "sum({f})", "max({f}, default={i})", "{f}.count({i})", "table.get({i}, 4)",
        "min({f} + [1], key=lambda k: (k - {i}) % 5)", "data.cost[{i} % 4, {i2} % 4]",
        "next((k for k in {f} if k > {i}), 0)", "len(seen & set({f}))", "Counter({f})[{i}]",
        "bisect.bisect(sorted({f}), {i})", "min(data.jobs, key=lambda j: j['name'])['due']",
        "nodes[{i} % len(nodes)].depth", "int({a}.sum())", "int({a} @ {a2})", "int({a}.argmax())",
        "int((m * {a}).min(axis=1)[{i} % 4])", "len({a}[{a2} > {i}])", "({i} if {b} else {i2})",
        **parts,
    )  # fmt: skip
    lists = forms(
        "({f} + {f2})", "{f}[{i} : {i2}]", "{f}[:: {i} or -1]", "sorted({f}, reverse={b})",
        "sorted({f}, key=lambda k: k % 3)", "[k + {i} for k in {f} if k % 2]", "({f} * 2)",
        "[p - q for p, q in zip({f}, {f2})]", "list(table)[:9]", "{a}.tolist()",
        "sorted(set({f}) - seen)", "list(filter(None, map(abs, {f})))", "list(reversed({f}))",
        **parts,
    )  # fmt: skip
    booleans = forms(
        "({i} in {f})", "({i} in seen)", "({f} < {f2})", "(({i}, {f}) >= ({i2}, {f2}))",
        "any(k > {i} for k in {f})", "(not {f})", "bool(({a} > {a2}).any())", "({i} not in table)",
        **parts,
    )  # fmt: skip
    arrays = forms(
        "({a} + {a2})", "({a} * {i} % 11)", "np.where({a} > {i}, {a2}, 1)", "np.cumsum({a})",
        "np.roll({a}, {i})", "{a}[{a2} % 4]", "(m @ {a} % 13)", "np.clip({a}, -3, 5)",
        "np.concatenate(({a}[:1], {a2}[1:]))", "np.argsort({a}, kind='stable')",
        "({a}[:, None] - {a2}).sum(axis=0)", "{a}.reshape(2, 2).T.ravel()",
        **parts,
    )  # fmt: skip
    return integers | i, lists | f, booleans | b, arrays | a


def statements(depth):
    i, f, b, a = expressions(2)
    simple = forms(
        "x = {i} % 41 - 20", "y = {i} % 9", "items = [k % 99 for k in {f}][:20]",
        "items.insert({i}, {i2} % 99)", "items[{i} : {i2}] = [k % 99 for k in {f}][:3]",
        "if items:\n    y = items.pop({i} % len(items)) % 9", "items.sort(key=lambda k: -k % 4)",
        "rows.append([k % 99 for k in {f}])", "rows[{i} % 2].append(x)", "rows[1] = rows[-1]",
        "table[{i} % 30] = {i2} % 99", "table.pop({i}, None)", "groups[{i} % 4].extend({f}[:2])",
        "seen.add({i} % 50)", "seen ^= set(k % 50 for k in {f})", "queue.appendleft({i} % 99)",
        "queue.rotate({i})", "heapq.heappush(heap, ({i} % 9, x))",
        "y = heapq.heapreplace(heap, ({i} % 9, y))[0]", "node.add({i} % 99).add(1)",
        "node = Node({i} % 99, parent=node)\nnodes.append(node)",
        "node = max(nodes, key=lambda n: n.value)",
        "if best is None or {i} < best:\n    best = {i2} % 99", "v = {a} % 17",
        "v[1:] = {a}[:-1] % 9",
        "m[{i} % 4] += {a} % 3", "m[m > {i}] = 1", "v[{a} % 4] = {a2} % 9",
        i=i, f=f, b=b, a=a,
    )  # fmt: skip
    if depth == 0:
        return simple
    body = st.lists(statements(depth - 1), min_size=1, max_size=3).map(indented)
    return simple | forms(
        "if {b}:\n{s}\nelse:\n{s2}",
        "for x in [k % 41 - 20 for k in {f}][:6]:\n{s}",
        "for y in range(5):\n{s}\n    if {b}:\n        break\nelse:\n{s2}",
        i=i, f=f, b=b, s=body,
    )  # fmt: skip


def program(bodies):
    text = OPENING
    for number, body in enumerate(bodies):
        text += f"def case_{number}(keys):\n{indented([START, *body, END])}\n"
    text += "def decoder(keys):\n"
    for number in range(len(bodies)):
        text += f"    if int(keys[0] * 16) == {number}:\n        return case_{number}(keys)\n"
    return text


def check_programs(place, folder, examples, functions=FUNCTIONS):
    bodies = st.lists(statements(2), min_size=4, max_size=7)

    @settings(max_examples=examples, phases=[Phase.generate])
    @given(st.lists(bodies, min_size=functions, max_size=functions), st.integers(0, 2**32))
    def check(bodies, seed):
        file = folder / f"containers_{next(_files)}.py"
        file.write_text(program(bodies))
        decoder, keys = load_module(file).decoder, random_rows(8 * functions, 10, seed)
        keys[:, 0] = np.arange(len(keys)) % functions / 16
        wanted = [decoder(row.copy()) for row in keys]
        assert decode(place, compiled(decoder), keys).fitness.tolist() == wanted, file.read_text()

    check()


def test_the_c_agrees_with_cpython_and_is_clean_under_the_sanitizers(tmp_path):
    check_programs(SANITIZED, tmp_path, examples=5)


def test_devices_agree_with_cpython(each_compiler, tmp_path):
    check_programs(each_compiler, tmp_path, examples=2, functions=1)


def test_the_host_path_agrees_with_cpython(tmp_path):
    check_programs(HOST, tmp_path, examples=3)
