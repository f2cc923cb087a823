"""The processes that share a search: this one alone, or the ranks of an MPI job.

Every rank runs the same engine, and holds some of the populations. Whatever could differ between
them, such as the clock, goes through `allgather` before it decides anything.
"""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from brkga_core._base.cores import allowance, fair_share, usable_cores
from brkga_core._base.errors import BackendError, InputError
from brkga_core._base.rounding import ceil_div
from brkga_core.backend import Halted

from .launcher import check_world

Value = TypeVar("Value")
_KNOWN_TO_ALL = "_known_to_all_ranks"  # an attribute that marks an exception, so it is sent once
_ROUND_BYTES = 256 << 20  # from all ranks together; MPI before version 4 counts them in 31 bits


class Communicator:
    """A single process. Its methods are named, and behave, as MPI's do with one rank."""

    rank = 0
    size = 1
    rank_on_node = 0  # among the ranks on this machine, which take its GPUs in turn

    @property
    def cores(self) -> int:
        """How many this rank may keep busy."""
        return usable_cores()

    def held_populations(self, populations: int) -> range:
        """This rank's populations. Rank 0 always has one; a later rank may have none."""
        start = ceil_div(populations * self.rank, self.size)
        stop = ceil_div(populations * (self.rank + 1), self.size)
        return range(start, stop)

    def allgather(self, value: Value) -> list[Value]:
        """Every rank's value, in the order of the ranks."""
        return [value]

    def gather(self, value: Value) -> list[Value]:
        """As `allgather` on rank 0. The other ranks get an empty list."""
        return [value]

    def broadcast(self, value: Value) -> Value:
        """Rank 0's value."""
        return self.allgather(value)[0]

    @contextmanager
    def sharing_errors(self) -> Iterator[None]:
        """An exception on one rank is raised on all of them."""
        yield


class MpiCommunicator(Communicator):
    """A rank that fails says so in its next message, which is what the others are waiting for.

    So each message is a pair: None and a value, or the class of an exception and its text.
    """

    def __init__(self, mpi_communicator: Any) -> None:
        from mpi4py import MPI

        self._mpi = mpi_communicator
        self.rank, self.size = mpi_communicator.Get_rank(), mpi_communicator.Get_size()
        nodes = self.allgather(MPI.Get_processor_name())
        self.rank_on_node = nodes[: self.rank].count(nodes[self.rank])
        allowances = zip(nodes, self.allgather(allowance()), strict=True)
        neighbours = [each for node, each in allowances if node == nodes[self.rank]]
        self._cores = fair_share(neighbours[self.rank_on_node], neighbours)

    @property
    def cores(self) -> int:
        return min(self._cores, usable_cores())  # the launcher may know of ranks that we do not

    def allgather(self, value: Value) -> list[Value]:
        """In as many rounds as the longest value needs."""
        content, length = pickle.dumps(value, pickle.HIGHEST_PROTOCOL), _ROUND_BYTES // self.size
        openings = self._one_round((len(content), content[:length]))
        received = [bytearray(piece) for _, piece in openings]
        for start in range(length, max(total for total, _ in openings), length):
            pieces = self._one_round(content[start : start + length])
            for so_far, piece in zip(received, pieces, strict=True):
                so_far += piece
        return [pickle.loads(each) for each in received]

    def _one_round(self, value: Value) -> list[Value]:
        messages = self._mpi.allgather(_Message(None, value))
        if error := _error_in(messages):
            raise error
        return [message.content for message in messages]

    def gather(self, value: Value) -> list[Value]:
        from mpi4py.util.pkl5 import Intracomm  # whose messages may pass 2 GB

        self.allgather(None)  # learn of a failed rank, which would never join the gather
        return Intracomm(self._mpi).gather(value) or []

    @contextmanager
    def sharing_errors(self) -> Iterator[None]:
        try:
            yield
        except BaseException as own:
            if getattr(own, _KNOWN_TO_ALL, False):
                raise
            vars(own)[_KNOWN_TO_ALL] = True
            message = _message_about(own)
            worst = _error_in(self._mpi.allgather(message))
            # This rank only meant to stop, but another has really failed.
            if message.error is Halted and worst and not isinstance(worst, Halted):
                raise worst from None
            raise
        self.allgather(None)  # hear from a rank that failed after this one's last message


class _Message(NamedTuple):
    error: type[Exception] | None
    content: Any


def _message_about(error: BaseException) -> _Message:
    """Only a class of ours and a text are sent, because a user's exception may not pickle."""
    if isinstance(error, Halted | KeyboardInterrupt):
        return _Message(Halted, "")
    if isinstance(error, InputError):
        return _Message(InputError, str(error))
    return _Message(BackendError, f"{type(error).__name__}: {error}")


def _error_in(messages: list[_Message]) -> Exception | None:
    """The failure of the lowest rank that has one; else `Halted`, if any rank has stopped."""
    for rank, (error, text) in enumerate(messages):
        if error and error is not Halted:
            return _known_to_all(error(f"rank {rank}: {text}"))
    if any(message.error is Halted for message in messages):
        return _known_to_all(Halted(0, None))
    return None


def _known_to_all(error: Exception) -> Exception:
    setattr(error, _KNOWN_TO_ALL, True)
    return error


def communicator_for(cluster: Any) -> Communicator:
    """`cluster` is None, "mpi" for all the ranks, or a communicator of mpi4py."""
    if cluster is None:
        return Communicator()
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        cure = "pip install 'brkga-core[mpi]', and an MPI library if the machine has none (mpich)"
        raise BackendError(f"MPI cannot be loaded ({error}); get it with: {cure}") from None
    if isinstance(cluster, str) or cluster == MPI.COMM_WORLD:
        cluster = MPI.COMM_WORLD
        check_world(cluster.Get_size())
    return MpiCommunicator(cluster)
