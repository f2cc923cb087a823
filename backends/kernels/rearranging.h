// How a move changes a parent's order, so that its child needs no sort. Equal keys stand in the
// order of their genes, before and after.

#define BRKGA_MOST_TO_COUNT 192  // keys; up to here, a CPU's vectors beat a bisection

// The places from `start` to `middle` trade with those from there to `stop`.
typedef struct { i32 start, middle, stop; } brkga_rotation;

// The parent's order, after one rotation and then another; or with one stretch reversed.
typedef struct {
  brkga_rotation first, second;
  i32 reversed_start, reversed_stop;
} brkga_rearrangement;

// A key and its gene as one number, by which they sort.
DEVICE i64 brkga_item(f32 key, i32 gene) { return (i64)BRKGA_F32_BITS(key) << 32 | gene; }

#if BRKGA_GROUP_SIZE == 1
// It is kept apart, since a copy for each caller would take long to compile.
BRKGA_APART i32 brkga_count_less(GLOBAL const f32 *keys, i32 n, i64 item) {
  const i32 bits = (i32)(item >> 32), own_gene = (i32)item;
  i32 count = 0;
  for (i32 gene = 0; gene < ((n + 15) & ~15); ++gene)
    count += (gene < n) & ((i32)BRKGA_F32_BITS(keys[gene]) < bits + (gene < own_gene));
  return count;
}
#endif

// How many of the order's items are less than this one, with no branch to mispredict.
DEVICE i32 brkga_place(GLOBAL const f32 *keys, GLOBAL const i32 *order, i32 n, i64 item) {
#if BRKGA_GROUP_SIZE == 1
  if (n <= BRKGA_MOST_TO_COUNT) return brkga_count_less(keys, n, item);
#endif
  i32 place = 0;
  for (; n > 1; n -= n / 2) {
    const i32 gene = order[place + n / 2 - 1];
    place += n / 2 & -(i32)(brkga_item(keys[gene], gene) < item);
  }
  return place + (brkga_item(keys[order[place]], order[place]) < item);
}

// Takes the item at `from` to just before the one at `to`.
DEVICE brkga_rotation brkga_relocation(i32 from, i32 to) {
  const brkga_rotation rotation = {BRKGA_MIN(from, to), from + (to > from),
                                   BRKGA_MAX(from + 1, to)};
  return rotation;
}

// The first gene moves to its new key, and then the second does, in the order that this has left.
DEVICE void brkga_plan_swap(brkga_rearrangement *plan, const brkga_move *move,
                            GLOBAL const f32 *keys, GLOBAL const i32 *order, i32 n) {
  const i32 first = move->gene, second = move->other_gene;
  const i64 gone = brkga_item(keys[first], first), come = brkga_item(keys[second], first);
  const i64 from = brkga_item(keys[second], second), to = brkga_item(keys[first], second);
  plan->first = brkga_relocation(brkga_place(keys, order, n, gone),
                                 brkga_place(keys, order, n, come));
  plan->second = brkga_relocation(brkga_place(keys, order, n, from) - (gone < from) + (come < from),
                                  brkga_place(keys, order, n, to) - (gone < to) + (come < to));
}

// `keys` and `order` are the parent's.
BRKGA_INLINE brkga_rearrangement brkga_plan_rearrangement(const brkga_move *move,
                                                          GLOBAL const f32 *keys,
                                                          GLOBAL const i32 *order, i32 n) {
  brkga_rearrangement plan = {{0, 0, 0}, {0, 0, 0}, 0, 0};
  if (move->effect == BRKGA_SWAP) {
    brkga_plan_swap(&plan, move, keys, order, n);
  } else if (move->effect == BRKGA_REDRAW) {
    const i32 from = brkga_place(keys, order, n, brkga_item(keys[move->gene], move->gene));
    const i32 to = brkga_place(keys, order, n, brkga_item(move->low, move->gene));
    plan.first = brkga_relocation(from, to);
  } else if (move->effect == BRKGA_SHIFT) {
    plan.first.start = brkga_place(keys, order, n, brkga_item(move->low, 0));
    plan.first.middle = brkga_place(keys, order, n, brkga_item(move->middle, 0));
    plan.first.stop = brkga_place(keys, order, n, brkga_item(move->high, 0));
  } else {
    plan.reversed_start = brkga_place(keys, order, n, brkga_item(move->low, 0));
    plan.reversed_stop = brkga_place(keys, order, n, brkga_item(move->high, n));
  }
  return plan;
}

// The place in the parent's order that a reversal fills this one from. A run of equal keys keeps
// its own direction.
DEVICE i32 brkga_before_reversal(const brkga_rearrangement *plan, GLOBAL const f32 *keys,
                                 GLOBAL const i32 *order, i32 n, i32 place) {
  const i32 start = plan->reversed_start, stop = plan->reversed_stop;
  const i32 mirrored = start + stop - 1 - place;
  const f32 key = keys[order[mirrored]];
  const bool is_tied = (mirrored > start && keys[order[mirrored - 1]] == key) ||
                       (mirrored + 1 < stop && keys[order[mirrored + 1]] == key);
  if (!is_tied) return mirrored;
  return brkga_place(keys, order, n, brkga_item(key, 0)) +
         brkga_place(keys, order, n, brkga_item(key, n)) - 1 - mirrored;
}
