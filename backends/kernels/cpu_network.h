// Sorting networks on a block of 16 vectors. A network makes the same comparisons whatever the
// numbers are, so it has no branch to mispredict, and each lane can hold a column of its own.

#define BRKGA_ROWS 16

typedef union {
  brkga_lanes rows[BRKGA_ROWS];
  brkga_four fours[BRKGA_ROWS][BRKGA_LANES / 4];
} brkga_turned;
typedef struct __attribute__((packed)) { brkga_four items; } brkga_unaligned;

// Green's network: 60 comparisons for 16 inputs (Knuth, volume 3, section 5.3.4).
BRKGA_INLINE void brkga_sort_columns(brkga_lanes *rows) {
#define PAIR(a, b) brkga_order_lanes(rows + a, rows + b)
  PAIR(0, 1), PAIR(2, 3), PAIR(4, 5), PAIR(6, 7), PAIR(0, 2), PAIR(1, 3), PAIR(4, 6), PAIR(5, 7);
  PAIR(0, 4), PAIR(1, 5), PAIR(2, 6), PAIR(3, 7);
  PAIR(8, 9), PAIR(10, 11), PAIR(12, 13), PAIR(14, 15), PAIR(8, 10), PAIR(9, 11), PAIR(12, 14);
  PAIR(13, 15), PAIR(8, 12), PAIR(9, 13), PAIR(10, 14), PAIR(11, 15);
  PAIR(0, 8), PAIR(7, 15), PAIR(1, 9), PAIR(2, 10), PAIR(3, 11), PAIR(4, 12), PAIR(5, 13);
  PAIR(6, 14), PAIR(5, 10), PAIR(6, 9), PAIR(3, 12), PAIR(13, 14), PAIR(7, 11), PAIR(1, 2);
  PAIR(4, 8), PAIR(1, 4), PAIR(7, 13), PAIR(2, 8), PAIR(11, 14), PAIR(5, 6), PAIR(9, 10);
  PAIR(2, 4), PAIR(11, 13), PAIR(3, 8), PAIR(7, 12), PAIR(6, 8), PAIR(10, 12), PAIR(3, 5);
  PAIR(7, 9), PAIR(3, 4), PAIR(5, 6), PAIR(7, 8), PAIR(9, 10), PAIR(11, 12), PAIR(6, 7), PAIR(8, 9);
#undef PAIR
}

// Batcher's bitonic merge, for runs that go down one column after another. It first compares two
// runs of `half` columns from their far ends inward, so that the left one gets the lower numbers.
#define BRKGA_MIRROR(rows, half)                                                             \
  BRKGA_UNROLL for (i32 row = 0; row < BRKGA_ROWS / 2; ++row) {                              \
    brkga_lanes low = rows[row], high = rows[BRKGA_ROWS - 1 - row];                          \
    high = BRKGA_SHUFFLE(high, high, BRKGA_PARTNER, 2 * half - 1);                           \
    brkga_order_lanes(&low, &high);                                                          \
    rows[row] = BRKGA_SHUFFLE(low, high, BRKGA_EITHER, half);                                \
    high = BRKGA_SHUFFLE(high, low, BRKGA_EITHER, half);                                     \
    rows[BRKGA_ROWS - 1 - row] = BRKGA_SHUFFLE(high, high, BRKGA_PARTNER, 2 * half - 1);     \
  }

// Then it compares numbers at half the distance, again and again: columns apart, and then rows.
#define BRKGA_ACROSS(rows, distance)                                                         \
  BRKGA_UNROLL for (i32 row = 0; row < BRKGA_ROWS; ++row) {                                  \
    brkga_lanes low = rows[row], high = BRKGA_SHUFFLE(low, low, BRKGA_PARTNER, distance);    \
    brkga_order_lanes(&low, &high);                                                          \
    rows[row] = BRKGA_SHUFFLE(low, high, BRKGA_EITHER, distance);                            \
  }

BRKGA_INLINE void brkga_order_rows(brkga_lanes *rows, i32 count, i32 distance) {
  BRKGA_UNROLL
  for (i32 row = 0; row < count; ++row)
    if (!(row & distance)) brkga_order_lanes(rows + row, rows + row + distance);
}

// One half is finished before the other, so that it stays in the registers.
BRKGA_INLINE void brkga_merge_down(brkga_lanes *rows) {
  brkga_order_rows(rows, 16, 8);
  brkga_order_rows(rows, 8, 4), brkga_order_rows(rows, 8, 2), brkga_order_rows(rows, 8, 1);
  rows += 8;
  brkga_order_rows(rows, 8, 4), brkga_order_rows(rows, 8, 2), brkga_order_rows(rows, 8, 1);
}

// Makes one run of all the sorted columns.
BRKGA_INLINE void brkga_merge_columns(brkga_lanes *rows) {
  BRKGA_MIRROR(rows, 1)
  brkga_merge_down(rows);
  BRKGA_MIRROR(rows, 2)
  BRKGA_ACROSS(rows, 1)
  brkga_merge_down(rows);
#if BRKGA_LANES == 8
  BRKGA_MIRROR(rows, 4)
  BRKGA_ACROSS(rows, 2)
  BRKGA_ACROSS(rows, 1)
  brkga_merge_down(rows);
#endif
}

// Cuts the numbers down to the bits in `mask`, and makes them ready for `brkga_copy_column`.
BRKGA_INLINE void brkga_turn(brkga_lanes *rows, i32 mask, brkga_turned *turned) {
  BRKGA_UNROLL
  for (i32 row = 0; row < BRKGA_ROWS; ++row) rows[row] &= mask;
  BRKGA_UNROLL
  for (i32 row = 0; row < BRKGA_ROWS; row += 4)
    brkga_transpose_fours(rows + row, turned->rows + row);
}

BRKGA_INLINE void brkga_copy_column(const brkga_turned *turned, i32 lane, GLOBAL i32 *to) {
  BRKGA_UNROLL
  for (i32 row = 0; row < BRKGA_ROWS; row += 4)
    ((GLOBAL brkga_unaligned *)(to + row))->items = turned->fours[row + lane % 4][lane / 4];
}
