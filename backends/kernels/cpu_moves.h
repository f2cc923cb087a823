// Make one child by a move: its keys, and its order from its parent's.
//
// Each elite is sorted once in a generation. Its order has a row of `elite_orders`, and after it a
// flag that says whether any of its keys are equal. The first and the last row are a margin.

#define BRKGA_STRIP 16  // keys that are made at once; and the room for the flag

DEVICE GLOBAL i32 *brkga_elite_order(const brkga_job *job, GLOBAL i32 *elite_orders, i64 row) {
  return elite_orders + (row + 1) * (job->stride + BRKGA_STRIP);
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
  for (i32 at = 0; at < n; at += BRKGA_LANES) brkga_store(order + at, brkga_load(space.order + at));
  i32 has_ties = 0;
  BRKGA_PLAIN_LOOP
  for (i32 at = 1; at < n; ++at) has_ties |= keys[space.order[at - 1]] == keys[space.order[at]];
  order[job->stride] = has_ties;
}

// The next two read every place that one may be filled from, and then choose, so that their loops
// have no branch and a steady length. They read up to a row too far, either way.

BRKGA_INLINE void brkga_copy_rotated(GLOBAL i32 *to, GLOBAL const i32 *from, i32 n,
                                     brkga_rotation by) {
  const i32 early = by.middle - by.start, late = by.stop - by.middle;
  brkga_lanes places = {BRKGA_EACH_LANE(BRKGA_PARTNER, 0)};
  BRKGA_PLAIN_LOOP
  for (i64 at = 0; at < n; at += BRKGA_LANES, places += BRKGA_LANES) {
    const brkga_lanes moved = brkga_either(places < by.start + late, brkga_load(from + at + early),
                                           brkga_load(from + at - late));
    const brkga_lanes is_moved = (places >= by.start) & (places < by.stop);
    brkga_store(to + at, brkga_either(is_moved, moved, brkga_load(from + at)));
  }
}

BRKGA_INLINE void brkga_copy_reversed(GLOBAL i32 *to, GLOBAL const i32 *from, i32 n, i32 start,
                                      i32 stop) {
  brkga_lanes places = {BRKGA_EACH_LANE(BRKGA_PARTNER, 0)};
  BRKGA_PLAIN_LOOP
  for (i64 at = 0; at < n; at += BRKGA_LANES, places += BRKGA_LANES) {
    const brkga_lanes mirror = brkga_load(from + start + stop - at - BRKGA_LANES);
    const brkga_lanes moved = BRKGA_SHUFFLE(mirror, mirror, BRKGA_PARTNER, BRKGA_LANES - 1);
    const brkga_lanes is_moved = (places >= start) & (places < stop);
    brkga_store(to + at, brkga_either(is_moved, moved, brkga_load(from + at)));
  }
}

// Leaves it in `space.order`.
BRKGA_INLINE void brkga_make_order(const brkga_job *job, const brkga_move *move,
                                   GLOBAL const f32 *keys, GLOBAL const i32 *order,
                                   brkga_sort_space space) {
  const i32 n = job->n;
  const brkga_rearrangement plan = brkga_plan_rearrangement(move, keys, order, n);
  if (move->effect != BRKGA_REFLECT) {
    const bool twice = move->effect == BRKGA_SWAP;
    brkga_copy_rotated(twice ? space.table : space.order, order, n, plan.first);
    if (twice) brkga_copy_rotated(space.order, space.table, n, plan.second);
    return;
  }
  brkga_copy_reversed(space.order, order, n, plan.reversed_start, plan.reversed_stop);
  if (!order[job->stride]) return;
  BRKGA_PLAIN_LOOP
  for (i32 at = plan.reversed_start; at < plan.reversed_stop; ++at)
    space.order[at] = order[brkga_before_reversal(&plan, keys, order, n, at)];
}

#endif

// An elite is only copied.
BRKGA_APART void brkga_breed_by_move(const brkga_job *job, i32 row, GLOBAL const f32 *old,
                                     GLOBAL u8 *states, GLOBAL i32 *elite_orders, GLOBAL f32 *keys,
                                     GLOBAL brkga_score *score, brkga_sort_space space) {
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
