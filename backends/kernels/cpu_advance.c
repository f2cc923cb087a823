// The CPU shape: a work-item takes one chromosome through all its steps while it is in cache.

// A few long-lived work-items draw tickets from a counter, so that each reuses one warm workspace
// and slow rows do not hold the others up. The counter never resets: `first_ticket` is its value.
BRKGA_KERNEL brkga_advance(brkga_job job, GLOBAL const f32 *old_keys, GLOBAL const u64 *old_scores,
                           GLOBAL const i32 *ranks, GLOBAL f32 *keys, GLOBAL u64 *scores,
                           GLOBAL i32 *orders, GLOBAL const u8 *data, GLOBAL u8 *workspaces,
                           GLOBAL u64 *report, GLOBAL u32 *tickets, u32 first_ticket,
                           i32 rows_per_ticket) {
  const i64 room = job.steps & BRKGA_SORT ? brkga_sort_room(job.n) : 0;
  const i64 sort_bytes = 4 * room * sizeof(i32);  // for the four arrays of its space
  GLOBAL i32 *own = (GLOBAL i32 *)(workspaces + BRKGA_GROUP * (sort_bytes + job.scratch_bytes));
  const brkga_sort_space space = {own, own + room, own + 2 * room, own + 3 * room};

  for (i64 at = 0, left = 0;; ++at, --left) {
    if (left == 0) {
      left = rows_per_ticket;
      at = left * (atomic_inc(tickets) - first_ticket);
    }
    if (at >= job.rows) return;
    const i32 row = job.first_row + at;
    GLOBAL f32 *chromosome = keys + (i64)row * job.stride;
    if (job.steps & BRKGA_BREED)
      brkga_breed_row(&job, row, old_keys, old_scores, ranks, chromosome, scores + row);
    if (row < job.elites * job.populations) continue;
#if BRKGA_PERMUTATION || !BRKGA_DECODER
    if (job.steps & BRKGA_SORT) brkga_sort_row(chromosome, job.n, space);
#endif
#if BRKGA_DECODER
    if (job.steps & BRKGA_DECODE)
      scores[row] = brkga_decode(&job, chromosome, space.order, (GLOBAL f32 *)space.items, data,
                                 (GLOBAL u8 *)(own + 4 * room), report);
#else
    if (job.steps & BRKGA_SORT)
      for (i32 i = 0; i < job.n; ++i) orders[(i64)row * job.stride + i] = space.order[i];
#endif
  }
}
