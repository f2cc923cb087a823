// Ranking in the CPU shape. Runs of BRKGA_RUN slots are ranked by counting, and then merged in
// pairs. Either way a group does only BRKGA_PIECE slots, so even one population fills many threads.

#define BRKGA_AT_ONCE 16  // slots whose ranks are counted together, in vectors

// The slots of one population, from `start` to `stop`, that a group sees to.
typedef struct { i32 population, start, stop; } brkga_piece;

DEVICE brkga_piece brkga_piece_of(const brkga_job *job, i64 group) {
  const i32 pieces = (job->size - 1) / BRKGA_PIECE + 1, start = group % pieces * BRKGA_PIECE;
  const brkga_piece piece = {group / pieces, start, BRKGA_MIN(start + BRKGA_PIECE, job->size)};
  return piece;
}

// The best and the worst score of each population go to the report.
DEVICE void brkga_note_extreme(const brkga_job *job, i32 rank, u64 score, GLOBAL u64 *extremes) {
  if (rank == 0) extremes[0] = score;
  if (rank == job->size - 1) extremes[1] = score;
}

// A slot's rank is the number of slots that beat it. That is quadratic, but it has no branch.
// Of equal scores the earlier slot wins.
BRKGA_INLINE void brkga_count_ahead(const i64 *run, i32 length, i32 first, i64 *ahead) {
  i64 own[BRKGA_AT_ONCE], count[BRKGA_AT_ONCE];
  for (i32 i = 0; i < BRKGA_AT_ONCE; ++i) own[i] = run[first + i], count[i] = first;
  BRKGA_PLAIN_LOOP
  for (i64 other = 0; other < first; ++other) {
    for (i32 i = 0; i < BRKGA_AT_ONCE; ++i) count[i] -= run[other] > own[i];
  }
  BRKGA_PLAIN_LOOP
  for (i64 other = first; other < length; ++other) {
    for (i32 i = 0; i < BRKGA_AT_ONCE; ++i) count[i] += run[other] < own[i];
  }
  BRKGA_PLAIN_LOOP
  for (i64 other = 0; other < BRKGA_AT_ONCE; ++other) {
    for (i64 i = 0; i < BRKGA_AT_ONCE; ++i)
      count[i] += (run[first + other] == own[i]) & (other < i);
  }
  for (i32 i = 0; i < BRKGA_AT_ONCE; ++i) ahead[i] = count[i];
}

// Puts the slots of each run in order. The report's words for this sort start at `entry`.
BRKGA_KERNEL brkga_rank_runs(brkga_job job, GLOBAL const u64 *scores, GLOBAL i32 *ranks,
                             GLOBAL u64 *report, i64 entry) {
  const brkga_piece piece = brkga_piece_of(&job, BRKGA_GROUP);
  if (piece.population >= job.rows) return;
  const i32 start = piece.start / BRKGA_RUN * BRKGA_RUN;
  const i32 length = BRKGA_MIN(job.size - start, BRKGA_RUN);
  scores += (i64)start * job.populations + piece.population;
  ranks += (i64)piece.population * job.size + start;
  i64 run[BRKGA_RUN + BRKGA_AT_ONCE];  // signed, since that is what vector units compare
  for (i64 slot = 0; slot < length; ++slot) run[slot] = scores[slot * job.populations] ^ BRKGA_SIGN;
  for (i32 i = 0; i < BRKGA_AT_ONCE; ++i) run[length + i] = 0;
  for (i32 first = piece.start - start; first < piece.stop - start; first += BRKGA_AT_ONCE) {
    i64 ahead[BRKGA_AT_ONCE];
    brkga_count_ahead(run, length, first, ahead);
    for (i32 slot = first; slot < BRKGA_MIN(first + BRKGA_AT_ONCE, length); ++slot) {
      ranks[ahead[slot - first]] = start + slot;
      if (job.size <= BRKGA_RUN)
        brkga_note_extreme(&job, ahead[slot - first], run[slot] ^ BRKGA_SIGN,
                           report + entry + 2 * piece.population);
    }
  }
}

// Merges each two neighbouring runs of this length into one. A group finds by bisection how many
// of the slots before its piece come from the left run, and merges on from there.
BRKGA_KERNEL brkga_merge_runs(brkga_job job, GLOBAL const u64 *scores, GLOBAL const i32 *from,
                              GLOBAL i32 *to, GLOBAL u64 *report, i64 entry, i64 length) {
  const brkga_piece piece = brkga_piece_of(&job, BRKGA_GROUP);
  if (piece.population >= job.rows) return;
  const i64 step = job.populations, start = piece.start / (2 * length) * (2 * length);
  const i64 middle = BRKGA_MIN(start + length, job.size);
  const i64 end = BRKGA_MIN(middle + length, job.size);
  scores += piece.population;
  from += (i64)piece.population * job.size, to += (i64)piece.population * job.size;
  const i64 sum = middle + piece.start;  // of the places in the two runs, where the piece begins
  i64 left = BRKGA_MAX(start, sum - end), most = BRKGA_MIN(middle, piece.start);
  while (left < most) {
    const i64 split = (left + most) / 2;
    if (scores[from[sum - split - 1] * step] < scores[from[split] * step]) most = split;
    else left = split + 1;
  }
  for (i64 out = piece.start, right = sum - left; out < piece.stop; ++out) {
    const i32 a = from[BRKGA_MIN(left, middle - 1)], b = from[BRKGA_MIN(right, end - 1)];
    const bool take_b = (left == middle) | ((right < end) & (scores[b * step] < scores[a * step]));
    to[out] = take_b ? b : a;
    left += !take_b, right += take_b;
    if (2 * length >= job.size)
      brkga_note_extreme(&job, out, scores[to[out] * step], report + entry + 2 * piece.population);
  }
}
