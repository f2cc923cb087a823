// A stand-in for libcuda over host memory, for testing the CUDA backend with no GPU.
//
// A stream's work is put off until something waits for it. So a missing event wait, a missing
// synchronisation or the early reuse of a pinned buffer gives a wrong result, as it may on a card.
//
// Counted launches move a clock, in steps, and a watchdog fails those that take too many.

#include <cuda.h>
#include <dlfcn.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "threads.h"

struct CUstream_st {
  std::deque<std::function<void()>> waiting;
  size_t queued = 0, done = 0;

  void run_to(size_t mark) {
    for (; done < mark; ++done) {
      const auto work = std::move(waiting.front());
      waiting.pop_front();
      work();
    }
  }
};
struct CUevent_st { CUstream stream = nullptr; size_t mark = 0; };
struct CUctx_st { int device; };

constexpr long kMemory = 4L << 30;

// Read by the tests, which may set the last three.
struct Counters {
  long launches, synchronisations, bytes_up, bytes_down;
  long allocations, pinned_allocations, streams;  // that are still there
  long clock;
  long free_bytes = kMemory, driver_version = CUDA_VERSION, watchdog = 0;  // 0 is none
} standin_counters;

struct Launch { const char* kernel; long groups, duration; Work work; };

namespace {

struct Card { int multiprocessors, major, minor; };
constexpr Card kCards[] = {{15, 6, 1}, {80, 7, 0}, {132, 9, 0}};
constexpr long kSchedulers = 4;  // of a multiprocessor; each takes one warp a step further

using Blocks = std::map<const char*, size_t>;
Blocks device_blocks, pinned_blocks;
CUctx_st contexts[] = {{0}, {1}, {2}};
thread_local std::vector<CUcontext> context_stack;
CUstream_st default_stream;
long unfinished = 0;
bool has_timed_out = false;
std::deque<Launch> counted_launches;
std::vector<void*> freed;  // kept until no work could touch them: a free must not drain a stream

bool within(const Blocks& blocks, const void* start, size_t size) {
  auto after = blocks.upper_bound((const char*)start);
  if (after == blocks.begin()) return false;
  --after;
  return (const char*)start + size <= after->first + after->second;
}

bool on_device(CUdeviceptr start, size_t size) { return within(device_blocks, (void*)start, size); }
CUstream or_default(CUstream stream) { return stream ? stream : &default_stream; }

CUresult enqueue(CUstream stream, std::function<void()> work) {
  if (context_stack.empty()) return CUDA_ERROR_INVALID_CONTEXT;
  ++unfinished, ++or_default(stream)->queued;
  or_default(stream)->waiting.push_back([work] { work(), --unfinished; });
  return CUDA_SUCCESS;
}

long& count_of(const Blocks& blocks) {
  return &blocks == &device_blocks ? standin_counters.allocations : standin_counters.pinned_allocations;
}

CUresult allocate(Blocks& blocks, void** start, size_t size) {
  if (context_stack.empty()) return CUDA_ERROR_INVALID_CONTEXT;
  if ((long)size > standin_counters.free_bytes) return CUDA_ERROR_OUT_OF_MEMORY;
  *start = memset(aligned_alloc(256, (size + 255) / 256 * 256), 0xCD, size);
  blocks[(char*)*start] = size;
  ++count_of(blocks);
  return CUDA_SUCCESS;
}

CUresult release(Blocks& blocks, void* start) {
  if (!blocks.erase((char*)start)) return CUDA_ERROR_INVALID_VALUE;
  --count_of(blocks);
  freed.push_back(start);
  for (; !unfinished && !freed.empty(); freed.pop_back()) free(freed.back());
  return CUDA_SUCCESS;
}

void run_launch(CUfunction kernel, const Card& card, unsigned groups, unsigned size) {
  const Work work = standin_run(*kernel, groups, size);
  if (!kernel->is_counted) return;
  const long duration = std::max(work.longest_warp, work.steps / (kSchedulers * card.multiprocessors));
  counted_launches.push_back({kernel->name, groups, duration, work});
  standin_counters.clock += duration;
  has_timed_out |= standin_counters.watchdog && duration > standin_counters.watchdog;
}

int device_count() { return getenv("STANDIN_NO_CARD") ? 0 : std::size(kCards); }

template <class T, class U> CUresult give(T* place, U value) { return *place = value, CUDA_SUCCESS; }

}  // namespace

