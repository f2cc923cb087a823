"""The backends, which hold the populations. Private: choose one with the `backend` setting.

registry      finds a backend and a device by name
sorting       `segmented_sort`, the devices' sort on its own
scores        fitness as an integer that is lower when better, as a device holds it
numpy/        the reference, which defines every bit that the others must produce
device/       all the scheduling for a device, in terms of a `Runtime`
native/       a `Runtime` on a C compiler and our own threads
opencl/ cuda/ a `Runtime` on each driver
kernels/      the C that all three run

It may import `backend` and the folders below it, and knows nothing of the engine.
"""
