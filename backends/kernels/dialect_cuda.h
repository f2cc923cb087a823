// CUDA C++ under the names that the kernels and the decoders use.

typedef signed char i8;
typedef short i16;
typedef int i32;
typedef long long i64;
typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;
typedef float f32;
typedef double f64;

#ifndef INFINITY  // NVRTC has no math.h
#define INFINITY __int_as_float(0x7F800000)
#define NAN __int_as_float(0x7FC00000)
#endif

#define GLOBAL
#define RESTRICT __restrict__
#define DEVICE static __device__ inline
#define BRKGA_INLINE DEVICE
#define BRKGA_APART static __device__ __attribute__((noinline))
#define BRKGA_KERNEL extern "C" __global__ void
#define BRKGA_SHARED __shared__
#define BRKGA_LOCAL
#define BRKGA_THREAD ((i32)threadIdx.x)
#define BRKGA_GROUP ((i64)blockIdx.x)
#define BRKGA_BARRIER() __syncthreads()
#define BRKGA_GLOBAL_BARRIER() __syncthreads()
#define BRKGA_ATOMIC_CAS(place, expected, value) atomicCAS(place, expected, value)
#define BRKGA_F32_BITS(x) __float_as_uint(x)
#define BRKGA_F64_BITS(x) ((u64)__double_as_longlong(x))
#define BRKGA_LEADING_ZEROS(x) __clzll((i64)(x))
#define BRKGA_BIT_COUNT(x) __popcll(x)
#define BRKGA_MUL_HI(a, b) __umul64hi(a, b)
#define BRKGA_UNROLL _Pragma("unroll")
#define BRKGA_UNLIKELY(x) (x)
#define BRKGA_EXACT(name) name
