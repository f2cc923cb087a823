"""Divide a long program in two, so that two cores can compile it.

The second unit gets the functions that are marked BRKGA_APART. They are never inlined, so the
division costs a long decoder next to nothing. A short one would lose some 5%.
"""

import re

_LONG = 7_000  # characters of the decoder; below this, reading the kernels twice eats up the gain
_PERMISSION = "#define BRKGA_DIVISIBLE\n"  # a user's C, with its global names, must stay whole
_BODY_APART = re.compile(r"^((?:\w+ )?BRKGA_APART [^{]*)\{\n.*?^\}$", re.MULTILINE | re.DOTALL)


def translation_units(source: str) -> list[str]:
    """See dialect_host.h for the macros."""
    _, is_permitted, decoder = source.partition(_PERMISSION)
    if not is_permitted or len(decoder) < _LONG:
        return [source]
    rest = _BODY_APART.sub(lambda found: found[1] + ";" + "\n" * found[0].count("\n"), source)
    return [f"#define BRKGA_UNIT 1\n{rest}", f"#define BRKGA_UNIT 2\n{source}"]
