// Rank a wide fitness, as _base/ranking.py does. It runs on the host, and reads no keys.
// One group takes a population.

DEVICE void brkga_put_in_order(const brkga_workspace *work, i64 count) {
  for (i64 row = 0; row < count; ++row) work->ordered[row] = brkga_item_of(0, row);
  brkga_sort_in_order(work->scores, 0, work->ordered, count, work->spare);
}

// The archive keeps the least crowded of the first front that it makes with the `in_first` best
// ranks. A newcomer takes the first free place, and `admitted` tells its row.
DEVICE void brkga_update_archive(const brkga_job *job, i32 population, const brkga_score *scores,
                                 const i32 *ranks, i64 in_first, const brkga_workspace *work,
                                 brkga_score *archive, i32 *admitted) {
  const i64 size = job->front_size;
  for (i64 place = 0; place < size; ++place) {
    work->scores[place] = archive[place];
    archive[place] = brkga_score_of(brkga_one_number(0), 0, true);
    admitted[place] = -1;
  }
  for (i64 rank = 0; rank < in_first; ++rank)
    work->scores[size + rank] = scores[brkga_row_of(job, ranks, population, rank)];
  brkga_put_in_order(work, size + in_first);
  const i64 leaders = brkga_rank_fronts(work, size + in_first, true);
  const i64 kept = BRKGA_MIN(leaders, size);
  for (i64 at = 0; at < kept; ++at)
    if (work->order[at] < size) archive[work->order[at]] = work->scores[work->order[at]];
  for (i64 at = 0, place = 0; at < kept; ++at) {
    if (work->order[at] < size) continue;
    while (archive[place].of[0] != BRKGA_NAN_SCORE) ++place;
    archive[place] = work->scores[work->order[at]];
    admitted[place] = brkga_row_of(job, ranks, population, work->order[at] - size);
  }
}

// From word `entry` on, the report gets each population's best and worst score, and its archive's.
BRKGA_KERNEL brkga_rank_wide(brkga_job job, const brkga_score *scores, i32 *ranks,
                             brkga_score *archives, i32 *admitted, u8 *workspaces,
                             i64 workspace_bytes, u64 *report, i64 entry) {
  const i64 population = BRKGA_GROUP, size = job.size, places = job.front_size;
  const brkga_workspace work =
      brkga_workspace_at(workspaces + population * workspace_bytes, size + places);
  for (i64 slot = 0; slot < size; ++slot)
    work.scores[slot] = scores[slot * job.populations + population];
  brkga_put_in_order(&work, size);
  const i64 in_first = BRKGA_PARETO ? brkga_rank_fronts(&work, size, false) : 0;
  for (i64 rank = 0; rank < size; ++rank)
    ranks[population * size + rank] =
        BRKGA_PARETO ? work.order[rank] : brkga_index(work.ordered[rank]);

  brkga_score *noted = (brkga_score *)(report + entry) + population * (2 + places);
  noted[0] = scores[brkga_row_of(&job, ranks, population, 0)];
  noted[1] = scores[brkga_row_of(&job, ranks, population, size - 1)];
  if (!BRKGA_PARETO) return;
  brkga_score *archive = archives + population * places;
  brkga_update_archive(&job, population, scores, ranks, in_first, &work, archive,
                       admitted + population * places);
  for (i64 place = 0; place < places; ++place) noted[2 + place] = archive[place];
}
