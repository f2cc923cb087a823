"""The keys of a result decode to its fitness, or the user is told why not."""

import numpy as np
import pytest

import brkga_core as brkga

from .support import account, key_sum

pytestmark = pytest.mark.filterwarnings("error")
SMALL = {"population_size": 20, "generations": 15, "seed": 1}
WEIGHTS = np.arange(8.0)


def sorts_its_keys(keys):
    cost = (keys * WEIGHTS).sum()
    keys.sort()
    return cost


def spoils_its_order(order):
    cost = (order * WEIGHTS).sum()
    order[:] = 0
    return cost


def reverses_its_order(order):
    cost = (order * WEIGHTS).sum()
    order[:] = order[::-1]
    return cost


@pytest.mark.parametrize("compile", [False, True])
@pytest.mark.parametrize(
    ("function", "input"), [(sorts_its_keys, "keys"), (reverses_its_order, "permutation")]
)
def test_genes_used_as_scratch_are_found_out(function, input, compile, native):
    with pytest.warns(RuntimeWarning, match="write_back=False") as caught:
        result = brkga.solve(brkga.decoder(function, input=input, compile=compile), 8, **SMALL)
    assert [str(each.message) in result.notes for each in caught] == [True]


@pytest.mark.parametrize("batch", [False, True])
def test_a_noisy_decoder_is_found_out(batch):
    noise = np.random.default_rng(1)
    noisy = brkga.decoder(lambda keys: keys.sum(axis=-1) + noise.normal(), batch=batch)
    with pytest.warns(RuntimeWarning, match="not deterministic"):
        brkga.solve(noisy, 8, **SMALL)


def test_a_difference_of_one_in_a_large_whole_number_is_no_rounding():
    calls = []
    with pytest.warns(RuntimeWarning, match="10000000, but decoding them again gives 10000001"):
        brkga.solve(lambda keys: calls.append(1) or 10**7 + (len(calls) > 275), 8, **SMALL)


def test_rounding_is_not_taken_for_a_difference():
    weights = np.random.default_rng(1).normal(size=999).astype(np.float32)
    brkga.solve(brkga.decoder(lambda rows: rows @ weights, batch=True), 999, **SMALL)
    near_zero = brkga.decoder(lambda rows: abs(rows @ weights[:30]), batch=True)
    for seed in range(4):
        brkga.solve(near_zero, 30, generations=300, seed=seed)

    def clamped(keys):
        keys[keys > 0.1] = 0.1  # which is not on the grid
        return float(((keys - 0.1) ** 2).sum())

    brkga.solve(clamped, 4, **SMALL)


def test_noise_is_found_in_a_fitness_that_is_always_tiny():
    noise = np.random.default_rng(1)
    noisy = brkga.decoder(lambda rows: (rows.sum(axis=1) + noise.random()) * 1e-9, batch=True)
    with pytest.warns(RuntimeWarning, match="not deterministic"):
        brkga.solve(noisy, 8, **SMALL)


def test_a_warning_that_is_made_an_error_has_the_answer():
    with pytest.raises(RuntimeWarning) as caught:
        brkga.solve(sorts_its_keys, 8, **SMALL)
    assert caught.value.brkga_result.generations == 15


def test_a_stepwise_search_decodes_again_only_once_before_its_end():
    calls = []
    with brkga.Brkga(lambda keys: calls.append(1) or key_sum(keys), 8, **SMALL) as search:
        for _ in range(10):
            search.evolve()
            result = search.result()
    assert len(calls) == result.evaluations + 1


def test_the_extra_call_can_be_left_out():
    calls = []
    counted = brkga.decoder(lambda keys: calls.append(1) or key_sum(keys), verify=False)
    assert brkga.solve(counted, 8, **SMALL).evaluations == len(calls)


def test_a_failure_in_the_extra_call_does_not_cost_the_answer():
    budget = iter(range(20 + 15 * 17))
    with pytest.warns(RuntimeWarning, match="raises StopIteration"):
        result = brkga.solve(lambda keys: 0 * next(budget) + key_sum(keys), 8, **SMALL)
    assert account(result) == account(brkga.solve(key_sum, 8, **SMALL))


@pytest.mark.parametrize("compile", [False, True])
@pytest.mark.parametrize(
    ("function", "input"), [(sorts_its_keys, "keys"), (spoils_its_order, "permutation")]
)
def test_without_write_back_the_run_is_that_of_a_tidy_decoder(function, input, compile, anywhere):
    decoder = brkga.decoder(function, input=input, compile=compile, write_back=False)
    result = brkga.solve(decoder, 8, **SMALL, **anywhere)
    tidy = brkga.solve(brkga.decoder(lambda genes: function(genes.copy()), input=input), 8, **SMALL)
    assert account(result) == account(tidy)
    genes = result.keys if input == "keys" else result.permutation
    assert decoder(genes) == decoder(genes) == result.fitness


@pytest.mark.parametrize("workers", [1, 2])
def test_with_doubles_the_host_agrees_with_its_compiled_twin(workers, native):
    def cubes(keys):
        total = 0.0
        for key in keys:
            total += key * key * key
        return total

    twin = brkga.solve(brkga.decoder(cubes, compile=True), 30, **SMALL, **native)
    wide = brkga.decoder(cubes, dtype=float)
    assert account(brkga.solve(wide, 30, workers=workers, **SMALL)) == account(twin)
    assert wide(twin.keys) == twin.fitness != brkga.solve(cubes, 30, **SMALL).fitness


def test_doubles_are_written_back_too():
    @brkga.decoder(dtype=np.float64, batch=True)
    def fixing(rows):
        rows[:, 0] = 0.25
        return rows.sum(axis=1)

    assert brkga.solve(fixing, 3, **SMALL).keys[0] == 0.25
    rows = np.zeros((1, 2), np.float32)
    assert (fixing(rows).dtype, rows.tolist()) == (np.float64, [[0.25, 0]])


@pytest.mark.parametrize(
    "options", [{"dtype": int}, {"dtype": "double?"}, {"dtype": "f4", "compile": True}]
)
def test_a_dtype_that_cannot_be_had_is_refused(options):
    with pytest.raises(brkga.InputError, match="dtype must be"):
        brkga.decoder(key_sum, **options)


@pytest.mark.parametrize("answer", [5, "stop", [0]])
def test_a_callback_that_stops_the_run_with_no_boolean_is_warned_of(answer):
    with pytest.warns(RuntimeWarning, match="the callback returned"):
        result = brkga.solve(key_sum, 5, callback=lambda _: answer, **SMALL)
    assert (result.generations, result.stop_reason) == (1, "callback")


@pytest.mark.parametrize(("answer", "generations"), [(np.True_, 1), (0, 15), (None, 15)])
def test_other_answers_of_a_callback_get_no_warning(answer, generations):
    assert brkga.solve(key_sum, 5, callback=lambda _: answer, **SMALL).generations == generations
