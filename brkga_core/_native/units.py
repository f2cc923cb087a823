"""Divide a long program in two, so that two cores can compile it.

The second unit gets the functions that are marked BRKGA_APART. They are never inlined, so the
division costs the program next to nothing.
"""

import re

_LONG = 80_000  # characters; below this, reading the headers twice eats up the gain
_PERMISSION = "#define BRKGA_DIVISIBLE\n"  # a user's C, with its global names, must stay whole
_BODY_APART = re.compile(r"^((?:\w+ )?BRKGA_APART [^{]*)\{\n.*?^\}$", re.MULTILINE | re.DOTALL)


def translation_units(source: str) -> list[str]:
    """See dialect_host.h for the macros."""
    if len(source) < _LONG or _PERMISSION not in source:
        return [source]
    rest = _BODY_APART.sub(lambda found: found[1] + ";" + "\n" * found[0].count("\n"), source)
    return [f"#define BRKGA_UNIT 1\n{rest}", f"#define BRKGA_UNIT 2\n{source}"]
