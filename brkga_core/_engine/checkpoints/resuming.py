"""The settings of a resumed run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from brkga_core._settings.settings import FIELDS, STOPPING_RULES, Settings

from ..stopping import rules_fired
from .contents import stored_progress, stored_settings
from .file import Checkpoint

_OF_THE_BACKEND = ("device", "launch_shape")  # they mean nothing to another backend
# These are fixed during a run, but change only where it runs, and never its answer.
_MAY_CHANGE = ("backend", *_OF_THE_BACKEND, "workers", "threads", "cluster", "checkpoint")


def resumed_settings(saved: Checkpoint, n: int, chosen: Mapping[str, Any]) -> Settings:
    """The saved settings, with those changes that leave the search the same one."""
    if saved.header["n"] != n:
        raise saved.error(f"it is of a different instance: {saved.header['n']} keys, and not {n}")
    changes = dict(chosen)
    _refuse_fixed_changes(saved, changes)
    settings = _for_backend(saved, changes.get("backend"))
    if any(rule in changes for rule in STOPPING_RULES):
        # A user who gives a new limit means to go on, so the limit that ended the run is lifted.
        for rule in rules_fired(settings, *stored_progress(saved)):
            changes.setdefault(rule, None)
    changes.setdefault("checkpoint", str(saved.path))
    return replace(settings, **changes)


def _refuse_fixed_changes(saved: Checkpoint, changes: Mapping[str, Any]) -> None:
    stored = vars(stored_settings(saved))
    for name, value in changes.items():
        if FIELDS[name].metadata["fixed"] and name not in _MAY_CHANGE and value != stored[name]:
            raise saved.error(f"it has {name} = {stored[name]}, which cannot change")


def _for_backend(saved: Checkpoint, new_backend: Any) -> Settings:
    stored = stored_settings(saved)
    if new_backend in (None, stored.backend):
        return stored
    defaults: dict[str, Any] = {name: FIELDS[name].default for name in _OF_THE_BACKEND}
    return replace(stored, **defaults)
