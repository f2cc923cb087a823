"""A GPU's threads give a decoder's own values, however they are arranged over the rows."""

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._decoding.compiler import typed
from brkga_core._decoding.compiler.printing import sharing
from brkga_core._decoding.compiler.translation import Task, translate
from brkga_core.backends.device import arrangement
from brkga_core.decoders.cover import Cover

from .running import HOST, compiled, decode, random_rows
from .test_differential import check_programs
from .test_language import CASES, check

N = 75  # no multiple of a team
WEIGHTS = np.random.default_rng(1).integers(-(2**40), 2**40, N)
ROWS = random_rows(11, N)


def of_a_generator(keys):
    return sum(weight for weight, key in zip(WEIGHTS, keys, strict=True) if key < 0.5)


def of_an_array_expression(keys):
    return (WEIGHTS * (keys < 0.5)).sum() + WEIGHTS @ (keys > 0.2) + np.count_nonzero(keys > 0.7)


def of_a_stored_expression(keys):
    steps = (keys * 1000).astype(int)
    return np.abs(steps - np.roll(steps, 1)).sum()


def two_in_a_plain_loop(keys):
    gain, loss = 5, -7
    for at in range(len(keys)):
        if keys[at] < 0.3:
            gain += WEIGHTS[at]
            continue
        loss -= at
    return gain - 3 * loss


def load_of(machine, keys):
    return sum(WEIGHTS[job] for job in range(len(keys)) if int(4 * keys[job]) == machine)


def in_calls_within_a_loop(keys):
    scale, most = keys[0] + 0.5, 0.0
    for machine in range(4):
        if keys[machine] < 0.8:
            most = max(most, scale * load_of(machine, keys))
    return most + load_of(0, keys)


def in_nested_loops(keys):
    most, turn = 0.5, 0
    while turn < 3:
        turn += 1
        for machine in range(turn):
            if keys[machine] < 0.3:
                continue
            most = most / 2 + np.count_nonzero(keys < keys[turn + machine]) + load_of(turn, keys)
    return most


