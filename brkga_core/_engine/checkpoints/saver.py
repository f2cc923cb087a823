"""Save a search as it goes, and put a saved one back."""

import time
from pathlib import Path

from brkga_core._base.atomic import remove_drafts
from brkga_core._base.errors import InputError
from brkga_core._base.warning import warn
from brkga_core._io.files import PathLike, check_writable

from ..search import Search
from .contents import checkpoint_of, load_into
from .file import Checkpoint
from .identity import Identity, check_identity, decoder_identity

# Without `checkpoint_every`, the clock decides. A crash then loses seconds of work, or for very
# large populations as much as keeps the cost of saving too small to notice.
_LEAST_SECONDS = 10.0  # between checkpoints
_MOST_SHARE = 0.01  # of the time that they may take


class Saver:
    """Every rank makes every call, and rank 0 writes the file."""

    def __init__(self, search: Search, identity: Identity | None) -> None:
        self._search = search
        self._identity = identity
        self._due_at = 0.0
        self._saved_generation = -1
        self._failing = False
        if search.settings.checkpoint and search.communicator.rank == 0:
            check_writable(search.settings.checkpoint)
            remove_drafts(Path(search.settings.checkpoint).resolve())

    def identity(self) -> Identity:
        """That of the instance, if one was given; else the decoder's, which is worked out once."""
        if self._identity is None:
            self._identity = decoder_identity(self._search)
        return self._identity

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
        try:
            self.save(search.settings.checkpoint)
            self._failing = False
        except InputError as error:
            if not self._failing:
                warn(f"{error}; the search goes on, and any earlier checkpoint is kept")
            self._failing = True
        spent = time.perf_counter() - began
        self._due_at = search.seconds + max(_LEAST_SECONDS, spent / _MOST_SHARE)
        self._saved_generation = search.progress.generation

    def save(self, path: PathLike) -> None:
        """Write a checkpoint now. If rank 0 cannot, every rank raises `InputError`."""
        search, identity = self._search, self.identity()
        held = [search.islands.read_held(index) for index in search.islands.held]
        parts = search.communicator.gather(held)
        failure = None
        if search.communicator.rank == 0:
            populations = [population for part in parts for population in part]
            try:
                checkpoint_of(search, populations, identity, path).write()
            except InputError as error:
                failure = str(error)
        if failure := search.communicator.broadcast(failure):
            raise InputError(failure)

    def restore(self, saved: Checkpoint) -> None:
        check_identity(saved, self.identity())
        load_into(self._search, saved)
