// Make one child by a move: its keys, and its order from its parent's.
//
// Each elite is sorted once in a generation. Its order has a row of `elite_orders`, and after it a
// flag that says whether any of its keys are equal.

#define BRKGA_STRIP 16  // copied at once, so a copy may read and write this much too far

DEVICE GLOBAL i32 *brkga_elite_order(const brkga_job *job, GLOBAL i32 *elite_orders, i64 row) {
  return elite_orders + row * (job->stride + BRKGA_STRIP);
}

BRKGA_INLINE void brkga_copy_strips(GLOBAL i32 *to, GLOBAL const i32 *from, i32 count) {
  BRKGA_PLAIN_LOOP
  for (i64 at = 0; at < count; at += BRKGA_STRIP) {
    i32 strip[BRKGA_STRIP];
    for (i32 i = 0; i < BRKGA_STRIP; ++i) strip[i] = from[at + i];
    for (i32 i = 0; i < BRKGA_STRIP; ++i) to[at + i] = strip[i];
  }
}

BRKGA_INLINE void brkga_move_keys(const brkga_job *job, const brkga_move *move, i32 effect,
                                  GLOBAL const f32 *old, GLOBAL f32 *keys) {
  for (i64 at = 0, stride = job->stride; at < stride; at += BRKGA_STRIP) {
    f32 strip[BRKGA_STRIP];
    for (i32 i = 0; i < BRKGA_STRIP; ++i)
      strip[i] = brkga_moved_key(job, move, effect, old, at + i);
    for (i32 i = 0; i < BRKGA_STRIP; ++i) keys[at + i] = strip[i];
  }
}

BRKGA_INLINE void brkga_make_keys(const brkga_job *job, const brkga_move *move,
                                  GLOBAL const f32 *RESTRICT old, GLOBAL f32 *RESTRICT keys) {
  switch (move->effect) {
    case BRKGA_REFLECT: brkga_move_keys(job, move, BRKGA_REFLECT, old, keys); return;
    case BRKGA_SHIFT: brkga_move_keys(job, move, BRKGA_SHIFT, old, keys); return;
#if !BRKGA_PERMUTATION
    case BRKGA_CROSS: brkga_move_keys(job, move, BRKGA_CROSS, old, keys); return;
    case BRKGA_DIFFERENCE: brkga_move_keys(job, move, BRKGA_DIFFERENCE, old, keys); return;
#endif
  }
  brkga_copy_keys(job, old + move->own, keys);
  keys[move->gene] = brkga_moved_key(job, move, move->effect, old, move->gene);
  keys[move->other_gene] = brkga_moved_key(job, move, move->effect, old, move->other_gene);
}

#if BRKGA_PERMUTATION || !BRKGA_DECODER

DEVICE void brkga_sort_elite(const brkga_job *job, i32 row, GLOBAL const f32 *old,
                             GLOBAL u8 *states, GLOBAL i32 *elite_orders, brkga_sort_space space) {
  const i32 slot = row / job->populations, population = row % job->populations, n = job->n;
  const brkga_state state = brkga_state_of(job, states, population);
  GLOBAL const f32 *keys = old + brkga_old_row(job, state, population, slot) * job->stride;
  GLOBAL i32 *order = brkga_elite_order(job, elite_orders, row);
  brkga_sort_row(keys, n, space);
  brkga_copy_strips(order, space.order, n);
  i32 has_ties = 0;
  BRKGA_PLAIN_LOOP
  for (i32 at = 1; at < n; ++at) has_ties |= keys[space.order[at - 1]] == keys[space.order[at]];
  order[job->stride] = has_ties;
}

// From left to right, so that each part covers what the last has written too far.
DEVICE void brkga_copy_rotated(GLOBAL i32 *to, GLOBAL const i32 *from, i32 n, brkga_rotation by) {
  const i32 early = by.middle - by.start, late = by.stop - by.middle;
  brkga_copy_strips(to, from, by.start);
  brkga_copy_strips(to + by.start, from + by.middle, late);
  brkga_copy_strips(to + by.start + late, from + by.start, early);
  brkga_copy_strips(to + by.stop, from + by.stop, n - by.stop);
}

DEVICE void brkga_copy_reversed(const brkga_job *job, const brkga_rearrangement *plan,
                                GLOBAL const f32 *keys, GLOBAL const i32 *RESTRICT from,
                                GLOBAL i32 *RESTRICT to) {
  const i64 start = plan->reversed_start, stop = plan->reversed_stop;
  brkga_copy_strips(to, from, job->n);
  if (from[job->stride]) {
    BRKGA_PLAIN_LOOP
    for (i32 at = start; at < stop; ++at)
      to[at] = from[brkga_before_reversal(plan, keys, from, job->n, at)];
  } else {
    for (i64 at = start; at < stop; ++at) to[at] = from[start + stop - 1 - at];
  }
}

// Leaves it in `space.order`.
BRKGA_INLINE void brkga_make_order(const brkga_job *job, const brkga_move *move,
                                   GLOBAL const f32 *keys, GLOBAL const i32 *order,
                                   brkga_sort_space space) {
  const brkga_rearrangement plan = brkga_plan_rearrangement(move, keys, order, job->n);
  if (move->effect == BRKGA_REFLECT) {
    brkga_copy_reversed(job, &plan, keys, order, space.order);
    return;
  }
  const bool twice = move->effect == BRKGA_SWAP;
  brkga_copy_rotated(twice ? space.table : space.order, order, job->n, plan.first);
  if (twice) brkga_copy_rotated(space.order, space.table, job->n, plan.second);
}

#endif

// An elite is only copied.
BRKGA_APART void brkga_breed_by_move(const brkga_job *job, i32 row, GLOBAL const f32 *old,
                                     GLOBAL u8 *states, GLOBAL i32 *elite_orders, GLOBAL f32 *keys,
                                     GLOBAL u64 *score, brkga_sort_space space) {
  const i32 slot = row / job->populations, population = row % job->populations;
  const brkga_state state = brkga_state_of(job, states, population);
  if (slot < job->elites) {
    brkga_copy_keys(job, old + brkga_old_row(job, state, population, slot) * job->stride, keys);
    *score = state.elites[slot].score;
    return;
  }
  const brkga_move move = brkga_plan_move(job, population, slot, state, old);
  brkga_make_keys(job, &move, old, keys);
#if BRKGA_PERMUTATION || !BRKGA_DECODER
  if (!(job->steps & BRKGA_SORT)) return;
  GLOBAL const i32 *order = brkga_elite_order(job, elite_orders, move.parent);
  brkga_make_order(job, &move, old + move.own, order, space);
#endif
}
