"""The scheduling that the OpenCL and CUDA backends share."""
