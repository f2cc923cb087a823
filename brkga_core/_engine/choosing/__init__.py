"""Open the backend that the settings name, or choose one for "auto".

candidates  the devices in the order in which they are tried, and the opening of one
trial       times a backend on the run's first generations
contest     decides between the CPU and the GPUs
verdicts    remembers what it has measured
"""

from itertools import chain

from brkga_core._base.errors import unknown
from brkga_core._decoding.decorator import as_runnable
from brkga_core._decoding.launch_decoder import LaunchDecoder
from brkga_core._settings.backend_names import backend_names
from brkga_core._settings.settings import Settings
from brkga_core.backend import Backend, Setup
from brkga_core.backends.registry import devices_of, find_device

from . import candidates
from .candidates import Choice, open_first, open_on

__all__ = ["Choice", "open_backend"]

# A device only breeds and sorts for a host decoder. That repays its start-up only when the decoder
# is vectorised and there are at least this many keys.
_KEYS_WORTH_A_DEVICE = 500_000


def open_backend(setup: Setup, settings: Settings, turn: int) -> Choice:
    """Of several GPUs, the one with number `turn` comes first."""
    if settings.backend == "auto":
        return _open_fastest(setup, settings, turn)
    if isinstance(settings.backend, type) and not issubclass(settings.backend, Backend):
        raise unknown("backend", settings.backend, ["auto", *backend_names()])
    device = find_device(settings.backend, settings.device, turn)
    return Choice(open_on(settings.backend, device, setup), device)


def _open_fastest(setup: Setup, settings: Settings, turn: int) -> Choice:
    decoder = as_runnable(setup.decoder)
    needs_driver = settings.launch_shape == "gpu" or isinstance(decoder, LaunchDecoder)
    cpus = candidates.cpus(settings, with_native=not needs_driver)
    if needs_driver or settings.device is not None:
        return open_first(chain(candidates.gpus(settings, turn), cpus), setup, settings)
    if decoder.runs_on_device and settings.launch_shape == "auto":
        gpus = list(candidates.gpus(settings, turn))
        if all(gpu.problem for gpu in gpus):
            return open_first(chain(gpus, cpus), setup, settings)
        from .contest import Contest  # it imports the device backends

        return Contest(setup, settings).decide(cpus, gpus)
    keys = setup.n * settings.populations * settings.population_size
    is_vectorised_and_large = bool(decoder.batch) and keys >= _KEYS_WORTH_A_DEVICE
    if is_vectorised_and_large or settings.launch_shape == "cpu":
        return open_first(cpus, setup, settings)
    return open_first(devices_of("numpy"), setup, settings)
