"""Each stage by itself, and the library under CPython."""

import heapq
import random
from types import SimpleNamespace

import numpy as np
import pytest

from brkga_core._decoding.compiler import capture, types
from brkga_core._decoding.compiler.freezing.freezer import Freezer
from brkga_core._decoding.compiler.library import deques, dicts, heaps, lists, sets
from brkga_core._decoding.compiler.lowering.statements import lower
from brkga_core._decoding.compiler.translation import Task, translate

ONE, TWO = (lambda: 1), (lambda: lambda: 2)


def test_capture_tells_apart_lambdas_on_one_line():
    shown = [str(capture.definition_of(each)).split("\n")[1] for each in (ONE, TWO, TWO())]
    assert shown == ["lambda: 1", "lambda: lambda: 2", "lambda: 2"]


def test_lowering_leaves_only_assignments_loops_branches_and_calls():
    def positive(items):
        return [x for x in items if x > 0]

    assert [line.strip() for line in str(lower(positive)).split("\n")] == [
        "def positive(items):",
        "return (do:",
        "kept.1 = list()",
        "for item.3 in items:",
        "x.2 = item.3",
        "if bool(gt(x.2, 0)):",
        "getattr(kept.1, 'append')(x.2)",
        "giving kept.1)",
    ]


def test_freezing_types_a_column_and_only_the_fields_that_are_read():
    freezer = Freezer(set())
    jobs = freezer.type_of([SimpleNamespace(due=due, name="a") for due in (4, None, 9)])
    number, nothing = types.members_of(freezer.field_type(jobs.layout, "due"))
    assert (number.low, number.high, nothing.value) == (4, 9, None)
    assert list(jobs.layout.fields) == ["due"]


def test_data_that_is_not_read_is_not_packed():
    model = SimpleNamespace(small=np.ones(4), large=np.ones(10**5))
    assert translate(Task(lambda keys: model.small[0], {}, "keys", 4)).code.data.size < 1000


def test_a_function_is_typed_for_each_kind_of_argument():
    def twice(value):
        return value + value

    functions = translate(Task(lambda k: twice(len(k)) * twice(k[0]), {}, "keys", 4)).functions
    headers = [str(each).split("\n")[0] for each in functions[:2]]
    assert headers == ["def twice(variable0) -> an integer:", "def twice(variable0) -> a float:"]


def test_an_array_expression_is_printed_as_one_loop_with_no_memory():
    def fused(keys, weights):
        return np.sum(np.where(keys > 0.5, weights * keys, 1) ** 2)

    code = translate(Task(fused, {"weights": np.ones(9)}, "keys", 9)).code
    assert code.source.partition("void py_fused")[2].count("for (;;)") == 1
    assert code.scratch_bytes == 0


def steps(seed):
    draw = random.Random(seed)
    return [(draw.random(), draw.randrange(-40, 40)) for _ in range(600)]


@pytest.mark.parametrize("seed", range(3))
def test_the_librarys_sequences_and_heap_follow_pythons(seed):
    ours, theirs = (lists.make_list(), deques.Deque(), lists.make_list()), ([], [], [])
    for chance, number in steps(seed):
        if chance < 0.6 or not theirs[0]:
            for items in *ours[:2], *theirs[:2]:
                items.insert(number, chance)
            heaps.push(ours[2], number), heapq.heappush(theirs[2], number)
        else:
            at = number % len(theirs[0])
            del ours[0][at], ours[1][at], theirs[0][at], theirs[1][at]
            assert heaps.pop(ours[2]) == heapq.heappop(theirs[2])
        assert list(map(list, ours)) == list(theirs)


@pytest.mark.parametrize("seed", range(3))
def test_the_librarys_tables_follow_pythons(seed):
    our_dict, our_set, their_dict = dicts.Dict(), sets.Set(), {}
    for chance, number in steps(seed):
        key = number << 20 if number % 2 else number
        if chance < 0.6:
            our_dict[key] = their_dict[key] = chance
            our_set.add(key)
        else:
            assert our_dict.pop(key, None) == their_dict.pop(key, None)
            our_set.discard(key)
        assert list(our_dict.items()) == list(their_dict.items())
        assert list(our_set) == sorted(their_dict)


@pytest.mark.parametrize("count", [0, 1, 6, 7, 16, 17, 300])
@pytest.mark.parametrize("reverse", [False, True])
def test_the_librarys_sort_is_stable(count, reverse):
    numbers = [number for _, number in steps(count)[:count]]
    keys = abs, str, lambda x: (x % 3, x % 5), lambda x: x % 7 * 1e-12 if x else np.inf
    for key in keys:
        ours = lists.sorted_list(numbers, key=key, reverse=reverse)
        assert list(ours) == sorted(numbers, key=key, reverse=reverse)
