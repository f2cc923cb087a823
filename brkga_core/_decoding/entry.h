// A decoder's entry point, and its fitness as the bits of doubles. Devices without doubles
// assemble those bits with integer arithmetic.

// One number; or if it is wide, the violation and then each objective.
typedef struct { u64 of[BRKGA_WIDTH]; } brkga_fitness;

#if BRKGA_PERMUTATION
typedef i32 brkga_gene;
#else
typedef f32 brkga_gene;
#endif

// Code 0 is no fault. The two values go into the error message.
typedef struct { i32 code; i64 first, second; } brkga_fault;

// What the entry point is also told, by how a GPU's threads are arranged; see gpu_decode.c.
#if BRKGA_TEAM
#define BRKGA_ARRANGEMENT , BRKGA_LOCAL i64 *board
// As many as team.h lays out there.
#define BRKGA_BOARD_WORDS (2 + BRKGA_POSTED_WORDS + (BRKGA_SUMS + 1) * BRKGA_DECODE_GROUP_SIZE)
#elif BRKGA_INTERLEAVED
#define BRKGA_ARRANGEMENT , i32 width
#else
#define BRKGA_ARRANGEMENT
#endif

#if BRKGA_DECODER
DEVICE brkga_fitness brkga_entry(GLOBAL brkga_gene *genes, i32 n, GLOBAL const u8 *data,
                                 GLOBAL u8 *scratch, brkga_fault *fault BRKGA_ARRANGEMENT);
#endif

// With no violation.
DEVICE brkga_fitness brkga_one_number(u64 bits) {
  brkga_fitness fitness = {{0}};
  fitness.of[BRKGA_WIDTH - 1] = bits;
  return fitness;
}

#define BRKGA_SIGN ((u64)1 << 63)
#define BRKGA_INFINITE ((u64)0x7FF << 52)

#if BRKGA_DOUBLES

DEVICE u64 brkga_bits_of_f64(f64 x) { return BRKGA_F64_BITS(x); }
DEVICE u64 brkga_bits_of_f32(f32 x) { return brkga_bits_of_f64((f64)x); }
DEVICE u64 brkga_bits_of_i64(i64 x) { return brkga_bits_of_f64((f64)x); }

#else

// Any ones that are shifted out set the lowest bit, so that rounding still sees them.
DEVICE u64 brkga_shifted_down(u64 bits, i32 by) {
  return by < 64 ? bits >> by | (bits >> by << by != bits) : bits != 0;
}

// The bits of magnitude * 2^exponent, rounded to the nearest double.
DEVICE u64 brkga_scaled(u64 magnitude, i32 exponent) {
  if (magnitude == 0) return 0;
  const i32 zeros = BRKGA_LEADING_ZEROS(magnitude), field = 1022 + 63 - zeros + exponent;
  if (field >= 0x7FE) return BRKGA_INFINITE;
  const u64 bits = field < 0 ? brkga_shifted_down(magnitude << zeros, -field) : magnitude << zeros;
  const u64 kept = bits >> 11, round_up = (bits & 0x7FF) + (kept & 1) > 0x400;
  // The leading one of `kept`, which a subnormal number lacks, carries into the exponent's field.
  return ((u64)(field < 0 ? 0 : field) << 52) + kept + round_up;
}

DEVICE u64 brkga_bits_of_i64(i64 x) {
  return x < 0 ? BRKGA_SIGN | brkga_scaled(0 - (u64)x, 0) : brkga_scaled((u64)x, 0);
}

DEVICE u64 brkga_bits_of_f32(f32 x) {
  const u32 bits = BRKGA_F32_BITS(x), fraction = bits & 0x7FFFFF;
  const i32 exponent = (bits >> 23) & 0xFF;
  const u64 sign = (u64)(bits >> 31) << 63;
  if (exponent == 0xFF) return sign | BRKGA_INFINITE | fraction;
  if (exponent == 0) return sign | brkga_scaled(fraction, -149);
  return sign | brkga_scaled(fraction | 0x800000, exponent - 150);
}

#endif
