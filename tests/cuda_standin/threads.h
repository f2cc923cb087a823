// What the driver and the kernels share. threads.cpp runs the kernels' threads.

#pragma once
#include <cstddef>

struct StandinIndex { unsigned x; };
extern StandinIndex threadIdx, blockIdx;

// What shim.h exports for each kernel.
struct CUfunc_st {
  const char* name;
  size_t argument_bytes;
  void (*take_arguments)(const char* packed);
  void (*run_thread)();
  bool is_counted;  // whether it was compiled to report its steps and its accesses
};

// The work of a launch. In a step, a warp takes some of its lanes through one basic block.
struct Work {
  long steps, busy_lanes;  // the lanes are summed over the steps
  long longest_warp;       // in steps
  long transactions;       // the 32-byte sectors of device memory that each instruction touches
};

Work standin_run(const CUfunc_st& kernel, unsigned groups, unsigned group_size);
bool standin_is_on_device(const void* place, size_t size);
void __syncthreads();
int atomicCAS(int* place, int expected, int value);
