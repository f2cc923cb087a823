// The C of gcc and clang, under the names that the decoders and the kernels use.

#include <stdbool.h>
#include <stdint.h>
#include <tgmath.h>  // as on a device, the sqrt of a float is a float
#undef complex
#undef I

typedef int8_t i8;
typedef int16_t i16;
typedef int32_t i32;
typedef int64_t i64;
typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef float f32;
typedef double f64;

#define GLOBAL
#define RESTRICT restrict
#define DEVICE static inline
#define BRKGA_INLINE static inline __attribute__((always_inline))
#define BRKGA_F32_BITS(x) ((union { f32 value; u32 bits; }){x}).bits
#define BRKGA_F64_BITS(x) ((union { f64 value; u64 bits; }){x}).bits
#define BRKGA_LEADING_ZEROS(x) ((x) ? __builtin_clzll(x) : 64)
#define BRKGA_BIT_COUNT(x) __builtin_popcountll(x)
#define BRKGA_UNLIKELY(x) __builtin_expect((x) != 0, 0)
#define BRKGA_EXACT(name) name

// _native/kernels.py gives each kernel its first two parameters, and exports a launcher for it.
#define BRKGA_KERNEL BRKGA_INLINE void
#define BRKGA_GROUP brkga_group
#define BRKGA_WORKER brkga_worker  // the thread of the pool that runs this group
#define BRKGA_THREAD 0
#ifdef _WIN32
#define BRKGA_EXPORT __declspec(dllexport)
#define long long long  // it has 64 bits everywhere else
#undef isnan            // these would call MinGW's own C runtime
#undef isinf
#undef isfinite
#define isnan __builtin_isnan
#define isinf __builtin_isinf
#define isfinite __builtin_isfinite
#else
#define BRKGA_EXPORT __attribute__((visibility("default")))
#endif

// A long program is compiled as two units; see _native/units.py.
#ifndef BRKGA_UNIT
#define BRKGA_APART static __attribute__((noinline, unused))
#elif defined(_WIN32)
#define BRKGA_APART __attribute__((noinline))
#else
#define BRKGA_APART __attribute__((noinline, visibility("hidden")))
#endif
#if BRKGA_UNIT == 2
#undef BRKGA_EXPORT
#define BRKGA_EXPORT static inline  // unused, and so left out
#endif

// Built into OpenCL and CUDA.
#undef min
#undef max
#define min(a, b) ({ __auto_type a_ = (a); __auto_type b_ = (b); b_ < a_ ? b_ : a_; })
#define max(a, b) ({ __auto_type a_ = (a); __auto_type b_ = (b); b_ > a_ ? b_ : a_; })
