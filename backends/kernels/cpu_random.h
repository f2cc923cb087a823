// Eight consecutive Philox blocks at once, one in each lane. OpenCL only, for its vector types.

// The product with a constant, from the 32-bit products that vector units have.
BRKGA_INLINE ulong8 brkga_wide_product(ulong8 x, u64 factor, ulong8 *low) {
  const u64 mask = 0xFFFFFFFF;
  const ulong8 x0 = x & mask, x1 = x >> 32, lowest = x0 * (factor & mask);
  const ulong8 middle = x1 * (factor & mask) + (lowest >> 32);
  const ulong8 other = x0 * (factor >> 32) + (middle & mask);
  *low = other << 32 | (lowest & mask);
  return x1 * (factor >> 32) + (middle >> 32) + (other >> 32);
}

// `pairs` gets the blocks from number `index` on, in order and two to a vector.
BRKGA_INLINE void brkga_draw_eight(const brkga_job *job, i32 population, i32 purpose, u64 index,
                                   ulong8 *pairs) {
  ulong8 a = index + (ulong8)(1, 2, 3, 4, 5, 6, 7, 8), b = job->generation;
  ulong8 c = (u64)(job->first_population + population), d = (u64)purpose;
#pragma unroll
  for (u64 round = 0; round < 10; ++round) {
    ulong8 left_low, right_low;
    const ulong8 left = brkga_wide_product(a, BRKGA_PHILOX_LEFT, &left_low);
    const ulong8 right = brkga_wide_product(c, BRKGA_PHILOX_RIGHT, &right_low);
    a = right ^ b ^ (job->seed + round * BRKGA_PHILOX_FIRST_STEP);
    c = left ^ d ^ (round * BRKGA_PHILOX_SECOND_STEP);
    b = right_low, d = left_low;
  }
  const ulong16 first = (ulong16)(a.lo, b.lo, c.lo, d.lo), last = (ulong16)(a.hi, b.hi, c.hi, d.hi);
  pairs[0] = first.s048c159d, pairs[1] = first.s26ae37bf;
  pairs[2] = last.s048c159d, pairs[3] = last.s26ae37bf;
}
