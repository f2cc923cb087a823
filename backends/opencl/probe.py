"""Run a tiny kernel on one device. A script of its own, since a broken driver can abort it."""

import sys
from contextlib import suppress

import numpy as np
import pyopencl as cl


def main(index: int) -> int:
    found: list[cl.Device] = []
    for platform in cl.get_platforms():
        with suppress(cl.Error):
            found += platform.get_devices()
    context = cl.Context([found[index]])
    queue = cl.CommandQueue(context)
    source = "__kernel void brkga_probe(__global long *out) { *out = 1L << 40; }"
    kernel = cl.Kernel(cl.Program(context, source).build(), "brkga_probe")
    answer = np.zeros(1, np.int64)
    buffer = cl.Buffer(context, cl.mem_flags.WRITE_ONLY, answer.nbytes)
    kernel(queue, (1,), None, buffer)
    cl.enqueue_copy(queue, answer, buffer)
    return int(answer[0] != 1 << 40)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
