import copy
import dataclasses
import enum
import functools
import heapq
import logging
import operator
from abc import ABC, abstractmethod
from collections import Counter, defaultdict, deque, namedtuple
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from . import digits


class Shift(enum.Enum):
    DAY = 1
    NIGHT = 2


class Size(enum.IntEnum):
    SMALL = 2
    LARGE = 5


@dataclass(frozen=True)
class Job:
    name: str
    time: int
    shift: Shift = Shift.DAY
    after: tuple = ()
    due: float | None = None

    @property
    def is_long(self):
        return self.time > 3


class Point(NamedTuple):
    x: float
    y: float = 0.0

    def far_from(self, other):
        return abs(self.x - other.x) + abs(self.y - other.y)


class Plant:
    RATE = 3

    def __init__(self):
        self.log, self.file = logging.getLogger("plant"), __file__
        self.verbose = False
        self.jobs = [
            Job("cut", 2),
            Job("weld", 5, Shift.NIGHT, ("cut",), 7.5),
            Job("paint", 4, after=("cut", "weld"), due=9),
        ]
        self.by_name = {job.name: job for job in self.jobs}
        self.__secret = 11
        self.setup = {(a.name, b.name): a.time - b.time for a in self.jobs for b in self.jobs}
        self.rank = {job: at for at, job in enumerate(self.jobs)}
        self.ragged = [[], [1, 2], [3.5], np.arange(3), range(2, 9, 3)]
        self.options = SimpleNamespace(weights={"late": 2, "idle": 0.5}, cost=lambda t: t * t)
        self.tags = [{"a", "b"}, set(), frozenset("c")]
        self.usual = defaultdict(lambda: 4, {1: 2}), Counter("aab"), deque([4, 5, 6])

    @functools.cached_property
    def horizon(self):
        return sum(job.time for job in self.jobs)

    @staticmethod
    def twice(value):
        return 2 * value

    @classmethod
    def paid(cls, hours):
        return cls.RATE * hours

    @functools.lru_cache  # noqa: B019
    def hidden(self, extra):
        return self.__secret + extra

    def __len__(self):
        return len(self.jobs)

    def __getitem__(self, at):
        return self.jobs[at]

    def __iter__(self):
        return iter(self.jobs)


PLANT = Plant()
POINTS = [Point(0, 1), Point(2.5), Point(-1, 4)]


def case_objects_as_data(keys):
    job = PLANT[int(keys[0] * len(PLANT))]
    PLANT.log.debug("took %s", job.name)
    if PLANT.verbose:
        print(job)
    return (
        (job.is_long, job.due, job.shift is Shift.NIGHT, job.shift.value, Size.LARGE * 2),
        [PLANT.by_name[name].time for name in job.after],
        (PLANT.by_name[job.name] is job, PLANT.rank[job], PLANT.jobs.index(job)),
        [PLANT.setup[job.name, other.name] for other in PLANT],
        (PLANT.horizon, PLANT.twice(2), PLANT.paid(job.time), Plant.RATE, PLANT.hidden(1)),
        (getattr(job, "nothing", 5), hasattr(job, "due"), Job("cut", 2) in PLANT.rank),
    )


def case_containers_as_data(keys):
    at, options = int(keys[0] * 3), PLANT.options
    defaults, counts, queue = PLANT.usual
    return (
        [sum(row) + len(row) for row in PLANT.ragged],
        options.weights["late"] * options.cost(keys[1]),
        ("a" in PLANT.tags[at], len(PLANT.tags[at] | {"c"})),
        (defaults[at], counts["a"], counts["z"], queue[at], list(queue)),
        {Shift.DAY: 1, Shift.NIGHT: 2}[PLANT.jobs[at].shift],
        [shift.value for shift in Shift],
    )


def case_named_tuples(keys):
    here = Point(keys[0], y=keys[1])
    nearest = min(POINTS, key=here.far_from)
    moved = nearest._replace(y=2)
    return nearest, moved, moved < here, sorted(POINTS, key=operator.attrgetter("y")), Pair(*here)


Pair = namedtuple("Pair", "first second")


@dataclass
class Bin:
    room: float
    items: list = field(default_factory=list)
    sizes: dict = field(default_factory=dict)
    opened: int = field(init=False, default=0)

    def __post_init__(self):
        self.whole = self.room

    def add(self, at, size):
        self.room -= size
        self.items.append(at)
        self.sizes[at] = size


def case_dataclasses(keys):
    bins = []
    for at, key in enumerate(keys):
        chosen = next((each for each in bins if each.room >= key), None)
        if not chosen:
            bins.append(chosen := Bin(1.5))
        chosen.add(at, key)
    twin, spare = copy.deepcopy(bins[0]), dataclasses.replace(bins[1], room=3)
    same = twin == bins[0]
    twin.add(99, 0.1)
    bins.remove(bins[2])
    return [(b.room, b.items, b.sizes, b.whole, b.opened) for b in [*bins, twin, spare]], same


