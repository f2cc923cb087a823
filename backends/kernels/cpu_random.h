// Eight consecutive blocks of Philox at once, which is most of the work of breeding.

#define BRKGA_BATCH 8

typedef union {
  brkga_block blocks[BRKGA_BATCH];
  brkga_lanes vectors[8 * BRKGA_BATCH / BRKGA_LANES];
  u32 words[8 * BRKGA_BATCH];   // one for each random key
  u16 coins[16 * BRKGA_BATCH];  // one for each gene of a child
} brkga_batch;

#if BRKGA_LANES == 8

// One word each of four blocks.
typedef union { brkga_four_words words; brkga_lanes halves; } brkga_quad;
typedef struct { brkga_quad a, b, c, d; } brkga_blocks;

// The even (0) or odd (2) words of a and b in turns; and their lower (0) or upper (4) two words.
#define BRKGA_ZIP_WORDS(i, odd) ((i) / 4 * 4 + (odd) + (i) % 2 + (i) % 4 / 2 * BRKGA_LANES)
#define BRKGA_JOIN_WORDS(i, upper) ((upper) + (i) % 4 + (i) / 4 * BRKGA_LANES)

// The upper word of the product with a constant, from the 32-bit products that vector units have.
BRKGA_INLINE brkga_four_words brkga_wide_product(brkga_quad x, u64 factor, brkga_quad *low) {
  const u64 lower = factor & 0xFFFFFFFF, upper = factor >> 32;
  brkga_quad swapped, lowest, other;
  swapped.halves = BRKGA_SHUFFLE(x.halves, x.halves, BRKGA_PARTNER, 1);
  lowest.words = BRKGA_HALF_PRODUCT(x.words, lower);
  const brkga_four_words middle = BRKGA_HALF_PRODUCT(swapped.words, lower) + (lowest.words >> 32);
  other.words = BRKGA_HALF_PRODUCT(x.words, upper) + (middle & 0xFFFFFFFF);
  const brkga_lanes lifted = BRKGA_SHUFFLE(other.halves, other.halves, BRKGA_PARTNER, 1);
  low->halves = BRKGA_SHUFFLE(lowest.halves, lifted, BRKGA_EITHER, 1);
  return BRKGA_HALF_PRODUCT(swapped.words, upper) + (middle >> 32) + (other.words >> 32);
}

BRKGA_INLINE brkga_blocks brkga_round_of_four(brkga_blocks x, u64 seed, u64 round) {
  brkga_blocks y;
  y.a.words = brkga_wide_product(x.c, BRKGA_PHILOX_RIGHT, &y.b);
  y.c.words = brkga_wide_product(x.a, BRKGA_PHILOX_LEFT, &y.d);
  y.a.words ^= x.b.words ^ (seed + round * BRKGA_PHILOX_FIRST_STEP);
  y.c.words ^= x.d.words ^ (round * BRKGA_PHILOX_SECOND_STEP);
  return y;
}

BRKGA_INLINE void brkga_store_four(brkga_blocks x, brkga_lanes *to) {
  const brkga_lanes even_ab = BRKGA_SHUFFLE(x.a.halves, x.b.halves, BRKGA_ZIP_WORDS, 0);
  const brkga_lanes even_cd = BRKGA_SHUFFLE(x.c.halves, x.d.halves, BRKGA_ZIP_WORDS, 0);
  const brkga_lanes odd_ab = BRKGA_SHUFFLE(x.a.halves, x.b.halves, BRKGA_ZIP_WORDS, 2);
  const brkga_lanes odd_cd = BRKGA_SHUFFLE(x.c.halves, x.d.halves, BRKGA_ZIP_WORDS, 2);
  to[0] = BRKGA_SHUFFLE(even_ab, even_cd, BRKGA_JOIN_WORDS, 0);
  to[1] = BRKGA_SHUFFLE(odd_ab, odd_cd, BRKGA_JOIN_WORDS, 0);
  to[2] = BRKGA_SHUFFLE(even_ab, even_cd, BRKGA_JOIN_WORDS, 4);
  to[3] = BRKGA_SHUFFLE(odd_ab, odd_cd, BRKGA_JOIN_WORDS, 4);
}

// Two sets of four take turns, so that neither waits for its own products.
BRKGA_INLINE void brkga_draw_batch(const brkga_job *job, i32 population, i32 purpose, u64 index,
                                   brkga_batch *batch) {
  const brkga_four_words none = {0, 0, 0, 0}, positions = {1, 2, 3, 4};
  brkga_blocks first;
  first.a.words = positions + index, first.b.words = none + job->generation;
  first.c.words = none + (u64)(job->first_population + population);
  first.d.words = none + (u64)purpose;
  brkga_blocks second = first;
  second.a.words += 4;
  // In the first two rounds, half of the products are the same for all blocks.
  first = brkga_round_of_four(brkga_round_of_four(first, job->seed, 0), job->seed, 1);
  second = brkga_round_of_four(brkga_round_of_four(second, job->seed, 0), job->seed, 1);
  BRKGA_PLAIN_LOOP
  for (u64 round = 2; round < 10; ++round) {
    first = brkga_round_of_four(first, job->seed, round);
    second = brkga_round_of_four(second, job->seed, round);
  }
  brkga_store_four(first, batch->vectors);
  brkga_store_four(second, batch->vectors + 4);
}

#else

// Narrower vectors are no match for the CPU's own 64-bit products.
BRKGA_INLINE void brkga_draw_batch(const brkga_job *job, i32 population, i32 purpose, u64 index,
                                   brkga_batch *batch) {
  BRKGA_PLAIN_LOOP
  for (i32 at = 0; at < BRKGA_BATCH; ++at)
    batch->blocks[at] = brkga_draw(job, population, purpose, index + at);
}

#endif
