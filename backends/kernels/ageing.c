// Choose the elites of breeding by moves, as numpy/ageing.py does. One group takes a population.

// The low bits of a score that do not tell values apart; see `ignored_bits` in _base/moves.py.
DEVICE i32 brkga_ignored_bits(const brkga_job *job, u64 best) {
  const u64 magnitude = best < BRKGA_SIGN ? BRKGA_SIGN - best : best - BRKGA_SIGN;
  const i32 whole_bits = (i32)(magnitude >> 52) - 1023;  // of the 52 after a double's leading one
  const bool is_whole =
      whole_bits < 0 ? !magnitude : whole_bits >= 52 || !(magnitude << 12 << whole_bits);
  if (!job->takes_keys || is_whole) return 0;
  return BRKGA_MAX(52 - BRKGA_FEWEST_BITS - job->lifetime / BRKGA_LIFETIME_PER_BIT, 0);
}

DEVICE brkga_score brkga_value(brkga_score score, i32 ignored_bits) {
  score.of[BRKGA_LAST] >>= ignored_bits;
  return score;
}

// Takes the first row of each young value, and the best `spare` of the other rows. Of equal rows
// the last slot comes first. Returns how many it has taken.
DEVICE i32 brkga_take_elites(const brkga_job *job, i32 population, GLOBAL const brkga_score *scores,
                             GLOBAL const i32 *ranks, brkga_state before, brkga_state after,
                             i32 spare) {
  const i32 old_elites = (i32)before.head->elites;
  const i64 top = brkga_row_of(job, ranks, population, 0);
  const i32 ignored = brkga_ignored_bits(job, scores[top].of[BRKGA_LAST]);
  i32 taken = 0, old = 0;
  brkga_score last_value = {{0}};  // which no score has
  for (i32 first = 0, stop; first < job->size && taken < job->elites; first = stop) {
    const brkga_score score = scores[brkga_row_of(job, ranks, population, first)];
    const brkga_score value = brkga_value(score, ignored);
    stop = first + 1;
    while (stop < job->size &&
           brkga_ties(scores[brkga_row_of(job, ranks, population, stop)], score))
      ++stop;
    while (old < old_elites && brkga_beats(brkga_value(before.elites[old].score, ignored), value))
      ++old;
    const bool is_known =
        old < old_elites && brkga_ties(brkga_value(before.elites[old].score, ignored), value);
    const i32 age = is_known ? before.elites[old].age : 0;
    const i32 young = !brkga_ties(value, last_value) && age < job->lifetime;
    const i32 others = BRKGA_MIN(spare, stop - first - young);
    spare -= others, last_value = value;
    for (i32 rank = stop - 1; rank >= stop - young - others; --rank) {
      const brkga_elite elite = {score, age + 1, ranks[(i64)population * job->size + rank]};
      after.elites[taken++] = elite;
    }
  }
  return taken;
}

// With fronts, the elites are the first ranks, and none ages.
DEVICE i32 brkga_take_first_ranks(const brkga_job *job, i32 population,
                                  GLOBAL const brkga_score *scores, GLOBAL const i32 *ranks,
                                  brkga_state after) {
  for (i32 rank = 0; rank < job->elites; ++rank) {
    const brkga_elite elite = {scores[brkga_row_of(job, ranks, population, rank)], 1,
                               ranks[(i64)population * job->size + rank]};
    after.elites[rank] = elite;
  }
  return job->elites;
}

// A child's slot tells which move had made it, and of which parent.
DEVICE void brkga_credit_moves(const brkga_job *job, i32 population, brkga_state before,
                               brkga_state after) {
  GLOBAL u64 *credits = after.head->credits;
  for (i32 kind = 0; kind < BRKGA_CREDITED_MOVES; ++kind)
    credits[kind] = before.head->credits[kind] - before.head->credits[kind] / BRKGA_FADING;
  if (!before.head->elites) return;
  for (i32 at = 0; at < job->elites; ++at) {
    const brkga_elite elite = after.elites[at];
    if (elite.age > 1 || elite.slot < (i32)before.head->elites) continue;
    const brkga_lot lot =
        brkga_draw_lot(job, job->generation - 1, population, elite.slot, before.head);
    const bool succeeds = BRKGA_PARETO || brkga_beats(elite.score, before.elites[lot.parent].score);
    if (lot.kind < BRKGA_CREDITED_MOVES && succeeds) credits[lot.kind] += BRKGA_SUCCESS;
  }
}

BRKGA_KERNEL brkga_choose_elites(brkga_job job, GLOBAL const f32 *keys,
                                 GLOBAL const brkga_score *scores, GLOBAL const i32 *ranks,
                                 GLOBAL u8 *old_states, GLOBAL u8 *states) {
  const i32 population = (i32)BRKGA_GROUP;
  const brkga_state before = brkga_state_of(&job, old_states, population);
  const brkga_state after = brkga_state_of(&job, states, population);
  const i64 top = brkga_row_of(&job, ranks, population, 0);
  const bool is_record =
      BRKGA_PARETO || !before.head->elites || brkga_beats(scores[top], before.head->best_score);
  GLOBAL const f32 *best = is_record ? keys + top * job.stride : before.best_keys;
  for (i32 gene = BRKGA_THREAD; gene < job.stride; gene += BRKGA_GROUP_SIZE)
    after.best_keys[gene] = best[gene];
  if (BRKGA_THREAD != 0) return;
  after.head->best_score = *(is_record ? scores + top : &before.head->best_score);
  after.head->elites = job.elites;
  const i32 young = BRKGA_PARETO
                        ? brkga_take_first_ranks(&job, population, scores, ranks, after)
                        : brkga_take_elites(&job, population, scores, ranks, before, after, 0);
  if (young < job.elites)
    brkga_take_elites(&job, population, scores, ranks, before, after, job.elites - young);
  brkga_credit_moves(&job, population, before, after);
}
