// Ranking in the CPU shape: a work-item merge-sorts the slots of one population.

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

// The best and the worst score of each population go to the report, from word `entry` on.
BRKGA_KERNEL brkga_rank(brkga_job job, GLOBAL const u64 *scores, GLOBAL i32 *ranks,
                        GLOBAL i32 *spare, GLOBAL u64 *report, i32 entry) {
  const i64 population = BRKGA_GROUP;
  if (population >= job.rows) return;
  const i32 size = job.size, passes = 32 - clz(size - 1);
  GLOBAL const u64 *own = scores + population;
  // Start in the array from which the passes end up in `ranks`.
  GLOBAL i32 *from = (passes & 1 ? spare : ranks) + population * size;
  GLOBAL i32 *to = (passes & 1 ? ranks : spare) + population * size;
  for (i32 slot = 0; slot < size; ++slot) from[slot] = slot;
  for (i64 run = 1; run < size; run *= 2) {
    for (i64 start = 0; start < size; start += 2 * run)
      brkga_merge_slots(own, job.populations, from, to, start, BRKGA_MIN(start + run, size),
                        BRKGA_MIN(start + 2 * run, size));
    GLOBAL i32 *merged = to;
    to = from;
    from = merged;
  }
  report[entry + 2 * population] = own[(i64)from[0] * job.populations];
  report[entry + 2 * population + 1] = own[(i64)from[size - 1] * job.populations];
}
