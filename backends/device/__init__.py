"""The scheduling that the native, OpenCL and CUDA backends share.

backend      the `Backend` methods
lane         a stream with its populations' buffers, which a `job` describes to the kernels
shape        which kernels to launch: `cpu_shape`, or `gpu_shape` with its `segmented_sort`
arrangement  how the threads of a GPU are spread over the rows that they decode
evaluation   where decoding happens: in our kernels, on the host, or in a user's kernels
exchange     moves elites from lane to lane
wide_ranking the ranks and the archives, with constraints or several objectives
moves_state  what breeding by moves remembers, as the device holds it
runtime      what a driver must supply
forks        keeps a forked child away from its parent's driver

It may import `kernels`, `backend` and the folders below them. It imports no driver.
"""
