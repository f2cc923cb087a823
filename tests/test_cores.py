"""How many threads a run starts by default."""

import os

import pytest

import brkga_core as brkga
from brkga_core._base import control_groups
from brkga_core._base.cores import Allowance, fair_share, usable_cores
from brkga_core.conformance._samples import compiled_order


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Of 64 cores. Takes the cores that we may use, our control groups, and their files."""
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(control_groups, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(control_groups, "_GROUPS", tmp_path)

    def describe(affinity=64, own="", files=None):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(affinity), raising=False)
        for name, text in {"own": own, **(files or {})}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")

    return describe


VERSION_1 = {"cpu,cpuacct/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("affinity", "own", "files", "wanted"),
    [
        (64, "", {}, 64),
        (6, "0::/", {"cpu.max": "max 100000"}, 6),
        (64, "0::/", {"cpu.max": "250000 100000"}, 3),
        (2, "0::/", {"cpu.max": "800000 100000"}, 2),
        (64, "0::/job/step", {"job/cpu.max": "400000 100000", "job/step/cpu.max": "max 1"}, 4),
        (64, "0::/", {"cpu.max": "1000 100000"}, 1),
        (64, "0::/", {"cpu.max": "nonsense"}, 64),
        (64, "4:cpu,cpuacct:/x", {**VERSION_1, "cpu,cpuacct/cpu.cfs_quota_us": "500000"}, 5),
        (64, "4:cpu,cpuacct:/x", {**VERSION_1, "cpu,cpuacct/cpu.cfs_quota_us": "-1"}, 64),
    ],
)
def test_affinity_and_quotas_limit_the_cores(machine, affinity, own, files, wanted):
    machine(affinity, own, files)
    assert usable_cores() == wanted


def test_a_launchers_ranks_split_the_cores_unless_it_has_bound_them(machine, monkeypatch):
    monkeypatch.setenv("OMPI_COMM_WORLD_LOCAL_SIZE", "8")
    machine(64)
    assert usable_cores() == 8
    machine(4)
    assert usable_cores() == 4


def test_ranks_split_the_cores_and_the_quotas_that_they_share():
    left, right = (Allowance(frozenset(range(start, start + 8))) for start in (0, 8))
    assert [fair_share(own, [left, left, right]) for own in (left, right)] == [4, 8]
    assert fair_share(left, [left] * 9) == 1
    limited = left._replace(quota=4, group="job")
    assert fair_share(limited, [limited, limited]) == 2


def test_the_backend_gets_the_usable_cores_or_the_setting(machine, native):
    def threads(**settings):
        with brkga.Brkga(compiled_order, 5, **settings, **native) as search:
            return search._run.search.islands.backend.own._runtime.compute_units

    machine(3)
    assert [threads(), threads(threads=7)] == [3, 7]
    with pytest.raises(brkga.InputError, match="threads"):
        threads(threads=0)
