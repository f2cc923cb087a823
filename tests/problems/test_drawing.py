"""What each built-in problem draws, read back from the axes."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist, squareform

from brkga_core.decoders._registry import PROBLEMS, problem_class
from brkga_core.decoders.cover import Cover
from brkga_core.decoders.cvrp import Cvrp
from brkga_core.decoders.dls import Dls
from brkga_core.decoders.pairs import Pairs
from brkga_core.decoders.tsp import Tsp

from ..support import run_script

pytestmark = pytest.mark.filterwarnings("error")
QUICK = {"backend": "numpy", "generations": 1, "population_size": 12, "seed": 1}
SPARE, NEEDED = 1, 2


def drawn(instance, solution):
    axes = Figure(layout="constrained").subplots()
    assert instance.plot(solution, axes) is True
    axes.figure.savefig(io.BytesIO(), format="png")
    return axes


def points_of(line):
    points = line.get_xydata()
    return points[~np.isnan(points[:, 0])]


@pytest.mark.parametrize("size", [2, 9])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_problem_draws(problem, size):
    instance = problem_class(problem).generate(size, seed=1)
    assert drawn(instance, instance.solve(**QUICK).solution).has_data()


def test_without_axes_it_opens_a_figure_of_pyplot(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    code = """
from brkga_core.decoders.tsp import Tsp
print(Tsp([[0, 0], [3, 4]]).plot({"tour": [1, 0]}))
from matplotlib import pyplot
print(len(pyplot.get_fignums()), pyplot.gca().lines[0].get_xydata()[:3].tolist())
"""
    assert run_script(tmp_path, code).stdout == "True\n1 [[3.0, 4.0], [0.0, 0.0], [3.0, 4.0]]\n"


@pytest.mark.parametrize("cities", [3, 30, 500])
def test_a_matrix_of_plane_distances_is_laid_out_true_to_them(cities):
    distances = pdist(np.random.default_rng(1).random((cities, 2)))
    axes = drawn(Tsp(matrix=squareform(distances)), {"tour": list(range(cities))})
    np.testing.assert_allclose(pdist(points_of(axes.lines[0])[:-1]), distances, atol=1e-9)
    assert "laid out by their distances" in axes.get_xlabel()


@pytest.mark.parametrize(
    "matrix", [[[0]], [[0, 0], [0, 0]], [[0, 1], [9, 0]], [[0, -1, 1e9], [2, 0, 1], [3, 1, 0]]]
)
def test_any_matrix_has_a_place_for_each_city(matrix):
    axes = drawn(Tsp(matrix=matrix), {"tour": list(range(len(matrix)))})
    assert len(points_of(axes.lines[0])) == len(matrix) + 1


def test_routes_start_and_end_at_the_depot_which_is_marked():
    instance = Cvrp([[5, 5], [0, 0], [0, 9], [9, 9]], demands=[0, 1, 1, 1], capacity=2)
    lines = drawn(instance, {"routes": [[2, 1], [3]]}).lines
    assert [points_of(line).tolist() for line in lines] == [
        [[5, 5], [0, 9], [0, 0], [5, 5]],
        [[5, 5], [9, 9], [5, 5]],
        [[5, 5]],
    ]


def cells_and_names(axes):
    return axes.images[0].get_array().tolist(), [t.get_text() for t in axes.get_xticklabels()]


def test_a_cover_shows_the_rows_that_need_each_column():
    instance = Cover([1, 1, 1], [[0, 2], [0, 1], [2], [1], [1, 2]])
    cells = [[NEEDED, 0], [NEEDED, 0], [0, NEEDED], [SPARE, SPARE], [0, 0]]
    assert cells_and_names(drawn(instance, {"columns": [0, 2]})) == (cells, ["3", "1"])


def test_an_element_needs_the_columns_that_are_in_all_its_chosen_pairs():
    instance = Pairs([[10, 20, 1], [10, 30, 1], [10, 20, 2], [30, 40, 2], [10, 10, 3]])
    cells = [[NEEDED, SPARE, SPARE], [NEEDED, NEEDED, 0], [NEEDED, 0, 0]]
    axes = drawn(instance, {"columns": [30, 20, 10]})
    assert cells_and_names(axes) == (cells, ["10", "20", "30"])


@pytest.mark.parametrize("problem", ["cover", "pairs"])
def test_no_columns_draw_an_empty_picture(problem):
    axes = drawn(problem_class(problem).generate(9, seed=1), {"columns": []})
    assert not axes.images[0].get_array().any()


def test_a_gantt_chart_has_the_times_of_each_chunk():
    axes = drawn(Dls([1, 1], [1, 2], [3, 1], load=3), {"order": [1, 0], "loads": [[2, 1]]})
    spans = [[tuple(p.get_extents().intervalx) for p in c.get_paths()] for c in axes.collections]
    assert spans == [[(0, 5), (5, 7)], [(5, 7), (7, 10)]]


def test_a_large_picture_is_cut_down_and_says_so():
    axes = drawn(Tsp.generate(50_000, seed=1), {"tour": list(range(50_000))})
    assert (len(axes.lines[0].get_xydata()) < 5000, "the first" in axes.get_xlabel()) == (True,) * 2
    routes = [[client] for client in range(1, 1001)]
    assert len(drawn(Cvrp.generate(1000, seed=1), {"routes": routes}).lines) == 11
    axes = drawn(Dls.generate(3000, seed=1), {"order": list(range(3000)), "loads": [[1] * 3000]})
    assert (len(axes.collections[0].get_paths()), "one in 20" in axes.get_ylabel()) == (150, True)
    axes = drawn(Cover.generate(5000, seed=1), {"columns": list(range(0, 5000, 3))})
    assert axes.images[0].get_array().shape == (200, 200)
