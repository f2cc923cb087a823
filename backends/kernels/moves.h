// The move that makes a child, as in numpy/moves.py. Sums of keys are exact, if they stay below 1.

// Several kinds come to the same: BRKGA_REDRAW stands for any new value of one key, which is `low`,
// and BRKGA_REFLECT for any reflection.
typedef struct {
  i32 effect, gene, other_gene;
  i32 parent;  // its row in the new generation
  u32 word;
  f32 low, middle, high;
  i64 own, one, other;  // where the old keys of the parent and of two more elites start
} brkga_move;

DEVICE i32 brkga_steps(f32 key) { return (i32)(key * BRKGA_GRID); }

DEVICE f32 brkga_clamped_key(i32 steps) {
  return BRKGA_MIN(BRKGA_MAX(steps, 0), BRKGA_GRID - 1) * BRKGA_GRID_STEP;
}

DEVICE f32 brkga_nearby(f32 key, brkga_lot lot, i32 n) {
  const i32 scales = BRKGA_MAX(63 - BRKGA_LEADING_ZEROS((u64)n), 1);
  const i32 halvings = 1 + brkga_scaled_below(lot.scale, scales);
  const i32 span = (BRKGA_GRID / 2 + (lot.value >> 9)) >> halvings;
  const i32 steps = brkga_steps(key) + (lot.other_value & 1 ? span : -span);
  const i32 above = BRKGA_MAX(steps, -steps);
  return BRKGA_MIN(above, 2 * BRKGA_GRID - 1 - above) * BRKGA_GRID_STEP;
}

DEVICE f32 brkga_crept(f32 key, brkga_lot lot) {
  const i32 difference = (i32)(lot.value >> 8) - (i32)(lot.other_value >> 8);
  const i32 change = BRKGA_MAX(difference, -difference) / 5 >> (lot.scale >> 28);
  return brkga_clamped_key(brkga_steps(key) + (difference < 0 ? -change : change));
}

DEVICE i64 brkga_any_elite(const brkga_job *job, brkga_state state, i32 population, u32 word) {
  return brkga_old_row(job, state, population, brkga_scaled_below(word, job->elites)) * job->stride;
}

DEVICE void brkga_set_range(brkga_move *move, f32 one, f32 other) {
  move->low = BRKGA_MIN(one, other), move->high = BRKGA_MAX(one, other);
}

BRKGA_INLINE brkga_move brkga_plan_move(const brkga_job *job, i32 population, i32 slot,
                                        brkga_state state, GLOBAL const f32 *old) {
  const brkga_lot lot = brkga_draw_lot(job, job->generation, population, slot, state.head);
  const i64 own = brkga_old_row(job, state, population, lot.parent) * job->stride;
  const i32 gene = brkga_scaled_below(lot.gene, job->n);
  const i32 other_gene = brkga_scaled_below(lot.other_gene, job->n);
  const f32 key = old[own + gene], other_key = old[own + other_gene];
  const f32 nearby = brkga_nearby(key, lot, job->n);
  const i32 parent = lot.parent * job->populations + population;
  const bool gives_way = job->lifetime < BRKGA_SETTLING_LIFETIME && lot.kind < BRKGA_CREEP;
  const i32 kind = gives_way ? lot.kind % BRKGA_HOP : lot.kind;
  brkga_move move = {kind, gene, other_gene, parent, lot.value, 0, 0, 0, own, own, own};
  switch (kind) {
    case BRKGA_REDRAW: move.low = brkga_clamped_key(lot.value >> 8); break;
    case BRKGA_HOP: move.effect = BRKGA_REDRAW, move.low = nearby; break;
    case BRKGA_CREEP: move.effect = BRKGA_REDRAW, move.low = brkga_crept(key, lot); break;
    case BRKGA_REFLECT: brkga_set_range(&move, key, other_key); break;
    case BRKGA_REFLECT_NEARBY:
      move.effect = BRKGA_REFLECT, brkga_set_range(&move, key, nearby);
      break;
    case BRKGA_SHIFT:
      brkga_set_range(&move, key, other_key);
      move.middle = BRKGA_MIN(BRKGA_MAX(nearby, move.low), move.high);
      move.low = BRKGA_MIN(nearby, move.low), move.high = BRKGA_MAX(nearby, move.high);
      break;
    case BRKGA_CROSS: move.other = brkga_any_elite(job, state, population, lot.mate); break;
    case BRKGA_DIFFERENCE:
      move.one = brkga_any_elite(job, state, population, lot.gene);
      move.other = brkga_any_elite(job, state, population, lot.other_gene);
      break;
  }
  return move;
}

DEVICE i32 brkga_hashed_coin(u32 word, i32 gene) {
  u32 bits = word + (u32)gene * 0x9E3779B9u;
  bits = (bits ^ bits >> 16) * 0x85EBCA6Bu;
  bits = (bits ^ bits >> 13) * 0xC2B2AE35u;
  return bits >> 16;
}

// One key of the child. `effect` is the move's own: a caller that names it gets a plain loop.
BRKGA_INLINE f32 brkga_moved_key(const brkga_job *job, const brkga_move *move, i32 effect,
                                 GLOBAL const f32 *old, i64 gene) {
  const f32 key = old[move->own + gene], low = move->low, middle = move->middle, high = move->high;
  if (effect == BRKGA_REDRAW) return gene == move->gene ? low : key;
  if (effect == BRKGA_SWAP) {
    const bool is_swapped = gene == move->gene || gene == move->other_gene;
    return is_swapped ? old[move->own + move->gene + move->other_gene - gene] : key;
  }
  if (effect == BRKGA_REFLECT) {
    const f32 reflected = low - key + high;
    return (low <= key) & (key <= high) ? reflected : key;
  }
  if (effect == BRKGA_SHIFT) {
    const f32 up = high - middle, down = low - middle, change = key < middle ? up : down;
    return key + ((low <= key) & (key < high) ? change : 0.0f);
  }
  const f32 other = old[move->other + gene];
  if (effect == BRKGA_CROSS)
    return brkga_hashed_coin(move->word, gene) < job->thresholds[0] ? key : other;
  const i64 apart = brkga_steps(old[move->one + gene]) - brkga_steps(other);
  return brkga_clamped_key(brkga_steps(key) + (i32)(apart * (i64)(move->word >> 8) >> 24));
}
