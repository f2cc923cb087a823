// The CPU shape: a thread takes one chromosome through all its steps while it is in cache.

// A workspace has the sort's arrays, and then the decoder's scratch memory.
BRKGA_INLINE void brkga_advance_row(const brkga_job *job, i32 row, GLOBAL const f32 *old_keys,
                                    GLOBAL const brkga_score *old_scores, GLOBAL const i32 *ranks,
                                    GLOBAL f32 *keys, GLOBAL brkga_score *scores,
                                    GLOBAL i32 *orders, GLOBAL const u8 *data, GLOBAL u8 *workspace,
                                    GLOBAL u64 *report, GLOBAL u8 *states,
                                    GLOBAL i32 *elite_orders, i64 sort_room) {
  const brkga_sort_space space = brkga_sort_space_at(workspace, sort_room);
  GLOBAL f32 *chromosome = keys + (i64)row * job->stride;
  const bool by_moves = job->selection == BRKGA_BY_MOVES;
#if BRKGA_PERMUTATION || !BRKGA_DECODER
  if (job->steps & BRKGA_SORT_ELITES)
    brkga_sort_elite(job, row, old_keys, states, elite_orders, space);
#endif
  if (job->steps & BRKGA_BREED && by_moves)
    brkga_breed_by_move(job, row, old_keys, states, elite_orders, chromosome, scores + row, space);
  else if (job->steps & BRKGA_BREED)
    brkga_breed_row(job, row, old_keys, old_scores, ranks, chromosome, scores + row);
  if (row < job->elites * job->populations) return;
#if BRKGA_PERMUTATION || !BRKGA_DECODER
  if (job->steps & BRKGA_SORT && !by_moves) brkga_sort_row(chromosome, job->n, space);
#endif
#if BRKGA_DECODER
  GLOBAL u8 *scratch = workspace + BRKGA_SORT_ARRAYS * sort_room * sizeof(i32);
  const brkga_chromosome own = {chromosome, space.order, (GLOBAL f32 *)space.ends};
  if (job->steps & BRKGA_DECODE) scores[row] = brkga_decode(job, own, data, scratch, report);
#else
  if (job->steps & BRKGA_SORT)
    for (i32 i = 0; i < job->n; ++i) orders[(i64)row * job->stride + i] = space.order[i];
#endif
}

#ifdef BRKGA_WORKER

// Our own threads deal the groups out among themselves, so a group is a row.
BRKGA_KERNEL brkga_advance(brkga_job job, GLOBAL const f32 *old_keys,
                           GLOBAL const brkga_score *old_scores, GLOBAL const i32 *ranks,
                           GLOBAL f32 *keys, GLOBAL brkga_score *scores,
                           GLOBAL i32 *orders, GLOBAL const u8 *data, GLOBAL u8 *workspaces,
                           GLOBAL u64 *report, GLOBAL u8 *states, GLOBAL i32 *elite_orders,
                           i64 workspace_bytes, i64 sort_room) {
  brkga_advance_row(&job, job.first_row + BRKGA_GROUP, old_keys, old_scores, ranks, keys, scores,
                    orders, data, workspaces + BRKGA_WORKER * workspace_bytes, report, states,
                    elite_orders, sort_room);
}

#else

// A driver does not say which of its threads runs a group. So a few long-lived groups, each with
// one warm workspace, draw tickets from a counter. It never resets: `first_ticket` is its value.
BRKGA_KERNEL brkga_advance(brkga_job job, GLOBAL const f32 *old_keys,
                           GLOBAL const brkga_score *old_scores, GLOBAL const i32 *ranks,
                           GLOBAL f32 *keys, GLOBAL brkga_score *scores,
                           GLOBAL i32 *orders, GLOBAL const u8 *data, GLOBAL u8 *workspaces,
                           GLOBAL u64 *report, GLOBAL u8 *states, GLOBAL i32 *elite_orders,
                           i64 workspace_bytes, i64 sort_room, GLOBAL u32 *tickets,
                           u32 first_ticket, i32 rows_per_ticket) {
  for (i64 at = 0, left = 0;; ++at, --left) {
    if (left == 0) {
      left = rows_per_ticket;
      at = left * (atomic_inc(tickets) - first_ticket);
    }
    if (at >= job.rows) return;
    brkga_advance_row(&job, job.first_row + at, old_keys, old_scores, ranks, keys, scores, orders,
                      data, workspaces + BRKGA_GROUP * workspace_bytes, report, states,
                      elite_orders, sort_room);
  }
}

#endif
