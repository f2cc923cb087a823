"""Where settings come from, and which source wins."""

import os
from collections.abc import Mapping
from typing import Any

from brkga_core._io.files import PathLike

from . import checks
from .config_file import read_config
from .objectives import front_defaults
from .settings import STOPPING_RULES, Settings, checked

_DEFAULT_GENERATIONS = 1000  # ends a run that has no rule at all; seconds, for a cheap decoder
_SEED_BYTES = 4  # of a seed that we draw, so that it is short enough to type


def chosen_settings(given: Mapping[str, Any], config: PathLike | None) -> dict[str, Any]:
    """The values from keywords or flags, else from BRKGA_BACKEND, else from the file."""
    chosen = {} if config is None else read_config(config)
    chosen |= checked(given)
    from_environment = os.environ.get("BRKGA_BACKEND", "").strip()
    if from_environment and given.get("backend") is None:
        chosen["backend"] = checks.backend("BRKGA_BACKEND", from_environment)
    return chosen


def resolve_settings(chosen: Mapping[str, Any], defaults: Mapping[str, Any]) -> Settings:
    """The settings of a new run: what the user chose, else a problem's `defaults`, else ours."""
    fallback = dict(defaults)
    if (given := fallback | dict(chosen)).get("objectives") == "pareto":
        fallback = front_defaults(given) | fallback
    # Default stopping rules are for users who give none; they must not cut a user's own short.
    if any(rule in chosen for rule in STOPPING_RULES):
        fallback = {name: value for name, value in fallback.items() if name not in STOPPING_RULES}
    elif not any(rule in fallback for rule in STOPPING_RULES):
        fallback["generations"] = _DEFAULT_GENERATIONS
    fallback["seed"] = int.from_bytes(os.urandom(_SEED_BYTES))
    return Settings(**{**fallback, **chosen})