@dataclass(order=True)
class Event:
    time: int
    job: Job = field(compare=False)


@functools.total_ordering
class Label:
    __slots__ = ("cost", "parent")

    def __init__(self, cost, parent=None):
        self.cost, self.parent = cost, parent

    def __eq__(self, other):
        if not isinstance(other, Label):
            return NotImplemented
        return self.cost == other.cost

    def __lt__(self, other):
        return self.cost < other.cost

    def __add__(self, step):
        return Label(self.cost + step, self)


def case_objects_compare(keys):
    events = [Event(digit, PLANT.jobs[at % 3]) for at, digit in enumerate(digits(keys))]
    heapq.heapify(events)
    labels = [Label(0)]
    for digit in digits(keys):
        labels.append(labels[digit % len(labels)] + digit)
    path, label = [], max(labels)
    while label:
        path.append(label.cost)
        label = label.parent
    tests = labels[3] >= labels[4], labels[3] <= labels[4], labels[1] != labels[2], labels[0] == 0
    return [heapq.heappop(events).job.time for _ in range(9)], path, tests


class Vehicle(ABC):
    fixed = 10

    def __init__(self, load):
        self._load = load

    @property
    def load(self):
        return self._load

    @load.setter
    def load(self, value):
        self._load = min(value, 12)

    @abstractmethod
    def cost(self):
        return self.fixed


class Van(Vehicle):
    def cost(self):
        return super().cost() + self.load


class Truck(Vehicle):
    fixed = 30

    def __init__(self, load, axles):
        super().__init__(load)
        self.axles = axles
        if axles > 3:
            self.fixed = 50

    def cost(self):
        return super().cost() * self.axles


def case_inheritance(keys):
    fleet = [Van(digit) if digit % 2 else Truck(digit, digit // 2) for digit in digits(keys)]
    for vehicle in fleet:
        vehicle.load += 5
    rank = {vehicle: at for at, vehicle in enumerate(fleet)}
    return [(v.cost(), v.load, isinstance(v, Van), rank[v]) for v in reversed(fleet)]


def case_data_and_local_objects_together(keys):
    rows = [PLANT.ragged[1], [7]]
    rows[1].append(8)
    points = POINTS + [Point(keys[0])]
    own = copy.deepcopy(PLANT.ragged[:3])
    own[0].append(1)
    return rows, points, own, PLANT.ragged[0], SimpleNamespace(a=keys[0], b=[1]).a


@dataclass
class Step:
    cost: int
    before: "Step | None" = None


ORDERS = [
    {"name": "a", "size": 3, "after": []},
    {"name": "b", "size": 2.5, "after": ["a"], "rush": True},
    {"name": "c", "size": 4, "after": ["a", "b"], "due": 7},
]


def case_tuples_that_end_in_objects_with_no_order(keys):
    heap, last = [], None
    for at, digit in enumerate(digits(keys)):
        last = Step(digit, last)
        heapq.heappush(heap, (digit, at, last, Van(digit), {"at": at}))
    _, _, step, van, record = heapq.heappop(heap)
    ranked = [order["size"] for _, order in sorted(zip(keys, ORDERS))]
    best = max(zip(keys, [None, van, step]))[0]
    return step.cost, van.load, record["at"], ranked, best


def case_equality_follows_links(keys):
    one = other = None
    for digit in digits(keys)[:3]:
        one, other = Step(digit, one), Step(min(digit, 7), other)
    same = {"a": int(keys[0] * 2), "b": "x"} == {"b": "x", "a": 1}
    return one == other, one != other.before, same, (1, one) <= (1, one), {"a": 1} == {"b": 1}


def case_records_with_optional_keys(keys):
    return [
        (order["size"] * digit, len(order["after"]), order.get("rush", False), "due" in order)
        for order, digit in zip(ORDERS, digits(keys))
    ], sum(order["due"] for order in ORDERS if "due" in order)


class Tour:
    def __init__(self, legs):
        self.legs = legs

    @functools.cached_property
    def longest(self):
        return max(self.legs)

    @functools.cached_property
    def as_text(self):
        return len(" ".join(map(str, self.legs)).split())


TOURS = [Tour([]), Tour([1, 5, 2])]


def case_cached_properties(keys):
    tour = Tour(digits(keys))
    before = tour.longest
    tour.legs.append(99)
    return before, tour.longest, Tour(tour.legs).longest, TOURS[1].longest, TOURS[1].as_text
