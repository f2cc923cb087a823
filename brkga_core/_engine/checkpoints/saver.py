"""Save a search as it goes, and put a saved one back."""

import time
from pathlib import Path

from brkga_core._base.atomic import remove_drafts
from brkga_core._base.errors import InputError
from brkga_core._base.logs import logger
from brkga_core._base.memory import require_host_memory
from brkga_core._base.warning import warn
from brkga_core._io.files import PathLike, check_writable, has_content

from ..search import Search
from .contents import checkpoint_of, held_islands, load_into
from .earlier import keep_earlier
from .file import Checkpoint
from .identity import Identity, check_identity, decoder_identity
from .staleness import refresh_if_stale

# Without `checkpoint_every`, the clock decides. A crash then loses seconds of work, or for very
# large populations as much as keeps the cost of saving too small to notice.
_LEAST_SECONDS = 10.0  # between checkpoints
_MOST_SHARE = 0.01  # of the time that they may take
_COPIES = 2  # of the keys, while saving: as read from the backends, and joined
_KEY_BYTES = 4

_HOW_TO_RESUME = "to go on from a checkpoint if it exists, give resume=True or --resume"
_STALE = (
    "the decoder no longer gives the fitness that this checkpoint holds: its code or its data has "
    "changed, or it is not deterministic. Every chromosome has been decoded again"
)


class Saver:
    """Every rank makes every call, and rank 0 writes the file."""

    def __init__(self, search: Search, identity: Identity | None) -> None:
        self.notes: list[str] = []
        #: The `checkpoint` setting, if the last attempt to save there succeeded.
        self.saved_in: str | None = None
        #: Whether the search has changed since the last attempt to save it.
        self.is_behind = False
        self._search = search
        self._own_files: set[Path] = set()  # those that hold this search, and so may be replaced
        self._identity = identity
        self._due_at = 0.0
        self._saved_generation = -1
        self._failing = False
        self._has_resumed = False
        if search.settings.checkpoint and search.communicator.rank == 0:
            check_writable(search.settings.checkpoint)
            remove_drafts(Path(search.settings.checkpoint).resolve())
            rows = search.settings.populations * search.settings.population_size
            require_host_memory(_COPIES * rows * search.n * _KEY_BYTES, what="a checkpoint needs")

    def identity(self) -> Identity:
        """That of the instance, if one was given; else the decoder's, which is worked out once."""
        if self._identity is None:
            self._identity = decoder_identity(self._search)
        return self._identity

    def prepare(self) -> None:
        """The identity may take decoding, which a halt or a failing decoder would not allow."""
        if self._search.settings.checkpoint:
            with self._search.communicator.sharing_errors():
                self.identity()

    def is_due(self) -> bool:
        settings, generation = self._search.settings, self._search.progress.generation
        if not settings.checkpoint or generation == self._saved_generation:
            return False
        if settings.checkpoint_every:
            return generation % settings.checkpoint_every == 0
        return self._search.seconds >= self._due_at

    def save_or_warn(self) -> None:
        """Save to the `checkpoint` setting, if set. A full disk must not end the search."""
        search = self._search
        if not (search.settings.checkpoint and search.started):
            return
        began = time.perf_counter()
        self.saved_in, self.is_behind = None, False
        try:
            self.save(search.settings.checkpoint)
            self.saved_in, self._failing = search.settings.checkpoint, False
        except InputError as error:
            self._warn_of_failure(str(error))
        except MemoryError:
            if search.communicator.size > 1:  # the others are waiting to hear of it
                raise
            self._warn_of_failure(f"{search.settings.checkpoint}: there is no memory to write it")
        spent = time.perf_counter() - began
        self._due_at = search.seconds + max(_LEAST_SECONDS, spent / _MOST_SHARE)
        self._saved_generation = search.progress.generation

    def save_after_a_stop(self) -> None:
        """After one in the middle of a step. If there is nothing whole to save, it says so."""
        search = self._search
        if not search.settings.checkpoint:
            return
        self.saved_in, self.is_behind = None, False
        if not search.started:
            self._tell("no checkpoint was written, since the first populations were not finished")
        elif all(search.communicator.allgather(search.is_whole)):
            self.save_or_warn()
        else:
            self._tell("the search was broken off half-way, so the last checkpoint stays as it is")

    def save(self, path: PathLike) -> None:
        """Write a checkpoint now. If rank 0 cannot, every rank raises `InputError`."""
        search, identity = self._search, self.identity()
        gathered = search.communicator.gather(held_islands(search))
        failure = kept = None
        if search.communicator.rank == 0:
            islands = [island for part in gathered for island in part]
            try:
                kept = self._claim(path)
                checkpoint_of(search, islands, identity, path).write()
                logger().info("saved generation %d in %s", search.progress.generation, path)
            except InputError as error:
                failure = str(error)
        failure = search.communicator.broadcast(failure)
        if kept:
            advice = "" if self._has_resumed else f"; {_HOW_TO_RESUME}"
            self._tell(f"{path} was there already, and is kept as {kept.name}{advice}")
        if failure:
            raise InputError(failure)

    def restore(self, saved: Checkpoint) -> None:
        search = self._search
        check_identity(saved, self.identity())
        load_into(search, saved)
        self._has_resumed = True
        # A built-in problem has been checked in full, by the digest of its instance.
        is_in_doubt = "problem" not in self.identity() and search.decoder.wants_verifying
        if is_in_doubt and refresh_if_stale(search):
            self._tell(f"{saved.path}: {_STALE}")
        else:
            self._own_files.add(Path(saved.path).resolve())

    def _claim(self, path: PathLike) -> Path | None:
        """Make the file this search's own. Returns the name under which another's was kept."""
        file = Path(path).resolve()
        kept = keep_earlier(path) if file not in self._own_files and has_content(file) else None
        self._own_files.add(file)
        return kept

    def _warn_of_failure(self, reason: str) -> None:
        if not self._failing:
            warn(f"{reason}; the search goes on, and any earlier checkpoint is kept")
        self._failing = True

    def _tell(self, message: str) -> None:
        self.notes.append(message)
        warn(message)
