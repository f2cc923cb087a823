// Breeding by moves in the GPU shape. A group takes a row: its first thread plans the move, and
// then all carry it out, with threads along the genes.

BRKGA_KERNEL brkga_breed_by_moves(brkga_job job, GLOBAL const f32 *RESTRICT old,
                                  GLOBAL u8 *RESTRICT states, GLOBAL f32 *RESTRICT keys,
                                  GLOBAL brkga_score *RESTRICT scores) {
  BRKGA_SHARED brkga_move planned;
  const i64 row = job.first_row + BRKGA_GROUP;
  const i32 slot = (i32)row / job.populations, population = (i32)row % job.populations;
  const brkga_state state = brkga_state_of(&job, states, population);
  if (BRKGA_THREAD == 0 && slot < job.elites) {
    // An elite's move is to swap a key with itself.
    const i64 own = brkga_old_row(&job, state, population, slot) * job.stride;
    const brkga_move none = {BRKGA_SWAP, 0, 0, 0, 0, 0, 0, 0, own, own, own};
    planned = none;
    scores[row] = state.elites[slot].score;
  } else if (BRKGA_THREAD == 0) {
    planned = brkga_plan_move(&job, population, slot, state, old);
  }
  BRKGA_BARRIER();
  const brkga_move move = planned;
  for (i32 gene = BRKGA_THREAD; gene < job.stride; gene += BRKGA_GROUP_SIZE)
    keys[row * job.stride + gene] = brkga_moved_key(&job, &move, move.effect, old, gene);
}

// The place that a rotation fills this one from.
DEVICE i32 brkga_before_rotation(brkga_rotation by, i32 place) {
  if (place < by.start || place >= by.stop) return place;
  const i32 late = by.stop - by.middle;
  return place < by.start + late ? place + by.middle - by.start : place - late;
}

// For children, once the elites' rows of `orders` have been sorted.
BRKGA_KERNEL brkga_rearrange(brkga_job job, GLOBAL const f32 *old, GLOBAL u8 *states,
                             GLOBAL i32 *orders) {
  BRKGA_SHARED i64 keys_at, order_at;  // the parent's
  BRKGA_SHARED brkga_rearrangement planned;
  const i64 row = job.first_row + BRKGA_GROUP;
  const i32 slot = (i32)row / job.populations, population = (i32)row % job.populations;
  if (BRKGA_THREAD == 0) {
    const brkga_state state = brkga_state_of(&job, states, population);
    const brkga_move move = brkga_plan_move(&job, population, slot, state, old);
    keys_at = move.own, order_at = (i64)move.parent * job.stride;
    planned = brkga_plan_rearrangement(&move, old + move.own, orders + order_at, job.n);
  }
  BRKGA_BARRIER();
  const brkga_rearrangement plan = planned;
  GLOBAL const i32 *order = orders + order_at;
  for (i32 place = BRKGA_THREAD; place < job.n; place += BRKGA_GROUP_SIZE) {
    i32 source = brkga_before_rotation(plan.first, brkga_before_rotation(plan.second, place));
    if (plan.reversed_start <= place && place < plan.reversed_stop)
      source = brkga_before_reversal(&plan, old + keys_at, order, job.n, place);
    orders[row * job.stride + place] = order[source];
  }
}
