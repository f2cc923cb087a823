import warnings

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._engine.breeding import breeding_at
from brkga_core.backends import registry
from brkga_core.backends.native import NativeBackend
from brkga_core.backends.opencl import OpenClBackend
from brkga_core.conformance._samples import compiled_order, steps_of_rows

from .support import account, displacement, key_sum, settings_of


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"populaton_size": 5}, "did you mean 'population_size'"),
        ({"population_size": 1}, "population_size must be at least 2"),
        ({"elites": 0.6, "mutants": 0.6}, "no room to breed"),
        ({"elites": 1.0}, "elites must be a count"),
        ({"bias": 1.5}, "bias must be between"),
        ({"time_limit": float("nan")}, "time_limit must be"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"generations": True}, "generations must be a whole number"),
        ({"populations": 5, "population_size": 8}, "overwrite its elites"),
        ({"max_restarts": 1}, "needs restart_after"),
        ({"backend": "vulkan"}, "unknown backend"),
        ({"backend": dict}, "unknown backend"),
        ({"parents": 4, "elite_parents": 5}, "cannot draw 5 elite_parents"),
        ({"bias_function": [1, 2]}, "never rise"),
        ({"parents": 3, "bias_function": [2, 1]}, "a weight for each"),
        ({"parents": 3, "selection": "rkga"}, "need the selection brkga"),
    ],
)
def test_impossible_settings_are_named(settings, message):
    with pytest.raises(brkga.InputError, match=message):
        brkga.solve(key_sum, 5, **settings)


def test_an_integer_is_a_count_and_a_float_a_fraction():
    breeding = breeding_at(
        settings_of({"population_size": 100, "elites": 0.29, "mutants": 7}), n=5, age=0
    )
    assert (breeding.elites, breeding.mutants) == (29, 7)


def test_a_keyword_beats_the_environment_which_beats_the_file(tmp_path, monkeypatch):
    config = tmp_path / "run.toml"
    config.write_bytes('Backend = "cuda"\r\npopulation-size = 30\r\n'.encode("utf-16"))
    assert (settings_of({}, config).backend, settings_of({}, config).population_size) == (
        "cuda",
        30,
    )
    monkeypatch.setenv("BRKGA_BACKEND", "opencl")
    assert settings_of({}, config).backend == "opencl"
    assert settings_of({"backend": "numpy"}, config).backend == "numpy"


def test_a_bad_line_of_the_file_is_named(tmp_path):
    config = tmp_path / "run.toml"
    config.write_text("seed = 1\n\nbias = 7\n")
    with pytest.raises(brkga.InputError, match=r"run\.toml, line 3: bias"):
        settings_of({}, config)


def test_a_users_stopping_rule_replaces_the_default_ones():
    settings = settings_of({"target": 3}, defaults={"stall": 5, "bias": 0.6})
    assert (settings.stall, settings.generations, settings.bias) == (None, None, 0.6)


def test_populations_too_large_are_refused_before_they_are_allocated(anywhere):
    with pytest.raises(brkga.InputError, match="lower population_size"):
        brkga.solve(key_sum, 10**7, population_size=10**7, **anywhere)


def test_auto_takes_the_device_only_for_a_decoder_that_runs_on_it(opencl):
    assert brkga.solve(compiled_order, 5, generations=1).backend != "numpy"
    assert brkga.solve(key_sum, 5, generations=1).backend == "numpy"


@pytest.mark.parametrize(("n", "on_device"), [(4_999, False), (5_000, True)])
def test_auto_takes_the_device_for_a_vectorised_decoder_with_many_keys(opencl, n, on_device):
    result = brkga.solve(steps_of_rows, n, population_size=100, generations=0)
    assert (result.backend != "numpy") == on_device


@pytest.mark.parametrize("asked", [{"device": 0}, {"launch_shape": "gpu"}])
def test_auto_takes_the_device_if_a_setting_is_about_one(opencl, asked):
    assert brkga.solve(key_sum, 5, generations=0, **asked).backend != "numpy"


