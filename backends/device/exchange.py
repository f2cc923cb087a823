"""Exchange elites between populations that each have a lane of their own."""

from .shape import Shape


def exchange_across_lanes(shapes: list[Shape], count: int) -> None:
    """The first lane's stream does it all, between events that hold the other streams.

    All emigrants are first copied to that lane's spare rows, in the order of their populations.
    Each population then takes in those from before its own, and those from after it.
    """
    hub, *others = [shape.lane for shape in shapes]
    populations, size = len(shapes), hub.job.size
    for lane in others:
        hub.stream.wait(lane.stream.record())

    def move(population: int, rank: int, first: int, stop: int, inward: bool) -> None:
        """Between a population's ranks and the emigrants of populations `first` to `stop`."""
        if staged := range(first * count, stop * count):
            shapes[population].move_rows(hub.stream, 0, rank, hub.next, staged, inward)

    for k in range(populations):
        move(k, 0, k, k + 1, inward=False)
    start = size - (populations - 1) * count
    for k in range(populations):
        move(k, start, 0, k, inward=True)
        move(k, start + k * count, k + 1, populations, inward=True)
    exchanged = hub.stream.record()
    for lane in others:
        lane.stream.wait(exchanged)
