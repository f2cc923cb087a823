// OpenCL C 1.2 under the names that the kernels and the decoders use.

#pragma OPENCL FP_CONTRACT OFF

typedef char i8;
typedef short i16;
typedef int i32;
typedef long i64;
typedef uchar u8;
typedef ushort u16;
typedef uint u32;
typedef ulong u64;
typedef float f32;
typedef ulong4 brkga_four_words;

#if BRKGA_DOUBLES
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
typedef double f64;
#define BRKGA_F64_BITS(x) as_ulong(x)
#endif

#define GLOBAL __global
#define RESTRICT restrict
#define DEVICE static inline
#define BRKGA_KERNEL __kernel void
#define BRKGA_SHARED __local  // declares an array in a group's memory
#define BRKGA_LOCAL __local   // qualifies a pointer to it
#define BRKGA_THREAD ((i32)get_local_id(0))
#define BRKGA_GROUP ((i64)get_group_id(0))
#define BRKGA_BARRIER() barrier(CLK_LOCAL_MEM_FENCE)
#define BRKGA_GLOBAL_BARRIER() barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)
#define BRKGA_ATOMIC_CAS(place, expected, value) atomic_cmpxchg(place, expected, value)
#define BRKGA_F32_BITS(x) as_uint(x)
#define BRKGA_LEADING_ZEROS(x) ((i32)clz((u64)(x)))
#define BRKGA_UNROLL _Pragma("unroll")
#define BRKGA_JOIN(a, b) a##b
#define BRKGA_VECTOR(lanes) BRKGA_JOIN(int, lanes)
#define BRKGA_HALF_PRODUCT(x, factor) (((x) & 0xFFFFFFFF) * (factor))

#if BRKGA_POCL
#define BRKGA_INLINE static inline __attribute__((always_inline))
#define BRKGA_APART static __attribute__((noinline, unused))
#define BRKGA_BIT_COUNT(x) __builtin_popcountl((u64)(x))
#define BRKGA_UNLIKELY(x) __builtin_expect((x) != 0, 0)
#define BRKGA_PREFETCH(place) __builtin_prefetch((const void *)(size_t)(place))
#define BRKGA_PLAIN_LOOP _Pragma("clang loop unroll(disable) vectorize(disable)")
#define BRKGA_SHUFFLE(a, b, lane, by) __builtin_shufflevector(a, b, BRKGA_EACH_LANE(lane, by))
#else
#define BRKGA_INLINE static inline
#define BRKGA_APART static inline
#define BRKGA_BIT_COUNT(x) ((i32)popcount((u64)(x)))
#define BRKGA_PREFETCH(place)
#define BRKGA_UNLIKELY(x) (x)
#define BRKGA_PLAIN_LOOP
#define BRKGA_UNSIGNED(lanes) BRKGA_JOIN(uint, lanes)
#define BRKGA_SHUFFLE(a, b, lane, by) \
  shuffle2(a, b, (BRKGA_UNSIGNED(BRKGA_LANES))(BRKGA_EACH_LANE(lane, by)))
#endif

// A correctly rounded function. PoCL can vectorise the compiler's own, but not its library's.
#if BRKGA_POCL && BRKGA_DOUBLES
#define BRKGA_EXACT(name) __builtin_##name
#else
#define BRKGA_EXACT(name) name
#endif

// On PoCL, the compiler's own wide product is five times as fast as mul_hi.
#if BRKGA_POCL && defined(__SIZEOF_INT128__)
#define BRKGA_MUL_HI(a, b) ((u64)((unsigned __int128)(a) * (b) >> 64))
#else
#define BRKGA_MUL_HI(a, b) mul_hi((u64)(a), (u64)(b))
#endif
