// The permutation that sorts one chromosome, in linear time. OpenCL only, for its vector types.
//
// A comparison sort spends its time on branches that the processor cannot predict. But keys are
// nearly uniform, so a key's value already tells where it belongs, to within a few places:
//
// 1. Pack each key with its gene's index into one 32-bit item, so that ties go by index.
// 2. Count the keys in each of n / 2 to n equal buckets, and put each item into its bucket.
// 3. Only the items within a bucket are now out of order. A round of odd-even transposition compares
//    all neighbours at once, 16 to a vector and with no branch. It takes as many rounds as the
//    fullest bucket has items.
//
// A key has 24 bits, so with over 256 genes its top bits fall off the item. Items are therefore
// compared by the sign of their wrapped difference, which is right while they are under 2^31 apart.
// A bucket spans 2^25, so that is 64 buckets. Any gap so wide has 32 empty buckets from a multiple
// of 16, which is cheap to test for.
//
// Keys that a decoder has written may be far from uniform. If they crowd into a bucket, step 3 would
// be slow; if they leave a wide gap, its comparison would be wrong. They take a radix sort instead.

#define BRKGA_MOST_IN_BUCKET 64  // uniform keys never come near it: a bucket holds two on average
#define BRKGA_LANE_INDEX (int16)(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)

typedef struct __attribute__((packed)) { uint16 lanes; } brkga_unaligned;

// Each array has room for `brkga_sort_room(n)` integers. The names are for steps 1 and 2: step 3 and
// the radix sort reuse `items` and `buckets` as spare arrays.
typedef struct { GLOBAL i32 *order, *items, *buckets, *counts; } brkga_sort_space;

// Whole pairs of vectors with padding after them, and no fewer than the radix sort's 256 counts.
DEVICE i32 brkga_sort_room(i32 n) { return max((n + 31) / 32 * 32 + 64, 256); }

// Each lane gets the sum of the lanes up to it, in four doubling steps.
DEVICE int16 brkga_running_sum(int16 x) {
  x += (int16)(0, x.s0, x.s12, x.s3456, x.s789a, x.sbcde);
  x += (int16)((int2)0, x.s01, x.s2345, x.s6789, x.sabcd);
  x += (int16)((int4)0, x.s0123, x.s456789ab);
  return x + (int16)((int8)0, x.lo);
}

DEVICE i32 brkga_greatest(int16 x) {
  const int8 eight = BRKGA_MAX(x.lo, x.hi);
  const int4 four = BRKGA_MAX(eight.lo, eight.hi);
  const int2 two = BRKGA_MAX(four.lo, four.hi);
  return BRKGA_MAX(two.x, two.y);
}

// Turns counts into starts. Returns the greatest count, and whether 32 buckets on end are empty.
DEVICE i32 brkga_find_starts(GLOBAL int16 *counts, i32 vectors, bool *gap) {
  int16 total = 0, greatest = 0;
  for (i32 i = 0; i < vectors; ++i) {
    const int16 count = counts[i], ends = brkga_running_sum(count);
    greatest = BRKGA_MAX(greatest, count);
    counts[i] = total + ends - count;
    total += ends.sf;
  }
  GLOBAL i32 *starts = (GLOBAL i32 *)counts;
  starts[16 * vectors] = total.s0;
  *gap = false;
  for (i32 i = 0; i + 2 <= vectors; ++i) *gap |= starts[16 * i] == starts[16 * i + 32];
  return brkga_greatest(greatest);
}

// One round: each of `firsts` gets the lower item, by their wrapped difference.
DEVICE void brkga_order_pairs(GLOBAL i32 *firsts, GLOBAL i32 *seconds, i32 vectors) {
  GLOBAL brkga_unaligned *left = (GLOBAL brkga_unaligned *)firsts;
  GLOBAL brkga_unaligned *right = (GLOBAL brkga_unaligned *)seconds;
  for (i32 i = 0; i < vectors; ++i) {
    const uint16 a = left[i].lanes, b = right[i].lanes;
    const int16 swap = as_int16(a - b) > 0;
    left[i].lanes = swap ? b : a;
    right[i].lanes = swap ? a : b;
  }
}

