// Kernels that both launch shapes share. One group takes one row, with threads along the genes.

// Copies a row and its score to a staging row; or back, if `inward`.
BRKGA_INLINE void brkga_move_row(const brkga_job *job, i32 thread, GLOBAL f32 *keys,
                                 GLOBAL brkga_score *scores, i64 row, GLOBAL f32 *staged_keys,
                                 GLOBAL brkga_score *staged_scores, i64 staged, i32 inward) {
  const i32 stride = job->stride;
  GLOBAL f32 *here = keys + row * stride, *there = staged_keys + staged * stride;
  GLOBAL f32 *to = inward ? here : there, *from = inward ? there : here;
  for (i32 gene = thread; gene < stride; gene += BRKGA_GROUP_SIZE) to[gene] = from[gene];
  if (thread != 0) return;
  if (inward) scores[row] = staged_scores[staged];
  else staged_scores[staged] = scores[row];
}

// Moves rows of one population, by rank, to or from consecutive staging rows.
BRKGA_KERNEL brkga_move_rows(brkga_job job, GLOBAL f32 *keys, GLOBAL brkga_score *scores,
                             GLOBAL const i32 *ranks, GLOBAL f32 *staged_keys,
                             GLOBAL brkga_score *staged_scores, i32 population, i32 first_rank,
                             i32 inward) {
  if (BRKGA_GROUP >= job.rows) return;
  const i64 row = brkga_row_of(&job, ranks, population, first_rank + (i32)BRKGA_GROUP);
  brkga_move_row(&job, BRKGA_THREAD, keys, scores, row, staged_keys, staged_scores,
                 job.first_row + BRKGA_GROUP, inward);
}

// Half of an exchange within one lane. Outward, each population's `count` best are staged in the
// order of the populations. Inward, each population's last ranks take all of those but its own.
BRKGA_KERNEL brkga_migrate(brkga_job job, GLOBAL f32 *keys, GLOBAL brkga_score *scores,
                           GLOBAL const i32 *ranks, GLOBAL f32 *staged_keys,
                           GLOBAL brkga_score *staged_scores, i32 count, i32 inward) {
  if (BRKGA_GROUP >= job.rows) return;
  const i32 each = inward ? (job.populations - 1) * count : count;
  const i32 population = BRKGA_GROUP / each, at = BRKGA_GROUP % each;
  const i64 row = brkga_row_of(&job, ranks, population, inward ? job.size - each + at : at);
  const i64 staged = !inward ? BRKGA_GROUP : at < population * count ? at : at + count;
  brkga_move_row(&job, BRKGA_THREAD, keys, scores, row, staged_keys, staged_scores, staged, inward);
}

// Follows a user's own kernels: turns their fitness into scores, and snaps the keys they wrote.
BRKGA_KERNEL brkga_take_fitness(brkga_job job, GLOBAL f32 *keys, GLOBAL brkga_score *scores,
                                GLOBAL const u64 *fitness) {
  if (BRKGA_GROUP >= job.rows) return;
  const i64 row = job.first_row + BRKGA_GROUP;
  GLOBAL f32 *own = keys + row * job.stride;
  for (i32 gene = BRKGA_THREAD; gene < job.n; gene += BRKGA_GROUP_SIZE)
    own[gene] = brkga_snap(own[gene]);
  if (BRKGA_THREAD != 0) return;
  const u64 bits = BRKGA_DOUBLES ? fitness[row]
                                 : brkga_bits_of_f32(((GLOBAL const f32 *)fitness)[row]);
  scores[row] = brkga_score_of(brkga_one_number(bits), job.maximize, false);
}

#if BRKGA_PARETO

// A group takes a place of the archives. `admitted` has the row that enters each place, or -1.
BRKGA_KERNEL brkga_archive_keys(brkga_job job, GLOBAL const f32 *keys, GLOBAL const i32 *admitted,
                                GLOBAL f32 *archived) {
  const i64 place = BRKGA_GROUP, row = admitted[place];
  if (row < 0) return;
  for (i32 gene = BRKGA_THREAD; gene < job.stride; gene += BRKGA_GROUP_SIZE)
    archived[place * job.stride + gene] = keys[row * job.stride + gene];
}

#endif
