"""Advice for a run that a Python decoder has made slow."""

from brkga_core._base.cores import usable_cores

from .search import Search

_HINT_AFTER_SECONDS = 0.05  # in the decoder; below this, compiling would save nothing noticeable
_HINT_AFTER_SHARE = 0.5


def hints(search: Search) -> list[str]:
    return [*_on_compiling(search), *_on_workers(search)]


def _on_compiling(search: Search) -> list[str]:
    decoding = search.islands.backend.own.host_seconds if search.islands.has_backend else 0.0
    could_compile = search.settings.backend == "auto" and not search.decoder.runs_on_device
    if not could_compile or decoding < max(_HINT_AFTER_SHARE * search.seconds, _HINT_AFTER_SECONDS):
        return []
    finding = f"the decoder took {min(decoding / search.seconds, 1):.0%} of the time"
    if search.purity.can_tell() and (obstacle := search.purity.obstacle_to_compiling):
        return [f"{finding}, and cannot be compiled as it is: {obstacle}"]
    return [f"{finding}: try @brkga.decoder(compile=True)"]


def _on_workers(search: Search) -> list[str]:
    if not search.purity.why_no_workers:
        return []
    return [
        f"the decoder ran in one process, since {search.purity.why_no_workers}. If it has no side "
        f"effects, and nothing changes its data during the run, set workers={usable_cores()}"
    ]