def test_auto_says_why_it_fell_back_and_a_named_backend_never_does(monkeypatch):
    def broken():
        raise brkga.BackendError("no driver")

    monkeypatch.setattr(OpenClBackend, "devices", broken)
    monkeypatch.setattr(NativeBackend, "devices", broken)
    result = brkga.solve(compiled_order, 5, generations=1)
    assert (result.backend, "opencl: no driver" in str(result)) == ("numpy", True)
    with pytest.raises(brkga.BackendError, match="no driver"):
        brkga.solve(compiled_order, 5, backend="opencl")


def test_ranks_on_a_node_take_different_cards():
    cards = [registry.Device("cuda", index, "card", "gpu", 1) for index in range(3)]
    assert [registry.matching(cards, None, turn)[0].index for turn in range(4)] == [0, 1, 2, 0]
    assert registry.matching(cards, 2, turn=1)[0].index == 2


def test_a_slow_plain_decoder_earns_a_hint():
    result = brkga.solve(lambda keys: sum(range(30_000)), 5, generations=3, workers=1)
    assert "compile=True" in str(result)


@pytest.mark.parametrize(
    ("settings", "idle"),
    [
        ({"adapt_over": 5, "elites": 3, "mutants": 0.1}, "elites mutants"),
        ({"parents": 3, "bias": 0.9}, "bias"),
        ({"bias_function": "linear", "bias": 0.9}, "bias"),
        ({"selection": "multistart", "elites": 5, "parents": 3}, "elites parents"),
        ({"elites": 5, "mutants": 15, "bias": 0.9}, "bias"),
        ({"exchange_every": 2, "exchange_count": 1}, "exchange_every exchange_count"),
        ({"populations": 2, "exchange_every": 0, "exchange_count": 1}, "exchange_count"),
        ({"shake_strength": 3, "relink_block": 1}, "shake_strength relink_block"),
        ({"min_distance": 0.2, "improve_every": 2}, "min_distance improve_every"),
        ({"improve": np.sort, "improve_every": 0}, "improve"),
        ({"restart_after": 2, "shake_after": 2, "relink_after": 3}, "shake_after relink_after"),
        ({"stall": 3, "restart_after": 3}, "restart_after"),
        ({"checkpoint_every": 2, "threads": 2}, "checkpoint_every threads"),
        ({"backend": "numpy", "launch_shape": "gpu"}, "launch_shape"),
    ],
)
def test_a_setting_with_no_effect_is_warned_of_and_has_none(settings, idle):
    common = {"population_size": 20, "generations": 30, "seed": 1}
    with pytest.warns(RuntimeWarning, match="has no effect") as caught:
        result = brkga.solve(displacement, 6, **common, **settings)
    assert [str(each.message).split()[0] for each in caught] == idle.split()
    rest = {name: value for name, value in settings.items() if name not in idle.split()}
    with warnings.catch_warnings(action="error"):
        assert account(brkga.solve(displacement, 6, **common, **rest)) == account(result)


def test_a_setting_is_warned_of_from_a_file_or_an_update(tmp_path, native):
    (tmp_path / "run.toml").write_text("workers = 2\nbias = 0.9\nshake_strength = 2")
    with pytest.warns(RuntimeWarning, match="workers has no effect") as caught:
        search = brkga.Brkga(compiled_order, 5, config=tmp_path / "run.toml", **native)
    with search, pytest.warns(RuntimeWarning, match="bias has no effect") as later:
        search.update(parents=3)
    assert len(caught) == len(later) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("real", [np.float16, np.float32, np.longdouble, np.array])
@pytest.mark.parametrize("whole", [np.int8, np.uint64, np.float16, np.array])
def test_numpys_numbers_are_settings_like_any_other(real, whole, tmp_path):
    def solve(real, whole, **more):
        shares = {"bias": real(0.75), "elites": real(0.25), "target": real(-1)}
        counts = {name: whole(9) for name in ("seed", "population_size", "generations")}
        return brkga.solve(key_sum, whole(5), time_limit=real(999), **shares, **counts, **more)

    found = solve(real, whole, maximize=np.False_, checkpoint=tmp_path / "run.ckpt")
    assert account(found) == account(solve(float, int))
