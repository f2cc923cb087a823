"""The names that the `backend` setting takes. The registry in `backends` loads their classes."""

BUILT_IN_BACKENDS = ("numpy", "native", "opencl", "cuda")


def plugin_backends() -> dict[str, str]:
    """By name, the "module:class" of each backend that another package has registered."""
    from importlib.metadata import entry_points

    plugins = {each.name.lower(): each.value for each in entry_points(group="brkga_core.backends")}
    return {name: place for name, place in plugins.items() if name not in BUILT_IN_BACKENDS}


def backend_names() -> list[str]:
    return [*BUILT_IN_BACKENDS, *plugin_backends()]


def is_backend_name(name: str) -> bool:
    """Plug-ins are slow to list, so they are looked at only for a name that is not ours."""
    return name in BUILT_IN_BACKENDS or name in plugin_backends()
