"""What compiling a decoder gains over Python, and loses against C."""

import runpy
from statistics import median

import brkga_core as brkga
from brkga_core._decoding.decorator import as_runnable
from brkga_core.decoders._defaults import CLASSIC
from brkga_core.decoders.tsp import Tsp

from ._harness import ROOT, Options, main, seeds_of, table

_EXAMPLES = "knapsack", "flow_shop", "job_shop", "bin_packing", "from_mp_ipr"
_BY_TABLE = """
DEVICE long decode(GLOBAL const int *order, int n, GLOBAL const u16 *table) {
  long total = table[order[n - 1] * n + order[0]];
  for (int i = 1; i < n; ++i) total += table[order[i - 1] * n + order[i]];
  return total;
}
"""
_IN_PLANE = """
DEVICE long decode(GLOBAL const int *order, int n, GLOBAL const double *points) {
  double x = points[2 * order[n - 1]], y = points[2 * order[n - 1] + 1];
  long total = 0;
  for (int start = 0; start < n; start += 64) {
    const int count = min(n - start, 64);
    double xs[65], ys[65], legs[64];
    xs[0] = x, ys[0] = y;
    for (int i = 0; i < count; ++i) {
      xs[i + 1] = x = points[2 * order[start + i]];
      ys[i + 1] = y = points[2 * order[start + i] + 1];
    }
    for (int i = 0; i < count; ++i) {
      const double across = xs[i] - xs[i + 1], up = ys[i] - ys[i + 1];
      legs[i] = BRKGA_EXACT(sqrt)(across * across + up * up) + 0.5;
    }
    for (int i = 0; i < count; ++i) total += (long)legs[i];
  }
  return total;
}
"""


def examples(options: Options) -> None:
    """Whole runs of the examples, with checks on, in microseconds a chromosome."""

    def row(name: str) -> list[str]:
        example = runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
        compiled = example["decoder"]
        data = as_runnable(compiled).bound_data
        plain = brkga.decoder(compiled.__wrapped__, input=compiled.input).bind(**data)
        settings = {**example["settings"], "backend": options.backend, "workers": 1, "seed": 1}
        slow, fast = (
            _microseconds(brkga.solve(form, example["n"], time_limit=2, **settings))
            for form in (plain, compiled)
        )
        return [name, f"{slow:.0f}", f"{fast:.2f}", f"{slow / fast:.0f}"]

    table(("example", "interpreted", "compiled", "times faster"), map(row, _EXAMPLES))


def against_c(options: Options) -> None:
    """Whole runs of TSP `plain`, with checks off, beside the same method written in C."""

    def row(n: int) -> list[str]:
        translated = Tsp.generate(n, seed=1).method("plain").decoder
        settings = {**CLASSIC, "backend": options.backend, "generations": 400_000 // n}
        turns = [
            [
                brkga.solve(form, n, seed=seed, **settings)
                for form in (translated, _in_c(translated))
            ]
            for seed in seeds_of(options)
        ]
        assert all(ours.fitness == theirs.fitness for ours, theirs in turns)
        return [f"{n:,}", f"{median(ours.seconds / theirs.seconds for ours, theirs in turns):.2f}"]

    table(("cities", "time of the translation / time of C"), map(row, (300, 1000, 4700)))


def _in_c(translated: brkga.Decoder) -> brkga.Decoder:
    data = as_runnable(translated).bound_data
    source = _BY_TABLE if "table" in data else _IN_PLANE
    return brkga.c_decoder(source, input="permutation").bind(**data)


def _microseconds(result: brkga.Result) -> float:
    return 1e6 * result.seconds / result.evaluations


if __name__ == "__main__":
    main(__doc__, examples, against_c, seeds=7)