bool standin_is_on_device(const void* place, size_t size) { return within(device_blocks, place, size); }

extern "C" int standin_take_launch(Launch* oldest) {
  if (counted_launches.empty()) return false;
  return *oldest = counted_launches.front(), counted_launches.pop_front(), true;
}

CUresult cuInit(unsigned) { return device_count() ? CUDA_SUCCESS : CUDA_ERROR_NO_DEVICE; }
CUresult cuDriverGetVersion(int* version) { return give(version, standin_counters.driver_version); }
CUresult cuDeviceGetCount(int* count) { return give(count, device_count()); }
CUresult cuDeviceGet(CUdevice* device, int index) { return give(device, index); }
CUresult cuDeviceTotalMem(size_t* bytes, CUdevice) { return give(bytes, kMemory); }

CUresult cuGetErrorString(CUresult error, const char** text) {
  if (error == CUDA_ERROR_OUT_OF_MEMORY) return give(text, "out of memory");
  if (error == CUDA_ERROR_NO_DEVICE) return give(text, "no CUDA-capable device is detected");
  if (error == CUDA_ERROR_LAUNCH_TIMEOUT) return give(text, "the launch timed out and was terminated");
  static std::string other;
  return give(text, (other = "stand-in error " + std::to_string(error)).c_str());
}

CUresult cuDeviceGetName(char* name, int length, CUdevice device) {
  return snprintf(name, length, "Stand-in %c", 'A' + device), CUDA_SUCCESS;
}

CUresult cuDeviceGetAttribute(int* value, CUdevice_attribute attribute, CUdevice device) {
  switch (attribute) {
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: return give(value, kCards[device].major);
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR: return give(value, kCards[device].minor);
    case CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT: return give(value, kCards[device].multiprocessors);
    case CU_DEVICE_ATTRIBUTE_MAX_THREADS_PER_BLOCK: return give(value, 1024);
    case CU_DEVICE_ATTRIBUTE_KERNEL_EXEC_TIMEOUT: return give(value, standin_counters.watchdog != 0);
    default: return CUDA_ERROR_NOT_SUPPORTED;
  }
}

CUresult cuDeviceComputeCapability(int* major, int* minor, CUdevice device) {
  return give(major, kCards[device].major), give(minor, kCards[device].minor);
}

CUresult cuDevicePrimaryCtxRetain(CUcontext* context, CUdevice at) { return give(context, contexts + at); }
CUresult cuDevicePrimaryCtxRelease(CUdevice) { return CUDA_SUCCESS; }
CUresult cuCtxDetach(CUcontext) { return CUDA_SUCCESS; }
CUresult cuCtxPushCurrent(CUcontext context) { return context_stack.push_back(context), CUDA_SUCCESS; }

CUresult cuCtxPopCurrent(CUcontext* context) {
  if (context_stack.empty()) return CUDA_ERROR_INVALID_CONTEXT;
  if (context) *context = context_stack.back();
  return context_stack.pop_back(), CUDA_SUCCESS;
}

CUresult cuCtxGetCurrent(CUcontext* context) {
  return give(context, context_stack.empty() ? nullptr : context_stack.back());
}

CUresult cuCtxGetDevice(CUdevice* device) {
  return context_stack.empty() ? CUDA_ERROR_INVALID_CONTEXT : give(device, context_stack.back()->device);
}

CUresult cuMemAlloc(CUdeviceptr* at, size_t size) { return allocate(device_blocks, (void**)at, size); }
CUresult cuMemFree(CUdeviceptr at) { return release(device_blocks, (void*)at); }
CUresult cuMemHostAlloc(void** at, size_t size, unsigned) { return allocate(pinned_blocks, at, size); }
CUresult cuMemFreeHost(void* at) { return release(pinned_blocks, at); }

