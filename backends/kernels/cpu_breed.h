// Make one chromosome, sixteen genes at a time. OpenCL only, for its vector types.

DEVICE void brkga_draw_keys(const brkga_job *job, i32 population, i32 mutant,
                            GLOBAL float16 *keys) {
  const i32 spans = job->stride / 16;
  for (i32 start = 0; start < spans; start += 4) {
    ulong8 words[4];
    brkga_draw_eight(job, population, job->key_purpose, 2 * ((u64)mutant * spans + start), words);
#pragma unroll
    for (i32 at = 0; at < 4; ++at)
      if (start + at < spans)
        keys[start + at] = convert_float16(as_int16(as_uint16(words[at]) >> 8)) * BRKGA_GRID_STEP;
  }
}

// `rows` has the parents, best first. The call with a constant `parents` of 2 is the fast one.
BRKGA_INLINE void brkga_cross(const brkga_job *job, i32 population, i32 child, const i32 *rows,
                              i32 parents, GLOBAL const float16 *old, GLOBAL float16 *keys) {
  const i32 spans = job->stride / 16;
  GLOBAL const float16 *last = old + (i64)rows[parents - 1] * spans;
  for (i32 start = 0; start < spans; start += 8) {
#pragma unroll
    for (i32 at = 0; at < 8; ++at) {  // these arrive while the coins are drawn
      BRKGA_PREFETCH(last + start + at);
      BRKGA_PREFETCH(keys + start + at);
    }
    ulong8 words[4];
    brkga_draw_eight(job, population, BRKGA_COINS, (u64)child * spans + start, words);
#pragma unroll
    for (i32 at = 0; at < 8; ++at) {
      if (start + at >= spans) break;
      const int16 coins = convert_int16(as_ushort16(at % 2 ? words[at / 2].hi : words[at / 2].lo));
      float16 mixed = last[start + at];
      for (i32 parent = parents - 2; parent >= 0; --parent) {
        const float16 own = old[(i64)rows[parent] * spans + start + at];
        mixed = coins < job->thresholds[parent] ? own : mixed;
      }
      keys[start + at] = mixed;
    }
  }
}

DEVICE void brkga_mate(const brkga_job *job, i32 population, i32 child, GLOBAL const i32 *ranks,
                       GLOBAL const float16 *old, GLOBAL float16 *keys) {
  if (job->selection == BRKGA_MANY_PARENTS) {
    i32 rows[BRKGA_MOST_PARENTS];
    brkga_pick_many_parents(job, population, child, rows);
    for (i32 parent = 0; parent < job->parents; ++parent)
      rows[parent] = (i32)brkga_row_of(job, ranks, population, rows[parent]);
    brkga_cross(job, population, child, rows, job->parents, old, keys);
  } else {
    const brkga_parents parents = brkga_pick_parents(job, population, child);
    const i32 rows[2] = {(i32)brkga_row_of(job, ranks, population, parents.first),
                         (i32)brkga_row_of(job, ranks, population, parents.second)};
    brkga_cross(job, population, child, rows, 2, old, keys);
  }
}

DEVICE void brkga_breed_row(const brkga_job *job, i32 row, GLOBAL const f32 *old_keys,
                            GLOBAL const u64 *old_scores, GLOBAL const i32 *ranks,
                            GLOBAL f32 *keys, GLOBAL u64 *score) {
  const i32 slot = row / job->populations, population = row % job->populations;
  const i32 first_mutant = job->size - job->mutants, blocks = job->stride / 16;
  GLOBAL const float16 *old = (GLOBAL const float16 *)old_keys;
  if (slot < job->elites) {
    const i64 elite = brkga_row_of(job, ranks, population, slot);
    for (i32 block = 0; block < blocks; ++block)
      ((GLOBAL float16 *)keys)[block] = old[elite * blocks + block];
    *score = old_scores[elite];
  } else if (slot < first_mutant) {
    brkga_mate(job, population, slot - job->elites, ranks, old, (GLOBAL float16 *)keys);
  } else {
    brkga_draw_keys(job, population, slot - first_mutant, (GLOBAL float16 *)keys);
  }
}
