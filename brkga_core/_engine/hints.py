"""Advice for a run that a Python decoder has made slow."""

from functools import cached_property

from brkga_core._decoding.python_decoder import PythonDecoder

from .search import Search

_HINT_AFTER_SECONDS = 0.05  # in the decoder; below this, compiling would save nothing noticeable
_HINT_AFTER_SHARE = 0.5


class Hints:
    def __init__(self, search: Search) -> None:
        self._search = search

    def notes(self) -> list[str]:
        search = self._search
        decoding = search.islands.backend.host_seconds if search.islands.has_backend else 0.0
        could_compile = search.settings.backend == "auto" and not search.decoder.runs_on_device
        noticeable = max(_HINT_AFTER_SHARE * search.seconds, _HINT_AFTER_SECONDS)
        if not could_compile or decoding < noticeable:
            return []
        return [
            f"the decoder took {min(decoding / search.seconds, 1):.0%} of the time{self._advice}"
        ]

    @cached_property
    def _advice(self) -> str:
        from brkga_core._decoding.compiled_decoder import obstacle_to_compiling  # slow to import

        decoder = self._search.decoder
        assert isinstance(decoder, PythonDecoder)
        try:
            obstacle = obstacle_to_compiling(decoder, self._search.n)
        except Exception:  # no advice is worth losing the result for
            return ""
        if obstacle:
            return f", and cannot be compiled as it is: {obstacle}"
        return ": try @brkga.decoder(compile=True)"
