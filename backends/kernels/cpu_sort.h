// The permutation that sorts one chromosome, with no branch that depends on the keys.
//
// Each key is packed with its gene's index into one 32-bit item, so that ties go by index. A short
// chromosome fits one block of cpu_network.h, which sorts it whole. A long one is sorted in linear
// time. Keys are nearly uniform, so a key's value tells where it belongs, to within a few places:
//
// 1. Drop each item into one of about n / 8 equal buckets, which are the columns of a table. The
//    item needs only the key's place within its bucket, which leaves room for the index.
// 2. Sort the top 16 rows of the columns, a block at a time.
// 3. Copy the columns out, one after another. The rare deeper one is sorted by itself.
//
// Keys that a decoder has written may be far from uniform. If they overflow a column, they take a
// radix sort instead.

#define BRKGA_MEAN_DEPTH 8     // at most; then one column in 270 is deeper than the network,
#define BRKGA_COLUMN_DEPTH 24  // and one in a million overflows
#define BRKGA_BLOCK (BRKGA_COLUMN_DEPTH * BRKGA_LANES)  // columns of the table, row by row
#define BRKGA_NO_ITEM 0x7FFFFFFF
#define BRKGA_KEYS_AT_ONCE 256       // are packed and then dropped, while in the first cache
#define BRKGA_MOST_TO_BUCKET 400000  // so that a column's number has 16 bits

// `ends` has the place in the table for each column's next item.
typedef struct { GLOBAL i32 *order, *ends, *table; } brkga_sort_space;

// There are `factor << shift` buckets. The factor has few bits, to multiply a key's 24 safely.
typedef struct { i32 factor, shift, index_bits; } brkga_buckets;

// There are BRKGA_SORT_ARRAYS of `room` integers, and the table takes all but two.
DEVICE brkga_sort_space brkga_sort_space_at(GLOBAL u8 *workspace, i64 room) {
  GLOBAL i32 *start = (GLOBAL i32 *)workspace;
  const brkga_sort_space space = {start, start + room, start + 2 * room};
  return space;
}

DEVICE i32 brkga_bit_length(i32 x) { return 64 - BRKGA_LEADING_ZEROS((u64)x); }

BRKGA_INLINE brkga_lanes brkga_no_items(void) {
  const brkga_lanes none = {BRKGA_EACH_LANE(BRKGA_SAME, BRKGA_NO_ITEM)};
  return none;
}

DEVICE void brkga_network_sort(GLOBAL const f32 *keys, i32 n, GLOBAL i32 *order) {
  union { i32 one[BRKGA_ROWS * BRKGA_LANES]; brkga_lanes rows[BRKGA_ROWS]; } items;
  for (i32 i = 0; i < ((n + 15) & ~15); ++i) {
    const i32 item = ((i32)(keys[i] * BRKGA_GRID) - BRKGA_GRID / 2) * 256 + i;
    items.one[i] = i < n ? item : BRKGA_NO_ITEM;
  }
  brkga_lanes rows[BRKGA_ROWS];
  BRKGA_UNROLL
  for (i32 row = 0; row < BRKGA_ROWS; ++row)
    rows[row] = row * BRKGA_LANES < n ? items.rows[row] : brkga_no_items();
  brkga_sort_columns(rows);
  brkga_merge_columns(rows);
  brkga_turned turned;
  brkga_turn(rows, 255, &turned);
  BRKGA_UNROLL
  for (i32 lane = 0; lane < BRKGA_LANES; ++lane)
    brkga_copy_column(&turned, lane, order + BRKGA_ROWS * lane);
}

// Whole blocks of them, a little more than one for each BRKGA_MEAN_DEPTH keys.
DEVICE brkga_buckets brkga_buckets_for(i32 n) {
  const i32 wanted = ((n - 1) / (BRKGA_MEAN_DEPTH * BRKGA_LANES) + 1) * BRKGA_LANES;
  const i32 shift = BRKGA_MAX(brkga_bit_length(wanted) - 6, 0);
  const brkga_buckets buckets = {((wanted - 1) >> shift) + 1, shift, brkga_bit_length(n - 1)};
  return buckets;
}

// One more column than there are buckets takes the padding.
DEVICE void brkga_clear_table(i32 blocks, brkga_sort_space space) {
  for (i32 block = 0; block <= blocks; ++block) {
    for (i32 lane = 0; lane < BRKGA_LANES; ++lane)
      space.ends[(i64)block * BRKGA_LANES + lane] = block * BRKGA_BLOCK + lane;
    GLOBAL brkga_lanes *rows = (GLOBAL brkga_lanes *)space.table + (i64)block * BRKGA_COLUMN_DEPTH;
    BRKGA_UNROLL
    for (i32 row = 0; row < BRKGA_ROWS; ++row) rows[row] = brkga_no_items();
  }
}

