"""Progress, plots, notebooks and the log."""

import dataclasses
import logging
import os
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import brkga_core as brkga

from .support import account, displacement, key_sum, run_script
from .test_mpi import MPIEXEC, OPENING
from .test_mpi import pytestmark as needs_mpi
from .test_workers import _EAGER

pytestmark = pytest.mark.filterwarnings("error")
SMALL = {"population_size": 20, "generations": 8, "seed": 1, "backend": "numpy"}
SOLVE = f"import brkga_core as brkga\nresult = brkga.solve(min, 5, progress=True, **{SMALL})\n"


def on_a_terminal(folder, script):
    """What it prints to standard output, which is a pipe, and what the terminal gets."""
    pty = pytest.importorskip("pty")
    (folder / "script.py").write_text(script)
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    options = {"cwd": folder, "env": environment, "stdout": subprocess.PIPE, "stderr": theirs}
    with subprocess.Popen([sys.executable, "script.py"], text=True, **options) as process:
        os.close(theirs)
        shown = b""
        with os.fdopen(ours, "rb", buffering=0) as terminal:
            while chunk := _read(terminal):
                shown += chunk
        return process.stdout.read(), shown.decode()


def _read(terminal):
    try:
        return terminal.read(4096)
    except OSError:  # on Linux, that is how a terminal ends
        return b""


def test_a_terminal_gets_a_bar_and_standard_output_stays_the_programs(tmp_path):
    script = SOLVE.replace("progress", "callback=lambda r: print(r.generations), progress")
    printed, shown = on_a_terminal(tmp_path, script)
    assert printed.split() == list("12345678")
    assert f"generation 8, best {brkga.solve(min, 5, **SMALL).fitness:.10g}" in shown
    assert "━" in shown


def test_a_line_of_the_log_takes_the_place_of_the_bar(tmp_path):
    _, shown = on_a_terminal(tmp_path, f"import logging\nlogging.basicConfig(level=20)\n{SOLVE}")
    assert shown.count("\r\x1b[2KINFO") == shown.count("INFO") > 1


def test_a_refused_run_gives_the_cursor_back(tmp_path):
    _, shown = on_a_terminal(tmp_path, SOLVE.replace("min", "lambda: 0"))
    assert shown.index("\x1b[?25l") < shown.rindex("\x1b[?25h") < shown.index("InputError")


def test_a_bar_does_not_keep_workers_from_starting(tmp_path):
    (tmp_path / "model.py").write_text("")
    printed, shown = on_a_terminal(
        tmp_path, f"{_EAGER}tell(brkga.solve(pure, 3, generations=9, progress=True))"
    )
    assert (printed, "━" in shown) == ("True True False\n", True)


def test_a_log_file_gets_a_line_now_and_then(clock, capsys):
    slow = clock.slow(key_sum, 0.25)
    shown = brkga.solve(slow, 5, workers=1, progress=True, **SMALL)
    lines = [
        f"generation {at}, best {shown.history.fitness[at]:.10g}, {5 + at * 17 / 4:.0f} s"
        for at in (2, 5, 8)
    ]
    assert capsys.readouterr() == ("", "\n".join([*lines, ""]))
    assert account(brkga.solve(slow, 5, workers=1, **SMALL)) == account(shown)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("made", "run", "lines"),
    [(False, True, 3), (True, None, 3), (True, False, 0), (False, None, 0)],
)
def test_a_stepwise_search_shows_its_run(made, run, lines, clock, capsys):
    with brkga.Brkga(clock.slow(key_sum, 0.25), 5, workers=1, progress=made, **SMALL) as search:
        search.run(progress=run)
    assert capsys.readouterr().err.count("generation") == lines


def test_progress_is_true_or_false():
    with pytest.raises(brkga.InputError, match="progress must be true or false"):
        brkga.solve(key_sum, 5, progress="bar")


@needs_mpi
def test_only_rank_0_shows_progress_and_logs(tmp_path):
    script = f"""{OPENING}
import logging
from brkga_core._io import progress
progress._LINE_EVERY_SECONDS = progress._LINE_EVERY_SHARE = 0
logging.basicConfig(level=logging.INFO)
brkga.solve(displacement, 6, cluster="mpi", populations=2, progress=True, **{SMALL})
"""
    done = run_script(tmp_path, script, MPIEXEC, "-n", "2")
    assert (done.stderr.count("generation 8, best"), done.stderr.count("stopped by")) == (1, 1)