CUresult cuMemcpyHtoDAsync(CUdeviceptr to, const void* from, size_t size, CUstream stream) {
  if (!on_device(to, size)) return CUDA_ERROR_INVALID_VALUE;
  standin_counters.bytes_up += size;
  if (within(pinned_blocks, from, size)) return enqueue(stream, [=] { memcpy((void*)to, from, size); });
  const std::string staged((const char*)from, size);  // as the driver does with pageable memory
  return enqueue(stream, [=] { memcpy((void*)to, staged.data(), size); });
}

CUresult cuMemcpyDtoHAsync(void* to, CUdeviceptr from, size_t size, CUstream stream) {
  if (!on_device(from, size)) return CUDA_ERROR_INVALID_VALUE;
  standin_counters.bytes_down += size;
  return enqueue(stream, [=] { memcpy(to, (void*)from, size); });
}

CUresult cuMemcpyDtoDAsync(CUdeviceptr to, CUdeviceptr from, size_t size, CUstream stream) {
  if (!on_device(to, size) || !on_device(from, size)) return CUDA_ERROR_INVALID_VALUE;
  return enqueue(stream, [=] { memcpy((void*)to, (void*)from, size); });
}

// Streams are never deleted, because events and other streams' waits may still refer to them.
CUresult cuStreamCreate(CUstream* stream, unsigned) {
  return ++standin_counters.streams, give(stream, new CUstream_st);
}

CUresult cuStreamDestroy(CUstream) { return --standin_counters.streams, CUDA_SUCCESS; }

CUresult cuStreamSynchronize(CUstream stream) {
  ++standin_counters.synchronisations;
  or_default(stream)->run_to(or_default(stream)->queued);
  return std::exchange(has_timed_out, false) ? CUDA_ERROR_LAUNCH_TIMEOUT : CUDA_SUCCESS;
}

CUresult cuEventCreate(CUevent* event, unsigned) { return give(event, new CUevent_st); }
CUresult cuEventDestroy(CUevent event) { return delete event, CUDA_SUCCESS; }

CUresult cuEventRecord(CUevent event, CUstream stream) {
  return give(event, CUevent_st{or_default(stream), or_default(stream)->queued});
}

CUresult cuStreamWaitEvent(CUstream stream, CUevent event, unsigned) {
  return enqueue(stream, [at = *event] { at.stream->run_to(at.mark); });
}

// An image is the path of a library that g++ has made of CUDA source. Real machine code is refused.
CUresult cuModuleLoadDataEx(CUmodule* module, const void* image, unsigned, CUjit_option*, void** values) {
  if (values) values[1] = values[3] = nullptr;  // the lengths of PyCUDA's two logs
  void* library = *(const char*)image == '/' ? dlopen((const char*)image, RTLD_NOW) : nullptr;
  return library ? give(module, (CUmodule)library) : CUDA_ERROR_NO_BINARY_FOR_GPU;
}

CUresult cuModuleUnload(CUmodule) { return CUDA_SUCCESS; }

CUresult cuModuleGetFunction(CUfunction* function, CUmodule module, const char* name) {
  *function = (CUfunction)dlsym(module, (std::string("standin_") + name).c_str());
  return *function ? CUDA_SUCCESS : CUDA_ERROR_NOT_FOUND;
}

CUresult cuFuncSetBlockShape(CUfunction, int, int, int) { return CUDA_SUCCESS; }

CUresult cuLaunchKernel(CUfunction kernel, unsigned groups, unsigned rows, unsigned layers,
                        unsigned size, unsigned height, unsigned depth, unsigned shared,
                        CUstream stream, void**, void** extra) {
  if (rows * layers * height * depth != 1 || shared) return CUDA_ERROR_NOT_SUPPORTED;
  const std::string arguments((const char*)extra[1], *(size_t*)extra[3]);
  if (!groups || !size || size > 1024 || arguments.size() != kernel->argument_bytes)
    return CUDA_ERROR_INVALID_VALUE;
  if (context_stack.empty()) return CUDA_ERROR_INVALID_CONTEXT;
  ++standin_counters.launches;
  return enqueue(stream, [=, card = kCards[context_stack.back()->device]] {
    kernel->take_arguments(arguments.data());
    run_launch(kernel, card, groups, size);
  });
}
