// Ranking in the CPU shape: a work-item puts the slots of one population in order.

#define BRKGA_MOST_TO_COUNT 512  // slots; their scores fill 4 KB, and more are better merged

// A slot's rank is the number of slots that beat it. That is quadratic, but it vectorises.
DEVICE void brkga_rank_by_counting(GLOBAL const u64 *scores, i64 step, i32 size,
                                   GLOBAL i32 *ranks) {
  const i32 vectors = (size + 7) / 8;
  union { u64 one[BRKGA_MOST_TO_COUNT]; ulong8 eight[BRKGA_MOST_TO_COUNT / 8]; } own;
  for (i32 slot = 0; slot < 8 * vectors; ++slot)
    own.one[slot] = slot < size ? scores[slot * step] : ~(u64)0;
  for (i32 slot = 0; slot < size; ++slot) {
    const ulong8 score = own.one[slot], beside = own.eight[slot / 8];
    const long8 earlier = (long8)(0, 1, 2, 3, 4, 5, 6, 7) < slot % 8;
    long8 ahead = earlier ? beside <= score : beside < score;  // true is -1
    for (i32 i = 0; i < slot / 8; ++i) ahead += own.eight[i] <= score;
    for (i32 i = slot / 8 + 1; i < vectors; ++i) ahead += own.eight[i] < score;
    const long4 four = ahead.lo + ahead.hi;
    ranks[-(four.x + four.y + four.z + four.w)] = slot;
  }
}

DEVICE void brkga_merge_slots(GLOBAL const u64 *scores, i64 step, GLOBAL const i32 *from,
                              GLOBAL i32 *to, i32 start, i32 middle, i32 end) {
  i32 left = start, right = middle, out = start;
  while (left < middle && right < end) {
    const i32 a = from[left], b = from[right];
    const bool take_right = scores[b * step] < scores[a * step];
    to[out++] = take_right ? b : a;
    right += take_right;
    left += !take_right;
  }
  while (left < middle) to[out++] = from[left++];
  while (right < end) to[out++] = from[right++];
}

DEVICE void brkga_rank_by_merging(GLOBAL const u64 *scores, i64 step, i32 size, GLOBAL i32 *ranks,
                                  GLOBAL i32 *spare) {
  // Start in the array from which the passes end up in `ranks`.
  const bool odd_passes = (32 - clz(size - 1)) & 1;
  GLOBAL i32 *from = odd_passes ? spare : ranks, *to = odd_passes ? ranks : spare;
  for (i32 slot = 0; slot < size; ++slot) from[slot] = slot;
  for (i64 run = 1; run < size; run *= 2) {
    for (i64 start = 0; start < size; start += 2 * run)
      brkga_merge_slots(scores, step, from, to, start, BRKGA_MIN(start + run, size),
                        BRKGA_MIN(start + 2 * run, size));
    GLOBAL i32 *merged = to;
    to = from;
    from = merged;
  }
}

// The best and the worst score of each population go to the report, from word `entry` on.
BRKGA_KERNEL brkga_rank(brkga_job job, GLOBAL const u64 *scores, GLOBAL i32 *ranks,
                        GLOBAL i32 *spare, GLOBAL u64 *report, i32 entry) {
  const i64 population = BRKGA_GROUP, step = job.populations, start = population * job.size;
  if (population >= job.rows) return;
  scores += population, ranks += start;
  if (job.size <= BRKGA_MOST_TO_COUNT) brkga_rank_by_counting(scores, step, job.size, ranks);
  else brkga_rank_by_merging(scores, step, job.size, ranks, spare + start);
  report[entry + 2 * population] = scores[ranks[0] * step];
  report[entry + 2 * population + 1] = scores[ranks[job.size - 1] * step];
}
