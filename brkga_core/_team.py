"""The processes that share a search: this one alone, or the ranks of an MPI communicator.

Every rank runs the same engine, and holds some of the populations. Whatever could differ between
them, such as the clock, goes through `share` before it decides anything.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from ._errors import BackendError, InputError
from .backend import Halted

Shared = TypeVar("Shared")
_TOLD = "_told_to_all_ranks"  # marks an exception that every rank knows of


class Team:
    rank = 0
    size = 1
    rank_on_node = 0

    def held(self, populations: int) -> range:
        """This rank's populations. Rank 0 always has one; a later rank may have none."""
        start, stop = (-(-populations * rank // self.size) for rank in (self.rank, self.rank + 1))
        return range(start, stop)

    def share(self, value: Shared) -> list[Shared]:
        """Every rank's value, in the order of the ranks."""
        return [value]

    def collect(self, value: Shared) -> list[Shared]:
        """As `share`, but only rank 0 gets them."""
        return [value]

    @contextmanager
    def together(self) -> Iterator[None]:
        """An exception on one rank is raised on all of them."""
        yield


class MpiTeam(Team):
    """A rank that fails says so in its next message, which is what the others are waiting for."""

    def __init__(self, communicator: Any) -> None:
        from mpi4py import MPI

        self._communicator = communicator
        self.rank, self.size = communicator.Get_rank(), communicator.Get_size()
        nodes = self.share(MPI.Get_processor_name())
        self.rank_on_node = nodes[: self.rank].count(nodes[self.rank])

    def share(self, value: Shared) -> list[Shared]:
        messages = self._communicator.allgather((None, value))
        if trouble := _trouble_in(messages):
            raise trouble
        return [value for _, value in messages]

    def collect(self, value: Shared) -> list[Shared]:
        from mpi4py.util.pkl5 import Intracomm  # whose messages may pass 2 GB

        self.share(None)
        return Intracomm(self._communicator).gather(value) or []

    @contextmanager
    def together(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            if getattr(error, _TOLD, False):
                raise
            setattr(error, _TOLD, True)
            trouble = _trouble_in(self._communicator.allgather(_message_about(error)))
            if trouble and _message_about(error)[0] is Halted and not isinstance(trouble, Halted):
                raise trouble from None
            raise
        self.share(None)


def _message_about(error: BaseException) -> tuple[type[Exception], str]:
    if isinstance(error, Halted | KeyboardInterrupt):
        return Halted, ""
    if isinstance(error, InputError):
        return InputError, str(error)
    return BackendError, f"{type(error).__name__}: {error}"


def _trouble_in(messages: list[tuple[type[Exception] | None, Any]]) -> Exception | None:
    trouble: Exception | None = None
    for rank, (kind, text) in reversed(list(enumerate(messages))):
        if kind is Halted:
            trouble = trouble or Halted(0, None)
        elif kind:
            trouble = kind(f"rank {rank}: {text}")
    if trouble:
        setattr(trouble, _TOLD, True)
    return trouble


def team_for(cluster: Any) -> Team:
    """`cluster` is None, "mpi" for all the ranks, or a communicator."""
    if cluster is None:
        return Team()
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        cure = "pip install 'brkga-core[mpi]', and an MPI library if the machine has none (mpich)"
        raise BackendError(f"MPI cannot be loaded ({error}); get it with: {cure}") from None
    return MpiTeam(MPI.COMM_WORLD if isinstance(cluster, str) else cluster)