def within_another_sum_and_outside(keys):
    return sum(load_of(at % 4, keys) // 9 for at in range(len(keys))) + load_of(1, keys)


def over_a_list_that_was_built(keys):
    chosen = [at for at in range(len(keys)) if keys[at] < keys[0]]
    return sum(WEIGHTS[at] for at in chosen) + len(chosen)


def that_wraps_around(keys):
    return np.sum(WEIGHTS * 2**23 * (keys < 0.9)) >> 20


SHARED = [
    of_a_generator,
    of_an_array_expression,
    of_a_stored_expression,
    two_in_a_plain_loop,
    in_calls_within_a_loop,
    in_nested_loops,
    within_another_sum_and_outside,
    over_a_list_that_was_built,
    that_wraps_around,
]


def of_floats(keys):
    return sum(weight * key for weight, key in zip(WEIGHTS, keys, strict=True))


def that_is_read_on_the_way(keys):
    total = late = 0
    for at in range(len(keys)):
        total += int(9 * keys[at])
        late += total
    return late


def that_is_doubled(keys):
    total = 1
    for key in keys:
        total += total if key < 0.2 else 1
    return total


def that_starts_again(keys):
    total = 0
    for key in keys:
        total = 0 if key < 0.1 else total + 1
    return total


def that_ends_early(keys):
    total = 0
    for key in keys:
        if key < 0.02:
            break
        total += 1
    return total


def that_stores(keys):
    seen, total = np.zeros(8, int), 0
    for key in keys:
        total += seen[int(8 * key)]
        seen[int(8 * key)] += 1
    return total


def whose_errors_are_caught(keys):
    try:
        return sum(WEIGHTS[int(76 * key)] for key in keys)
    except IndexError:
        return -1


NOT_SHARED = [
    of_floats,
    that_is_read_on_the_way,
    that_is_doubled,
    that_starts_again,
    that_ends_early,
    that_stores,
    whose_errors_are_caught,
]


@pytest.fixture
def many_rows(monkeypatch):
    """As if the device had so little room that a warp takes eight rows."""
    monkeypatch.setattr(arrangement, "_width", lambda runtime, rows: 8)


@pytest.fixture
def short_loops_are_shared(monkeypatch):
    monkeypatch.setattr(sharing, "_LEAST_PASSES", 1)


@pytest.mark.parametrize("function", SHARED + NOT_SHARED)
def test_only_independent_sums_of_integers_are_shared(function):
    code = compiled(function).device_code(N, doubles=True, for_gpu=True)
    assert (code.sharing is not None) == (function in SHARED)
    assert compiled(function).device_code(N, doubles=True).sharing is None


def loops_around(body, loops=()):
    for statement in body:
        yield statement, loops
        inner = (*loops, statement) if isinstance(statement, typed.Loop) else loops
        for part in "body", "yes", "no":
            yield from loops_around(getattr(statement, part, []), inner)


@pytest.mark.parametrize("function", SHARED)
def test_no_jump_leads_into_a_loop(function):
    """OpenCL leaves it to each compiler whether it takes one."""
    for each in translate(Task(function, {}, "keys", N, shares_loops=True)).functions:
        around = dict(loops_around(each.body))
        jumps = [statement for statement in around if isinstance(statement, typed.Jump)]
        assert all(set(around[jump.past]) <= set(around[jump]) for jump in jumps)


@pytest.mark.parametrize("function", SHARED)
def test_a_team_gives_cpythons_value(gpu_shape, function):
    wanted = [float(function(row)) for row in ROWS]
    assert decode(gpu_shape, compiled(function), ROWS).fitness.tolist() == wanted


def test_a_team_reports_the_first_fault_in_the_loops_order(gpu_shape):
    def faulty(keys):
        return sum(WEIGHTS[at + 100 * (keys[at] > 0.5)] for at in range(len(keys)))

    keys = np.zeros((1, N))
    keys[0, [31, 32, 40]] = 0.75  # for the last thread, and then for the leader and another
    with pytest.raises(IndexError, match="index 131 "):
        decode(gpu_shape, compiled(faulty), keys)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_thresholds_sums_give_what_its_own_loops_do(gpu_shape, k):
    random = np.random.default_rng(k)
    rows = [random.choice(N, 3 + 3 * k, replace=False) for _ in range(40)]
    decoder = Cover(random.integers(1, 99, N), rows, k).method("threshold").decoder
    keys = random_rows(40, N)
    wanted = decode(HOST, decoder, keys).fitness
    assert 0 < np.isinf(wanted).sum() < len(keys)
    assert decode(gpu_shape, decoder, keys).fitness.tolist() == wanted.tolist()


def swapped_by_sum(order):
    if sum(gene * at for at, gene in enumerate(order)) % 2:
        order[0], order[1] = order[1], order[0]
    while order[0] > 40:
        order[:] = np.roll(order, 1)
    return order[0]


@pytest.mark.parametrize("size", [12, 2500], ids=["few rows", "many rows"])
def test_what_is_written_back_is_the_references(gpu_shape, size):
    decoder = brkga.decoder(swapped_by_sum, input="permutation", compile=True, verify=False)

    def population(**place):
        with brkga.Brkga(decoder, 45, population_size=size, seed=1, **place) as search:
            search.evolve(1)
            return search.population(0).keys

    np.testing.assert_array_equal(population(**gpu_shape), population(backend="numpy"))


LANGUAGE = ["objects_as_data", "recursion", "errors_are_caught", "masks"]


@pytest.mark.parametrize("name", LANGUAGE)
def test_interleaved_rows_run_the_language(gpu_shape, many_rows, name):
    check(gpu_shape, CASES[name])


def test_interleaved_rows_collect_their_garbage_and_outgrow_their_scratch(gpu_shape, many_rows):
    def churning(keys):
        kept = {}
        for turn in range(400):
            kept[turn % 90] = [
                int(99 * keys[turn % 5]) + at for at in range(400 + int(99 * keys[0]))
            ]
        return sum(items[-1] * place for place, items in kept.items())

    rows = random_rows(11, 5)
    wanted = [churning(row) for row in rows]
    assert decode(gpu_shape, compiled(churning), rows).fitness.tolist() == wanted


def test_teams_agree_with_cpython_on_generated_programs(
    gpu_shape, short_loops_are_shared, tmp_path
):
    check_programs(gpu_shape, tmp_path, examples=3)


def test_interleaved_rows_agree_with_cpython_on_generated_programs(gpu_shape, many_rows, tmp_path):
    check_programs(gpu_shape, tmp_path, examples=2)