// Step 1, for `count` keys from gene `start`.
BRKGA_INLINE void brkga_drop_items(GLOBAL const f32 *keys, i32 start, i32 count,
                                   brkga_buckets buckets, brkga_sort_space space) {
  const i32 place_bits = 24 - buckets.shift, needless_bits = brkga_bit_length(buckets.factor) - 1;
  const i32 spare = buckets.factor << buckets.shift;
  // A column that overflows runs into the next ones, and wraps round to stay in the table.
  const u32 wrap = (1 << brkga_bit_length((spare + BRKGA_LANES) * BRKGA_COLUMN_DEPTH - 1)) - 1;
  union { u16 one[BRKGA_KEYS_AT_ONCE]; u64 four[BRKGA_KEYS_AT_ONCE / 4]; } columns;
  u32 items[BRKGA_KEYS_AT_ONCE];
  for (i32 i = 0; i < ((count + 15) & ~15); ++i) {
    const u32 scaled = (i32)(keys[i] * BRKGA_GRID) * (u32)buckets.factor;
    const u32 place = (scaled & ((1 << place_bits) - 1)) >> needless_bits;
    columns.one[i] = i < count ? scaled >> place_bits : spare;
    items[i] = place << buckets.index_bits | (start + i);
  }
  // A count must wait until the places of all earlier stores are known, so those are put off.
  for (i64 i = 0; i < (count + 7) / 8; ++i) {
    const u64 eight[2] = {columns.four[2 * i], columns.four[2 * i + 1]};
    u32 places[8];
    BRKGA_UNROLL
    for (i32 j = 0; j < 8; ++j) {
      const u16 column = eight[j / 4] >> 16 * (j % 4);
      places[j] = space.ends[column];
      space.ends[column] = places[j] + BRKGA_LANES;
    }
    BRKGA_UNROLL
    for (i32 j = 0; j < 8; ++j) space.table[places[j] & wrap] = items[8 * i + j];
  }
}

DEVICE void brkga_sort_deep_column(GLOBAL const i32 *column, i32 depth, i32 mask, GLOBAL i32 *to) {
  i32 items[BRKGA_COLUMN_DEPTH];
  for (i32 row = 0; row < BRKGA_COLUMN_DEPTH; ++row)
    items[row] = row < depth ? column[row * BRKGA_LANES] : BRKGA_NO_ITEM;
  for (i32 row = 0; row < depth; ++row) {
    i32 rank = 0;
    for (i32 other = 0; other < BRKGA_COLUMN_DEPTH; ++other) rank += items[other] < items[row];
    to[rank] = items[row] & mask;
  }
}

// Steps 2 and 3 for one block, to `order` from `done` on. Returns the new `done`; -1 on overflow.
BRKGA_INLINE i64 brkga_empty_block(brkga_sort_space space, i64 block, i32 mask, i64 done) {
  GLOBAL const i32 *table = space.table + block * BRKGA_BLOCK;
  brkga_lanes rows[BRKGA_ROWS];
  BRKGA_UNROLL
  for (i32 row = 0; row < BRKGA_ROWS; ++row) rows[row] = ((GLOBAL const brkga_lanes *)table)[row];
  brkga_sort_columns(rows);
  brkga_turned turned;
  brkga_turn(rows, mask, &turned);
  BRKGA_UNROLL
  for (i32 lane = 0; lane < BRKGA_LANES; ++lane) {
    const u32 end = space.ends[block * BRKGA_LANES + lane] - block * BRKGA_BLOCK;
    const u32 depth = end / BRKGA_LANES;
    brkga_copy_column(&turned, lane, space.order + done);  // the next goes over what is no item
    if (BRKGA_UNLIKELY(depth > BRKGA_ROWS)) {
      if (depth > BRKGA_COLUMN_DEPTH) return -1;
      brkga_sort_deep_column(table + lane, depth, mask, space.order + done);
    }
    done += depth;
  }
  return done;
}

// Returns false, with nothing sorted, for keys that are too uneven.
DEVICE bool brkga_bucket_sort(GLOBAL const f32 *keys, i32 n, brkga_sort_space space) {
  const brkga_buckets buckets = brkga_buckets_for(n);
  const i32 blocks = (buckets.factor << buckets.shift) / BRKGA_LANES;
  brkga_clear_table(blocks, space);
  for (i32 start = 0; start < n; start += BRKGA_KEYS_AT_ONCE)
    brkga_drop_items(keys + start, start, BRKGA_MIN(n - start, BRKGA_KEYS_AT_ONCE), buckets, space);
  i64 done = 0;
  for (i32 block = 0; block < blocks && done >= 0; ++block)
    done = brkga_empty_block(space, block, (1 << buckets.index_bits) - 1, done);
  return done >= 0;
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

// By the three bytes of a key's step, from the lowest.
DEVICE void brkga_radix_sort(GLOBAL const f32 *keys, i32 n, brkga_sort_space space) {
  GLOBAL i32 *steps = space.table, *spare = space.table + n;
  for (i32 i = 0; i < n; ++i) steps[i] = (i32)(keys[i] * BRKGA_GRID), spare[i] = i;
  brkga_radix_pass(steps, n, 0, space.ends, spare, space.order);
  brkga_radix_pass(steps, n, 8, space.ends, space.order, spare);
  brkga_radix_pass(steps, n, 16, space.ends, spare, space.order);
}

// Leaves the permutation in `space.order`.
BRKGA_APART void brkga_sort_row(GLOBAL const f32 *keys, i32 n, brkga_sort_space space) {
  if (n <= BRKGA_ROWS * BRKGA_LANES) brkga_network_sort(keys, n, space.order);
  else if (n > BRKGA_MOST_TO_BUCKET || !brkga_bucket_sort(keys, n, space))
    brkga_radix_sort(keys, n, space);
}
