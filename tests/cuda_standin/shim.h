// Lets g++ compile CUDA source. The threads of a block are fibers that take turns at barriers.

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <tuple>

#define __global__
#define __device__
#define __shared__ static

static struct { unsigned x; } threadIdx, blockIdx, blockDim;

template <class To, class From> static To standin_bits(From x) { To y; return memcpy(&y, &x, sizeof y), y; }
template <class A, class B> static auto min(A a, B b) { return b < a ? b : a; }
template <class A, class B> static auto max(A a, B b) { return b > a ? b : a; }
static unsigned __float_as_uint(float x) { return standin_bits<unsigned>(x); }
static long long __double_as_longlong(double x) { return standin_bits<long long>(x); }
static int __clzll(long long x) { return x ? __builtin_clzll(x) : 64; }
static int __popcll(unsigned long long x) { return __builtin_popcountll(x); }
static unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
  return (unsigned __int128)a * b >> 64;
}
static int atomicCAS(int* place, int expected, int value) {
  return __sync_val_compare_and_swap(place, expected, value);
}

// Saves the registers that a call preserves, and goes on from another stack. x86-64 only.
extern "C" void standin_switch(void** from, void* to);
asm(".text\n.hidden standin_switch\n.globl standin_switch\nstandin_switch:\n"
    "push %rbx\npush %rbp\npush %r12\npush %r13\npush %r14\npush %r15\n"
    "mov %rsp, (%rdi)\nmov %rsi, %rsp\n"
    "pop %r15\npop %r14\npop %r13\npop %r12\npop %rbp\npop %rbx\nret\n");

namespace standin {

// The odd size keeps the stacks out of one another's cache lines.
constexpr size_t kStack = (1 << 16) + 64, kMostThreads = 1024;
static void *scheduler, *fibers[kMostThreads];
static void (*thread_body)();
static unsigned finished;

static void run_thread() {
  thread_body();
  ++finished;
  standin_switch(&fibers[threadIdx.x], scheduler);
}

static void run_block() {
  static char* stacks = (char*)aligned_alloc(64, kStack * kMostThreads);
  for (unsigned thread = 0; thread < blockDim.x; ++thread) {
    void** top = (void**)(stacks + (thread + 1) * kStack);
    top[-2] = (void*)run_thread;
    fibers[thread] = top - 8;
  }
  // The order changes at each barrier, so that no thread can count on another having gone first.
  finished = 0;
  for (unsigned round = blockIdx.x; finished == 0; ++round)
    for (unsigned turn = 0; turn < blockDim.x; ++turn) {
      threadIdx.x = round % 2 ? turn : blockDim.x - 1 - turn;
      standin_switch(&scheduler, fibers[threadIdx.x]);
    }
  if (finished != blockDim.x) abort();  // some threads wait at a barrier that others never reach
}

// PyCUDA packs the arguments into one buffer, each at its natural alignment.
template <class T> constexpr size_t place_of(size_t& end) {
  end = (end + alignof(T) - 1) / alignof(T) * alignof(T) + sizeof(T);
  return end - sizeof(T);
}

template <class T> T take(const char* packed, size_t& end) {
  T value;
  return memcpy(&value, packed + place_of<T>(end), sizeof value), value;
}

struct Kernel { size_t argument_bytes; void (*run)(const char*, unsigned, unsigned); };

template <auto kernel, class... Arguments> Kernel describe(void (*)(Arguments...)) {
  size_t bytes = 0;
  (place_of<Arguments>(bytes), ...);
  return {bytes, [](const char* packed, unsigned groups, unsigned group_size) {
            static std::tuple<Arguments...> arguments;
            size_t end = 0;
            arguments = std::tuple<Arguments...>{take<Arguments>(packed, end)...};
            thread_body = [] { std::apply(kernel, arguments); };
            blockDim.x = group_size;
            for (blockIdx.x = 0; blockIdx.x < groups; ++blockIdx.x) run_block();
          }};
}

}  // namespace standin

static void __syncthreads() { standin_switch(&standin::fibers[threadIdx.x], standin::scheduler); }

#define STANDIN_EXPORT(name) standin::Kernel standin_##name = standin::describe<name>(name);
