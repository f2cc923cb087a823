"""Measure fronts by their hypervolume: the space that they dominate, up to a reference point."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from brkga_core._base.goal import Goal, Standing, Value
from brkga_core._base.keys import Array, Fitness
from brkga_core._base.ranking import costs_of

_MOST_EXACT = 4  # objectives; with more, an exact figure takes longer than many generations
_FEWEST_TO_SPREAD = 10  # points; fewer tell little of how far an objective ranges
_DIRECTIONS = 1024  # of the estimate, which draws no random numbers


def are_points(wide: Fitness) -> Array:
    """Whether each row may stand on a front: feasible, and finite."""
    found = wide[..., 0] == 0
    for column in range(1, wide.shape[-1]):  # NumPy is slow to reduce along a short axis
        found &= np.isfinite(wide[..., column])
    return np.asarray(found)


class Hypervolume:
    """Unless the reference point is given, it lies beyond the first points that are found.

    It moves further out if it must, until some point has a volume. From then on it stays.
    """

    def __init__(self, goal: Goal, given: Value | None) -> None:
        self._goal = goal
        self._signs = np.where(goal.maximize, -1.0, 1.0)
        self._is_given = self._stays = given is not None
        # Like the points, it is held with every objective the lower the better.
        self._move_to(self._signs * (np.nan if given is None else np.array(given)))

    @property
    def reference_point(self) -> tuple[float, ...]:
        """NaN until a point has been seen."""
        return tuple((self._signs * self._reference).tolist())

    @property
    def wants_rows(self) -> bool:
        """Whether `place_beyond` should be told of the populations."""
        return math.isnan(self._reference[0])

    def restore(self, reference_point: Array, has_volume: bool) -> None:
        self._move_to(self._signs * reference_point)
        self._stays = self._is_given or has_volume

    def forget(self) -> None:
        if not self._is_given:
            self.restore(np.full(len(self._signs), np.nan), has_volume=False)

    def place_beyond(self, wide: Fitness) -> None:
        """By as much again as the points spread, since a front often stretches further.

        Infeasible rows do not count: their objectives may be mere stand-ins, such as 1e18.
        """
        costs = self._points_in(wide)
        if not len(costs):
            return
        if not self.wants_rows:
            costs = np.vstack([costs, self._reference])
        worst, margin = costs.max(axis=0), np.ptp(costs, axis=0)
        if len(costs) < _FEWEST_TO_SPREAD:
            margin = np.maximum(margin, np.abs(worst))
        self._move_to(worst + np.where(margin > 0, margin, np.maximum(np.abs(worst), 1)))

    def of(self, wide: Fitness) -> float:
        """Of those rows that are points."""
        return self._volume(self._points_in(wide))

    def standings(self, sorts: Fitness) -> list[Standing]:
        """For the rows of each sort. One that is like the sort before is not measured again."""
        bits = sorts.view(np.uint64)
        is_new = [True, *(bits[1:] != bits[:-1]).any(axis=(1, 2)).tolist()]
        violations = np.fmin.reduce(sorts[:, :, 0], axis=1).tolist()
        costs, counted = sorts[:, :, 1:] * self._signs, are_points(sorts)
        are_all_counted = np.asarray(counted.all(axis=1)).tolist()
        standings: list[Standing] = []
        for at, violation in enumerate(violations):
            if is_new[at]:
                points = costs[at] if are_all_counted[at] else costs[at][counted[at]]
                volume = self._volume(points)
                if len(points) and not (volume or self._stays):
                    self.place_beyond(sorts[at])
                    volume = self._volume(points)
                self._stays |= volume > 0
            standings.append([violation, volume if violation >= 0 else violation])  # or NaN
        return standings

    def _points_in(self, wide: Fitness) -> Array:
        return np.asarray(costs_of(wide, self._goal)[are_points(wide), 1:])

    def _volume(self, points: Array) -> float:
        return float(self._measure(points)) if len(points) and not self.wants_rows else 0.0

    def _move_to(self, reference: Array) -> None:
        import moocore  # it is slow to import

        self._reference = reference
        self._measure: Callable[[Array], float] = moocore.Hypervolume(reference)
        if len(reference) > _MOST_EXACT:
            self._measure = partial(moocore.hv_approx, ref=reference, nsamples=_DIRECTIONS)
