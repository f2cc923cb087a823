// Make one chromosome, sixteen genes at a time. OpenCL only, for its vector types.

DEVICE ulong4 brkga_as_vector(brkga_block x) { return (ulong4)(x.a, x.b, x.c, x.d); }

DEVICE void brkga_draw_keys(const brkga_job *job, i32 population, i32 mutant, GLOBAL f32 *keys) {
  const i32 blocks = job->stride / 8;
  for (i32 block = 0; block < blocks; ++block) {
    const brkga_block words =
        brkga_draw(job, population, job->key_purpose, (u64)mutant * blocks + block);
    const int8 steps = as_int8(as_uint8(brkga_as_vector(words)) >> 8);
    ((GLOBAL float8 *)keys)[block] = convert_float8(steps) * BRKGA_GRID_STEP;
  }
}

DEVICE int16 brkga_coins(const brkga_job *job, i32 population, u64 index) {
  const brkga_block words = brkga_draw(job, population, BRKGA_COINS, index);
  return convert_int16(as_ushort16(brkga_as_vector(words)));
}

DEVICE void brkga_cross(const brkga_job *job, i32 population, i32 child, GLOBAL const i32 *ranks,
                        GLOBAL const float16 *old, GLOBAL float16 *keys) {
  const i32 blocks = job->stride / 16, threshold = job->thresholds[0];
  const brkga_parents parents = brkga_pick_parents(job, population, child);
  GLOBAL const float16 *first = old + brkga_row_of(job, ranks, population, parents.first) * blocks;
  GLOBAL const float16 *other = old + brkga_row_of(job, ranks, population, parents.second) * blocks;
  for (i32 block = 0; block < blocks; ++block) {
    const int16 coins = brkga_coins(job, population, (u64)child * blocks + block);
    keys[block] = coins < threshold ? first[block] : other[block];
  }
}

DEVICE void brkga_cross_many(const brkga_job *job, i32 population, i32 child,
                             GLOBAL const i32 *ranks, GLOBAL const float16 *old,
                             GLOBAL float16 *keys) {
  const i32 blocks = job->stride / 16;
  i32 rows[BRKGA_MOST_PARENTS];
  brkga_pick_many_parents(job, population, child, rows);
  for (i32 parent = 0; parent < job->parents; ++parent)
    rows[parent] = (i32)brkga_row_of(job, ranks, population, rows[parent]);
  for (i32 block = 0; block < blocks; ++block) {
    const int16 coins = brkga_coins(job, population, (u64)child * blocks + block);
    float16 mixed = 0;
    for (i32 parent = job->parents - 1; parent >= 0; --parent)
      mixed = coins < job->thresholds[parent] ? old[(i64)rows[parent] * blocks + block] : mixed;
    keys[block] = mixed;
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
  } else if (slot >= first_mutant) {
    brkga_draw_keys(job, population, slot - first_mutant, keys);
  } else if (job->selection == BRKGA_MANY_PARENTS) {
    brkga_cross_many(job, population, slot - job->elites, ranks, old, (GLOBAL float16 *)keys);
  } else {
    brkga_cross(job, population, slot - job->elites, ranks, old, (GLOBAL float16 *)keys);
  }
}
