"""Remember the rates of a trial, for later runs that are like it."""

import json
import time

from brkga_core._base.cache import read_cached, write_cached
from brkga_core._base.version import VERSION
from brkga_core._decoding.device_code import DeviceCode
from brkga_core._settings.settings import Settings
from brkga_core.backend import Device, Setup

from .candidates import title

_LASTS_SECONDS = 30 * 24 * 3600  # drivers change, and the machine may have been busy
_SIMILAR = 4  # a factor, between the CPU's rates then and now

Rates = dict[str, float]  # by the devices' titles: chromosomes a second


class Verdict:
    """For one decoder on these devices, the CPU first. Instances of about one size share it."""

    def __init__(
        self, code: DeviceCode, devices: list[Device], setup: Setup, settings: Settings
    ) -> None:
        titles = list(map(title, devices))
        magnitudes = setup.n.bit_length(), code.data.nbytes.bit_length()
        shape = setup.populations, setup.population_size, settings.selection, setup.threads
        self._key = f"trial {VERSION} {titles} {magnitudes} {shape} {code.source}"
        self._cpu = titles[0]
        rates, when = json.loads(read_cached(self._key) or b"[{}, 0]")
        self.rates: Rates = rates if time.time() - when < _LASTS_SECONDS else {}

    def holds_at(self, cpu_rate: float) -> bool:
        """Not if other data have made the decoder much slower or faster."""
        earlier = self.rates.get(self._cpu, 0.0)
        return earlier / _SIMILAR < cpu_rate < earlier * _SIMILAR

    def remember(self, rates: Rates) -> None:
        write_cached(self._key, json.dumps([rates, time.time()]).encode())
