// Make one chromosome, a batch of random blocks at a time. Compilers vectorise the plain loops.

DEVICE void brkga_draw_keys(const brkga_job *job, i32 population, i32 mutant, GLOBAL f32 *keys) {
  const i32 blocks = job->stride / 8;
  const u64 first = (u64)mutant * blocks;
  for (i32 start = 0; start < blocks; start += BRKGA_BATCH, keys += 8 * BRKGA_BATCH) {
    const i32 count = BRKGA_MIN(blocks - start, BRKGA_BATCH);
    brkga_batch batch;
    brkga_draw_batch(job, population, job->key_purpose, first + start, &batch);
    for (i32 i = 0; i < 8 * count; ++i) keys[i] = (i32)(batch.words[i] >> 8) * BRKGA_GRID_STEP;
  }
}

// Each key comes from `own` if its coin is below the threshold, and else from `other`.
BRKGA_INLINE void brkga_mix(const brkga_batch *batch, i32 blocks, i32 threshold,
                            GLOBAL const f32 *own, GLOBAL const f32 *other, GLOBAL f32 *keys) {
  for (i64 block = 0; block < blocks; ++block) {
    f32 mixed[16];
    for (i32 i = 0; i < 16; ++i) {
      const f32 a = own[16 * block + i], b = other[16 * block + i];
      mixed[i] = batch->coins[16 * block + i] < threshold ? a : b;
    }
    for (i32 i = 0; i < 16; ++i) keys[16 * block + i] = mixed[i];
  }
}

// `rows` has the parents, best first.
DEVICE void brkga_cross(const brkga_job *job, i32 population, i32 child, const i64 *rows,
                        i32 parents, GLOBAL const f32 *old, GLOBAL f32 *keys) {
  const i32 blocks = job->stride / 16;
  const u64 first = (u64)child * blocks;
  for (i64 start = 0; start < blocks; start += BRKGA_BATCH) {
    const i32 count = BRKGA_MIN(blocks - start, BRKGA_BATCH);
    GLOBAL const f32 *best = old + rows[0] * job->stride + 16 * start;
    GLOBAL const f32 *mixed = old + rows[parents - 1] * job->stride + 16 * start;
    GLOBAL f32 *made = keys + 16 * start;
    BRKGA_UNROLL
    for (i32 at = 0; at < BRKGA_BATCH; ++at) {  // these arrive while the coins are drawn
      BRKGA_PREFETCH(best + 16 * at);
      BRKGA_PREFETCH(mixed + 16 * at);
      BRKGA_PREFETCH(made + 16 * at);
    }
    brkga_batch batch;
    brkga_draw_batch(job, population, BRKGA_COINS, first + start, &batch);
    for (i32 parent = parents - 2; parent >= 0; --parent, mixed = made) {
      GLOBAL const f32 *own = old + rows[parent] * job->stride + 16 * start;
      brkga_mix(&batch, count, job->thresholds[parent], own, mixed, made);
    }
  }
}

DEVICE void brkga_mate(const brkga_job *job, i32 population, i32 child, GLOBAL const i32 *ranks,
                       GLOBAL const f32 *old, GLOBAL f32 *keys) {
  i32 chosen[BRKGA_MOST_PARENTS], parents = 2;
  if (job->selection == BRKGA_MANY_PARENTS) {
    parents = job->parents;
    brkga_pick_many_parents(job, population, child, chosen);
  } else {
    const brkga_parents two = brkga_pick_parents(job, population, child);
    chosen[0] = two.first, chosen[1] = two.second;
  }
  i64 rows[BRKGA_MOST_PARENTS];
  BRKGA_PLAIN_LOOP
  for (i32 at = 0; at < parents; ++at) rows[at] = brkga_row_of(job, ranks, population, chosen[at]);
  brkga_cross(job, population, child, rows, parents, old, keys);
}

BRKGA_INLINE void brkga_copy_keys(const brkga_job *job, GLOBAL const f32 *from, GLOBAL f32 *to) {
  for (i32 gene = 0, stride = job->stride; gene < stride; ++gene) to[gene] = from[gene];
}

DEVICE void brkga_breed_row(const brkga_job *job, i32 row, GLOBAL const f32 *old_keys,
                            GLOBAL const brkga_score *old_scores, GLOBAL const i32 *ranks,
                            GLOBAL f32 *keys, GLOBAL brkga_score *score) {
  const i32 slot = row / job->populations, population = row % job->populations;
  const i32 first_mutant = job->size - job->mutants;
  if (slot < job->elites) {
    const i64 elite = brkga_row_of(job, ranks, population, slot);
    brkga_copy_keys(job, old_keys + elite * job->stride, keys);
    *score = old_scores[elite];
  } else if (slot < first_mutant) {
    brkga_mate(job, population, slot - job->elites, ranks, old_keys, keys);
    if (BRKGA_PARETO) brkga_creep(job, population, slot - job->elites, keys);
  } else {
    brkga_draw_keys(job, population, slot - first_mutant, keys);
  }
}
