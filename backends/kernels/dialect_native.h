// What the kernels need from gcc or clang, beyond _decoding/host/dialect_host.h.

#if __FLT_EVAL_METHOD__ == 2
#error "this compiler would compute with the x87's longer floats, and give other answers"
#endif
typedef char brkga_literals_must_be_doubles[sizeof(0.5) == 8 ? 1 : -1];

#define BRKGA_ATOMIC_CAS(place, expected, value) __sync_val_compare_and_swap(place, expected, value)
#define BRKGA_MUL_HI(a, b) ((u64)((unsigned __int128)(a) * (b) >> 64))
#define BRKGA_PREFETCH(place) __builtin_prefetch(place)
#define BRKGA_VECTOR(lanes) i32 __attribute__((vector_size(4 * lanes)))
typedef u64 brkga_four_words __attribute__((vector_size(32)));
// The products of the words' lower halves with a 32-bit constant. Only for AVX2.
#define BRKGA_HALF_PRODUCT(x, factor)                                        \
  (brkga_four_words) __builtin_ia32_pmuludq256((brkga_lanes)(x), \
                                               (brkga_lanes)((brkga_four_words){0} + (factor)))

#ifdef __clang__
#define BRKGA_ELEMENTWISE __has_builtin(__builtin_elementwise_min)
#define BRKGA_UNROLL _Pragma("unroll")
#define BRKGA_PLAIN_LOOP _Pragma("clang loop unroll(disable) vectorize(disable)")
#define BRKGA_SHUFFLE(a, b, lane, by) __builtin_shufflevector(a, b, BRKGA_EACH_LANE(lane, by))
#else
#define BRKGA_UNROLL _Pragma("GCC unroll 16")
#define BRKGA_PLAIN_LOOP _Pragma("GCC unroll 1")
#define BRKGA_SHUFFLE(a, b, lane, by) \
  __builtin_shuffle(a, b, (brkga_lanes){BRKGA_EACH_LANE(lane, by)})
#endif
