// Kernels that both launch shapes share. One group takes one row, with threads along the genes.

// Copies rows of one population, by rank, to consecutive staging rows; or back, if `inward`.
BRKGA_KERNEL brkga_move_rows(brkga_job job, GLOBAL f32 *keys, GLOBAL u64 *scores,
                             GLOBAL const i32 *ranks, GLOBAL f32 *staged_keys,
                             GLOBAL u64 *staged_scores, i32 population, i32 first_rank,
                             i32 inward) {
  if (BRKGA_GROUP >= job.rows) return;
  const i64 row = brkga_row_of(&job, ranks, population, first_rank + (i32)BRKGA_GROUP);
  const i64 staged = job.first_row + BRKGA_GROUP;
  GLOBAL f32 *here = keys + row * job.stride, *there = staged_keys + staged * job.stride;
  GLOBAL f32 *to = inward ? here : there, *from = inward ? there : here;
  for (i32 gene = BRKGA_THREAD; gene < job.stride; gene += BRKGA_GROUP_SIZE) to[gene] = from[gene];
  if (BRKGA_THREAD != 0) return;
  if (inward) scores[row] = staged_scores[staged];
  else staged_scores[staged] = scores[row];
}

// Follows a user's own kernels: turns their fitness into scores, and snaps the keys they wrote.
BRKGA_KERNEL brkga_take_fitness(brkga_job job, GLOBAL f32 *keys, GLOBAL u64 *scores,
                                GLOBAL const u64 *fitness) {
  if (BRKGA_GROUP >= job.rows) return;
  const i64 row = job.first_row + BRKGA_GROUP;
  GLOBAL f32 *own = keys + row * job.stride;
  for (i32 gene = BRKGA_THREAD; gene < job.n; gene += BRKGA_GROUP_SIZE)
    own[gene] = brkga_snap(own[gene]);
  if (BRKGA_THREAD != 0) return;
  const u64 bits = BRKGA_DOUBLES ? fitness[row]
                                 : brkga_bits_of_f32(((GLOBAL const f32 *)fitness)[row]);
  scores[row] = brkga_score(bits, job.maximize);
}