def test_a_notebook_shows_a_bar_a_table_and_a_plot_without_widgets():
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    decoder = """
@brkga.decoder(compile=True)
def first(keys):
    return brkga.Outcome(keys[0], solution={"text": f"<{len(keys)}>"})
brkga.solve(first, 5, generations=1)
"""
    sources = ["import sys; sys.modules['ipywidgets'] = None\n" + SOLVE, decoder, "result.plot();"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    nbclient.NotebookClient(notebook, timeout=120).execute()
    (bar,), (table,), (plot,) = (cell.outputs for cell in notebook.cells)
    assert bar.data["text/html"].startswith('<progress value="1.000"></progress> generation 8,')
    assert "&lt;5&gt;" in table.data["text/html"]
    assert "image/png" in plot.data


def changed(**fields):
    return dataclasses.replace(brkga.solve(key_sum, 3, **SMALL), **fields)


def cells(result):
    rows = ElementTree.fromstring(result._repr_html_())
    return {heading.text: cell.text for heading, cell in rows}


def test_a_table_has_the_users_text_as_text():
    shown = cells(changed(fitness=1.5, solution="<b>&", notes=("<script>",), device="<i>"))
    assert (shown["fitness"], shown["solution"], shown["note"]) == ("1.5", "'<b>&'", "<script>")
    assert shown["backend"] == "numpy on <i>"
    assert "solution" not in cells(changed())


class Unprintable:
    def __repr__(self):
        raise ValueError


@pytest.mark.parametrize(
    "make",
    [
        lambda: [list(range(1000))] * 1000,
        lambda: "x" * 10**6,
        lambda: np.zeros((999, 999)),
        lambda: 10**5000,
        Unprintable,
    ],
)
def test_any_solution_is_shown_short(make):
    assert 0 < len(cells(changed(solution=make()))["solution"]) < 1600


def drawn(best):
    history = np.zeros(len(best), [("generation", int), ("fitness", float)]).view(np.recarray)
    history.generation, history.fitness = np.arange(len(best)), best
    axes = Figure().subplots()
    assert changed(history=history).plot(axes) is axes
    axes.figure.draw_without_rendering()
    (line,) = axes.lines
    return line


@pytest.mark.parametrize(
    ("best", "points"),
    [
        ([5, 5, 3, 3, 2, 2], [[0, 5], [2, 3], [4, 2], [5, 2]]),
        ([np.nan, np.inf, 4, 1], [[2, 4], [3, 1]]),
        ([7], [[0, 7]]),
        ([np.inf, np.inf], []),
    ],
)
def test_a_plot_has_the_corners_of_the_history(best, points):
    line = drawn(best)
    assert line.get_xydata().tolist() == points
    assert (line.get_marker() == "o") == (len(points) == 1)


def test_a_plot_of_millions_of_improvements_has_few_points():
    best = 1 / np.arange(1, 2_000_001)
    generations, fitness = drawn(best).get_data()
    assert (generations[0], generations[-1]) == (0, len(best) - 1)
    assert len(generations) < 6000
    assert np.diff(generations).max() <= len(best) / 4000
    np.testing.assert_array_equal(fitness, best[generations])


def test_a_plot_needs_no_screen_and_nothing_slow_is_imported_before(tmp_path, monkeypatch):
    for name in "DISPLAY", "WAYLAND_DISPLAY", "MPLBACKEND":
        monkeypatch.delenv(name, raising=False)
    script = f"""import sys, brkga_core
assert not {{"logging", "matplotlib", "rich", "html", "IPython"}} & sys.modules.keys()
{SOLVE}
axes = result.plot()
from matplotlib import pyplot
assert pyplot.gca() is axes
axes.figure.savefig("plot.png")
"""
    done = run_script(tmp_path, script)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_plot_refuses_what_is_not_axes():
    with pytest.raises(brkga.InputError, match="axes must be"):
        changed().plot("plot.png")


def test_the_log_follows_a_run(caplog, clock):
    caplog.set_level(logging.INFO, "brkga_core")
    settings = {**SMALL, "generations": 30, "restart_after": 3}
    result = brkga.solve(displacement, 6, **settings)
    first, backend, best, *restarts, last = caplog.messages
    assert first == "starting: 6 keys, 1 x 20 chromosomes, seed 1"
    assert backend == f"backend numpy on {result.device}"
    assert best == f"best {result.history.fitness[0]:g} at generation 0"  # the clock stands still
    assert [each.split()[:2] for each in restarts] == [
        ["restart", str(number + 1)] for number in range(result.restarts)
    ]
    assert restarts
    assert last.startswith(f"stopped by generations: best {result.fitness:g} after 30 generations")
    assert {(each.name, each.levelname) for each in caplog.records} == {("brkga_core", "INFO")}


def test_the_log_has_each_improvement_of_a_slow_stepwise_search(caplog, clock):
    caplog.set_level(logging.INFO, "brkga_core")
    with brkga.Brkga(clock.slow(key_sum, 1), 9, workers=1, **SMALL) as search:
        search.evolve(8)
        best = search.result().history.fitness
    logged = [float(each.split()[1]) for each in caplog.messages if each.startswith("best")]
    assert logged == pytest.approx(sorted(set(best), reverse=True))


def test_the_log_has_each_checkpoint(caplog, tmp_path):
    caplog.set_level(logging.INFO, "brkga_core")
    path = tmp_path / "run.ckpt"
    brkga.solve(key_sum, 3, checkpoint=path, checkpoint_every=5, **SMALL)
    saves = [each for each in caplog.messages if each.startswith("saved")]
    assert saves == [f"saved generation {at} in {path}" for at in (0, 5, 8)]


def test_the_log_is_silent_and_has_no_handler_of_ours(caplog):
    brkga.solve(key_sum, 3, **SMALL)
    logger = logging.getLogger("brkga_core")
    assert (caplog.records, logger.handlers, logger.level) == ([], [], logging.NOTSET)