// Step 3. With the even and the odd positions in arrays of their own, neighbours are in the same
// lane of two vectors. The padding sorts last. At the end, each item is cut down to its index.
DEVICE void brkga_finish_buckets(brkga_sort_space space, i32 n, i32 index_bits, i32 rounds) {
  const i32 vectors = (n + 31) / 32, index_mask = (1 << index_bits) - 1;
  const uint16 last = ((u32)BRKGA_GRID << index_bits) - 1;
  GLOBAL uint16 *order = (GLOBAL uint16 *)space.order;
  GLOBAL uint16 *even = (GLOBAL uint16 *)space.items, *odd = (GLOBAL uint16 *)space.buckets;
  GLOBAL brkga_unaligned *padding = (GLOBAL brkga_unaligned *)(space.order + n);
  padding[0].lanes = padding[1].lanes = last;
  for (i32 i = 0; i < vectors; ++i) {
    const uint16 a = order[2 * i], b = order[2 * i + 1];
    even[i] = (uint16)(a.even, b.even);
    odd[i] = (uint16)(a.odd, b.odd);
  }
  even[vectors] = last;
  for (i32 round = 0; round < rounds; ++round) {
    if (round & 1) brkga_order_pairs(space.buckets, space.items + 1, vectors);
    else brkga_order_pairs(space.items, space.buckets, vectors);
  }
  for (i32 i = 0; i < vectors; ++i) {
    const uint16 a = even[i] & index_mask, b = odd[i] & index_mask;
    order[2 * i] = ((uint16)(a.lo, b.lo)).s08192a3b4c5d6e7f;
    order[2 * i + 1] = ((uint16)(a.hi, b.hi)).s08192a3b4c5d6e7f;
  }
}

// Steps 1 and 2, then 3. Returns false, with nothing sorted, for keys that are too uneven.
DEVICE bool brkga_bucket_sort(GLOBAL const f32 *keys, i32 n, brkga_sort_space space) {
  const i32 index_bits = max(32 - (i32)clz(n - 1), 5), bucket_bits = index_bits - 1;
  const i32 bucket_vectors = 1 << (bucket_bits - 4);
  for (i32 i = 0; i < bucket_vectors; ++i) ((GLOBAL int16 *)space.counts)[i] = 0;
  for (i32 i = 0; i < (n + 15) / 16; ++i) {
    const int16 steps = convert_int16(((GLOBAL const float16 *)keys)[i] * (f32)BRKGA_GRID);
    ((GLOBAL int16 *)space.buckets)[i] = steps >> (24 - bucket_bits);
    ((GLOBAL int16 *)space.items)[i] = steps << index_bits | (16 * i + BRKGA_LANE_INDEX);
  }
#pragma unroll 8
  for (i32 i = 0; i < n; ++i) ++space.counts[(u32)space.buckets[i]];
  bool gap;
  const i32 fullest = brkga_find_starts((GLOBAL int16 *)space.counts, bucket_vectors, &gap);
  if (gap || fullest > BRKGA_MOST_IN_BUCKET) return false;
#pragma unroll 8
  for (i32 i = 0; i < n; ++i)
    space.order[(u32)space.counts[(u32)space.buckets[i]]++] = space.items[i];
  brkga_finish_buckets(space, n, index_bits, fullest);
  return true;
}

// A stable pass over one byte of the keys.
DEVICE void brkga_radix_pass(GLOBAL const i32 *steps, i32 n, i32 shift, GLOBAL i32 *counts,
                             GLOBAL const i32 *from, GLOBAL i32 *to) {
  for (i32 digit = 0; digit < 256; ++digit) counts[digit] = 0;
  for (i32 i = 0; i < n; ++i) ++counts[steps[i] >> shift & 255];
  for (i32 digit = 0, start = 0; digit < 256; ++digit) {
    const i32 count = counts[digit];
    counts[digit] = start;
    start += count;
  }
  for (i32 i = 0; i < n; ++i) to[counts[steps[from[i]] >> shift & 255]++] = from[i];
}

// Leaves the permutation in `space.order`.
DEVICE void brkga_sort_row(GLOBAL const f32 *keys, i32 n, brkga_sort_space space) {
  if (brkga_bucket_sort(keys, n, space)) return;
  for (i32 i = 0; i < n; ++i) {
    space.buckets[i] = (i32)(keys[i] * BRKGA_GRID);
    space.items[i] = i;
  }
  // The three bytes of a key's step, from the lowest.
  brkga_radix_pass(space.buckets, n, 0, space.counts, space.items, space.order);
  brkga_radix_pass(space.buckets, n, 8, space.counts, space.order, space.items);
  brkga_radix_pass(space.buckets, n, 16, space.counts, space.items, space.order);
}
