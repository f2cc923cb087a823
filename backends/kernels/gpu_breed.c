// Breeding in the GPU shape, with threads along the genes.
//
// One Philox block serves sixteen genes, and it would be a waste for sixteen threads to compute
// it. So each thread first plans a span of sixteen genes in shared memory, and then the group
// carries all its spans out together, with neighbouring threads on neighbouring keys.
// A gene's plan is the row to copy it from, or else BRKGA_NEW_KEY and the key's step on the grid.

#define BRKGA_NEW_KEY 0x80000000u
#define BRKGA_SPAN_WORDS 17  // sixteen genes, and where the span starts in its row

DEVICE i32 brkga_coin(brkga_block coins, i32 gene) {
  return (i32)(brkga_word(coins, gene / 4) >> 16 * (gene % 4)) & 0xFFFF;
}

DEVICE void brkga_plan_mutant(const brkga_job *job, i32 population, u64 span,
                              BRKGA_LOCAL u32 *plan) {
  for (i32 part = 0; part < 2; ++part) {
    const brkga_block words = brkga_draw(job, population, job->key_purpose, 2 * span + part);
#pragma unroll
    for (i32 gene = 0; gene < 8; ++gene)
      plan[8 * part + gene] =
          BRKGA_NEW_KEY | (u32)(brkga_word(words, gene / 2) >> 32 * (gene % 2)) >> 8;
  }
}

DEVICE void brkga_plan_child(const brkga_job *job, GLOBAL const i32 *ranks, i32 population,
                             i32 child, u64 span, BRKGA_LOCAL u32 *plan) {
  const brkga_block coins = brkga_draw(job, population, BRKGA_COINS, span);
  if (job->selection == BRKGA_MANY_PARENTS) {
    i32 parents[BRKGA_MOST_PARENTS];
    brkga_pick_many_parents(job, population, child, parents);
#pragma unroll
    for (i32 parent = BRKGA_MOST_PARENTS - 1; parent >= 0; --parent) {
      if (parent >= job->parents) continue;
      const u32 row = (u32)brkga_row_of(job, ranks, population, parents[parent]);
      for (i32 gene = 0; gene < 16; ++gene)
        if (brkga_coin(coins, gene) < job->thresholds[parent]) plan[gene] = row;
    }
    return;
  }
  const brkga_parents parents = brkga_pick_parents(job, population, child);
  const u32 first = (u32)brkga_row_of(job, ranks, population, parents.first);
  const u32 second = (u32)brkga_row_of(job, ranks, population, parents.second);
#pragma unroll
  for (i32 gene = 0; gene < 16; ++gene)
    plan[gene] = brkga_coin(coins, gene) < job->thresholds[0] ? first : second;
}

BRKGA_KERNEL brkga_breed(brkga_job job, GLOBAL const f32 *RESTRICT old_keys,
                         GLOBAL const brkga_score *RESTRICT old_scores,
                         GLOBAL const i32 *RESTRICT ranks, GLOBAL f32 *RESTRICT keys,
                         GLOBAL brkga_score *RESTRICT scores) {
  BRKGA_SHARED u32 plans[BRKGA_GROUP_SIZE * BRKGA_SPAN_WORDS];

  const i32 thread = BRKGA_THREAD, spans_per_row = job.stride / 16;
  const i64 first_span = (i64)job.first_row * spans_per_row + BRKGA_GROUP * BRKGA_GROUP_SIZE;
  const i64 spans = (i64)(job.first_row + job.rows) * spans_per_row - first_span;

  if (thread < spans) {
    const i32 row = (i32)((first_span + thread) / spans_per_row);
    const i32 span = (i32)(first_span + thread - (i64)row * spans_per_row);
    const i32 slot = row / job.populations, population = row % job.populations;
    const i32 child = slot - job.elites, mutant = slot - (job.size - job.mutants);
    BRKGA_LOCAL u32 *plan = plans + thread * BRKGA_SPAN_WORDS;
    plan[16] = 16 * span;
    if (mutant >= 0) {
      brkga_plan_mutant(&job, population, (u64)mutant * spans_per_row + span, plan);
    } else if (child >= 0) {
      brkga_plan_child(&job, ranks, population, child, (u64)child * spans_per_row + span, plan);
    } else {
      const i64 elite = brkga_row_of(&job, ranks, population, slot);
      for (i32 gene = 0; gene < 16; ++gene) plan[gene] = (u32)elite;
      if (span == 0) scores[row] = old_scores[elite];
    }
  }
  BRKGA_BARRIER();

  for (i32 at = thread; at < 16 * BRKGA_GROUP_SIZE && at / 16 < spans; at += BRKGA_GROUP_SIZE) {
    BRKGA_LOCAL const u32 *plan = plans + at / 16 * BRKGA_SPAN_WORDS;
    const u32 planned = plan[at % 16];
    keys[16 * first_span + at] = planned & BRKGA_NEW_KEY
                                     ? (f32)(planned ^ BRKGA_NEW_KEY) * BRKGA_GRID_STEP
                                     : old_keys[(i64)planned * job.stride + plan[16] + at % 16];
  }
}

#if BRKGA_PARETO

// A thread takes a row.
BRKGA_KERNEL brkga_creep_rows(brkga_job job, GLOBAL f32 *keys) {
  const i64 index = BRKGA_GROUP * BRKGA_GROUP_SIZE + BRKGA_THREAD, row = job.first_row + index;
  const i32 slot = (i32)row / job.populations, population = (i32)row % job.populations;
  if (index < job.rows && slot >= job.elites && slot < job.size - job.mutants)
    brkga_creep(&job, population, slot - job.elites, keys + row * job.stride);
}

#endif
