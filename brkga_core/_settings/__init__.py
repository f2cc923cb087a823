"""The settings of a run: their names, their checks, and the sources that they come from.

`settings.Settings` defines each one once, for the keyword, the TOML key and the flag.
`keywords` is written from it for type checkers, and `signatures` lists those for notebooks.
`objectives` has the rules for several objectives.
It may import `_io` and `_base`.
"""
