"""Let the standard pickle take an object that holds lambdas, closures or local classes."""

import copy
import sys
from contextlib import suppress
from typing import Any, Self, SupportsIndex

from brkga_core._base.errors import InputError


class Portable:
    """It is pickled as usual where that works, and else as the bytes that cloudpickle makes."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        from . import pickling  # cloudpickle is slow to import

        if not pickling.is_dumping() and not pickling.plain_pickle_takes(self):
            with suppress(InputError):  # the caller's pickler may do better, or will say why not
                return pickling.unpickled, (pickling.pickled(self), sys.version_info[:2])
        return super().__reduce_ex__(protocol)

    # Without these two, `copy` would go through `__reduce_ex__`.

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = memo[id(self)] = object.__new__(type(self))
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin
