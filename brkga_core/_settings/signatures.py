"""Show the settings in a function's signature, where `help` and a notebook look for keywords."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, get_args

Function = TypeVar("Function", bound=Callable[..., Any])


def listing_settings(function: Function) -> Function:
    """For one that ends in `**settings: Unpack[Keywords]`."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    (keywords,) = get_args(rest.annotation)
    listed = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in keywords.__annotations__.items()
    ]
    vars(function)["__signature__"] = signature.replace(parameters=[*own, *listed, rest])
    return function
