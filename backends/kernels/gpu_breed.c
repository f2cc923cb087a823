// Breeding in the GPU shape, with threads along the genes.
//
// One Philox block serves sixteen genes, and it would be a waste for sixteen threads to compute
// it. So each thread first plans a span of sixteen genes in shared memory, and then the group
// carries all its spans out together, with neighbouring threads on neighbouring keys.

#define BRKGA_NO_PARENT (-1)
#define BRKGA_SPAN_WORDS 17  // sixteen, and one that keeps the spans in different memory banks

DEVICE void brkga_unpack(brkga_block block, BRKGA_LOCAL u32 *words) {
  words[0] = (u32)block.a, words[1] = (u32)(block.a >> 32);
  words[2] = (u32)block.b, words[3] = (u32)(block.b >> 32);
  words[4] = (u32)block.c, words[5] = (u32)(block.c >> 32);
  words[6] = (u32)block.d, words[7] = (u32)(block.d >> 32);
}

BRKGA_KERNEL brkga_breed(brkga_job job, GLOBAL const f32 *RESTRICT old_keys,
                         GLOBAL const u64 *RESTRICT old_scores, GLOBAL const i32 *RESTRICT ranks,
                         GLOBAL f32 *RESTRICT keys, GLOBAL u64 *RESTRICT scores) {
  // For each span: where its parents' keys are, and its coins or else its new keys.
  BRKGA_SHARED i64 first[BRKGA_GROUP_SIZE], second[BRKGA_GROUP_SIZE];
  BRKGA_SHARED u32 words[BRKGA_GROUP_SIZE * BRKGA_SPAN_WORDS];

  const i32 thread = BRKGA_THREAD, spans_per_row = job.stride / 16;
  const i64 first_span = (i64)job.first_row * spans_per_row + BRKGA_GROUP * BRKGA_GROUP_SIZE;
  const i64 spans = (i64)(job.first_row + job.rows) * spans_per_row - first_span;

  if (thread < spans) {
    const i32 row = (i32)((first_span + thread) / spans_per_row);
    const i32 span = (i32)(first_span + thread - (i64)row * spans_per_row);
    const i32 slot = row / job.populations, population = row % job.populations;
    const i32 child = slot - job.elites, mutant = slot - (job.size - job.mutants);
    BRKGA_LOCAL u32 *own = words + thread * BRKGA_SPAN_WORDS;
    if (mutant >= 0) {
      const u64 index = 2 * ((u64)mutant * spans_per_row + span);
      brkga_unpack(brkga_draw(&job, population, job.key_purpose, index), own);
      brkga_unpack(brkga_draw(&job, population, job.key_purpose, index + 1), own + 8);
      first[thread] = BRKGA_NO_PARENT;
    } else {
      brkga_parents parents = {slot, slot};  // an elite is its own two parents
      if (child >= 0) parents = brkga_pick_parents(&job, population, child);
      const u64 index = (u64)max(child, 0) * spans_per_row + span;
      brkga_unpack(brkga_draw(&job, population, BRKGA_COINS, index), own);
      const i64 favoured = brkga_row_of(&job, ranks, population, parents.first);
      const i64 other = brkga_row_of(&job, ranks, population, parents.second);
      first[thread] = favoured * job.stride + 16 * span;
      second[thread] = other * job.stride + 16 * span;
      if (child < 0 && span == 0) scores[row] = old_scores[favoured];
    }
  }
  BRKGA_BARRIER();

  for (i32 at = thread; at < 16 * BRKGA_GROUP_SIZE && at / 16 < spans; at += BRKGA_GROUP_SIZE) {
    const i32 span = at / 16, gene = at % 16;
    BRKGA_LOCAL const u32 *own = words + span * BRKGA_SPAN_WORDS;
    if (first[span] == BRKGA_NO_PARENT) {
      keys[16 * first_span + at] = (f32)(own[gene] >> 8) * BRKGA_GRID_STEP;
    } else {
      const i32 coin = own[gene / 2] >> 16 * (gene % 2) & 0xFFFF;
      keys[16 * first_span + at] = old_keys[(coin < job.threshold ? first : second)[span] + gene];
    }
  }
}
