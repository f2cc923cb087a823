"""What a user asked for."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from brkga_core._base.errors import InputError
from brkga_core._io.files import PathLike, has_content
from brkga_core._settings import checks
from brkga_core._settings.settings import Settings
from brkga_core._settings.sources import chosen_settings, resolve_settings

from .checkpoints.file import Checkpoint, read_checkpoint
from .checkpoints.identity import Identity
from .checkpoints.resuming import resumed_settings
from .result import Result
from .strategies.elites import Improver

Callback = Callable[[Result], object]


@dataclass(frozen=True, kw_only=True)
class Request:
    #: The settings that the user gave, from any source.
    chosen: Mapping[str, Any]
    defaults: Mapping[str, Any] = field(default_factory=dict)
    initial: ArrayLike | None = None
    callback: Callback | None = None
    improve: Improver | None = None
    resume: Checkpoint | None = None
    #: Whether the same call would have started afresh, were there no checkpoint yet.
    resume_is_optional: bool = False
    progress: bool = False  # whether to show it
    stepwise: bool = False  # whether the user drives the search, through `Brkga`
    #: Of a `Problem`. It is a function because it is slow, and only checkpoints need it.
    instance_identity: Callable[[], Identity] | None = None
    began: float = field(default_factory=time.perf_counter)

    def __post_init__(self) -> None:
        checks.switch("progress", checks.plain(self.progress))

    @classmethod
    def of(
        cls,
        settings: Mapping[str, Any],
        config: PathLike | None,
        resume: PathLike | bool | None,
        **rest: Any,
    ) -> "Request":
        """From the arguments of `solve`. The `rest` are fields."""
        began, chosen = time.perf_counter(), chosen_settings(settings, config)
        resume = checks.plain(resume)
        saved, is_optional = _checkpoint(resume, chosen), resume is True
        return cls(chosen=chosen, resume=saved, resume_is_optional=is_optional, began=began, **rest)

    @property
    def runs_user_code(self) -> bool:
        """Whether the user's code runs between generations, where it may change a decoder."""
        return self.stepwise or self.callback is not None or self.improve is not None

    def resolve(self, n: int) -> Settings:
        """The settings of the run, from all their sources."""
        if self.resume is None:
            return resolve_settings(self.chosen, self.defaults)
        if self.initial is not None and not self.resume_is_optional:
            raise InputError("a resumed search has its populations: leave initial out")
        return resumed_settings(self.resume, n, self.chosen)


def _checkpoint(resume: PathLike | bool | None, chosen: Mapping[str, Any]) -> Checkpoint | None:
    if resume is None or resume is False:
        return None
    if resume is not True:
        return read_checkpoint(checks.path("resume", resume))
    if "checkpoint" not in chosen:
        raise InputError("resume needs checkpoint, the file to go on from if it exists")
    return read_checkpoint(chosen["checkpoint"]) if has_content(chosen["checkpoint"]) else None
