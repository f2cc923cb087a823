// Vectors of integers, no wider than the CPU's own: gcc takes wider ones apart into single numbers.

#ifdef __AVX2__
#define BRKGA_LANES 8  // with AVX-512 too: Intel's CPUs compare 16 lanes at half the rate
#else
#define BRKGA_LANES 4
#endif

typedef BRKGA_VECTOR(BRKGA_LANES) brkga_lanes;
typedef BRKGA_VECTOR(4) brkga_four;

// BRKGA_SHUFFLE(a, b, lane, by) puts into lane i the lane numbered `lane(i, by)`, counting b's on
// from a's. The compiler needs those numbers written out.
#define BRKGA_FOUR_LANES(lane, by, i) lane(i, by), lane(i + 1, by), lane(i + 2, by), lane(i + 3, by)
#if BRKGA_LANES == 4
#define BRKGA_EACH_LANE(lane, by) BRKGA_FOUR_LANES(lane, by, 0)
#else
#define BRKGA_EACH_LANE(lane, by) BRKGA_FOUR_LANES(lane, by, 0), BRKGA_FOUR_LANES(lane, by, 4)
#endif

// In every lane.
#define BRKGA_SAME(i, value) (value)
// Lanes of a that trade places with the one whose number differs in these bits.
#define BRKGA_PARTNER(i, bits) ((i) ^ (bits))
// From b where the lane's number has this bit, and else from a.
#define BRKGA_EITHER(i, bit) ((i) & (bit) ? (i) + BRKGA_LANES : (i))
// From a and b in turns, out of the lower (0) or upper (2) half of every four lanes.
#define BRKGA_ZIP(i, half) ((i) / 4 * 4 + (half) + (i) % 4 / 2 + (i) % 2 * BRKGA_LANES)

typedef struct __attribute__((packed, may_alias)) { brkga_lanes lanes; } brkga_anywhere;

BRKGA_INLINE brkga_lanes brkga_load(GLOBAL const i32 *from) {
  return ((GLOBAL const brkga_anywhere *)from)->lanes;
}

BRKGA_INLINE void brkga_store(GLOBAL i32 *to, brkga_lanes lanes) {
  ((GLOBAL brkga_anywhere *)to)->lanes = lanes;
}

// From a in the lanes where a comparison holds, and else from b.
BRKGA_INLINE brkga_lanes brkga_either(brkga_lanes holds, brkga_lanes a, brkga_lanes b) {
  return (a & holds) | (b & ~holds);
}

// In each lane, a gets the lower number and b the higher.
BRKGA_INLINE void brkga_order_lanes(brkga_lanes *a, brkga_lanes *b) {
  const brkga_lanes x = *a, y = *b;
  // C has no minimum of two vectors. Each kind of compiler finds one in its own spelling.
#if BRKGA_ELEMENTWISE
  *a = __builtin_elementwise_min(x, y), *b = __builtin_elementwise_max(x, y);
#elif defined(__clang__) || defined(__OPENCL_VERSION__)
  const brkga_lanes below = x < y, above = x > y;
  *a = (x & below) | (y & ~below);
  *b = (x & above) | (y & ~above);
#else
  brkga_lanes low, high;
#pragma GCC unroll 1
  for (i32 i = 0; i < BRKGA_LANES; ++i) {
    low[i] = BRKGA_MIN(x[i], y[i]);
    high[i] = BRKGA_MAX(x[i], y[i]);
  }
  *a = low, *b = high;
#endif
}

// Transposes each square of four rows and four lanes. All CPUs shuffle fastest within four lanes.
BRKGA_INLINE void brkga_transpose_fours(const brkga_lanes *rows, brkga_lanes *turned) {
  const brkga_lanes a = BRKGA_SHUFFLE(rows[0], rows[2], BRKGA_ZIP, 0);
  const brkga_lanes b = BRKGA_SHUFFLE(rows[1], rows[3], BRKGA_ZIP, 0);
  const brkga_lanes c = BRKGA_SHUFFLE(rows[0], rows[2], BRKGA_ZIP, 2);
  const brkga_lanes d = BRKGA_SHUFFLE(rows[1], rows[3], BRKGA_ZIP, 2);
  turned[0] = BRKGA_SHUFFLE(a, b, BRKGA_ZIP, 0), turned[1] = BRKGA_SHUFFLE(a, b, BRKGA_ZIP, 2);
  turned[2] = BRKGA_SHUFFLE(c, d, BRKGA_ZIP, 0), turned[3] = BRKGA_SHUFFLE(c, d, BRKGA_ZIP, 2);
}
