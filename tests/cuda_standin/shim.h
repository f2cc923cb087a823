// Lets g++ compile CUDA source, as a library whose kernels the stand-in driver runs.

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <tuple>

#include "threads.h"

#define __global__
#define __device__
#define __shared__ static

template <class To, class From> static To standin_bits(From x) { return __builtin_bit_cast(To, x); }
template <class A, class B> static auto min(A a, B b) { return b < a ? b : a; }
template <class A, class B> static auto max(A a, B b) { return b > a ? b : a; }
static unsigned __float_as_uint(float x) { return standin_bits<unsigned>(x); }
static long long __double_as_longlong(double x) { return standin_bits<long long>(x); }
static int __clzll(long long x) { return x ? __builtin_clzll(x) : 64; }
static int __popcll(unsigned long long x) { return __builtin_popcountll(x); }
static unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
  return (unsigned __int128)a * b >> 64;
}

namespace standin {

#ifdef __SANITIZE_THREAD__
constexpr bool kIsCounted = true;
#else
constexpr bool kIsCounted = false;
#endif

// PyCUDA packs the arguments into one buffer, each at its natural alignment.
template <class T> constexpr size_t place_of(size_t& end) {
  end = (end + alignof(T) - 1) / alignof(T) * alignof(T) + sizeof(T);
  return end - sizeof(T);
}

template <class T> T take(const char* packed, size_t& end) {
  T value;
  return memcpy(&value, packed + place_of<T>(end), sizeof value), value;
}

// Internal, or the libraries would share the arguments of kernels that have one name.
template <auto kernel, class... Arguments>
static CUfunc_st describe(const char* name, void (*)(Arguments...)) {
  static std::tuple<Arguments...> arguments;
  size_t bytes = 0;
  (place_of<Arguments>(bytes), ...);
  const auto take_arguments = [](const char* packed) {
    size_t end = 0;
    arguments = std::tuple<Arguments...>{take<Arguments>(packed, end)...};
  };
  return {name, bytes, take_arguments, [] { std::apply(kernel, arguments); }, kIsCounted};
}

}  // namespace standin

#define STANDIN_EXPORT(name) CUfunc_st standin_##name = standin::describe<name>(#name, name);
