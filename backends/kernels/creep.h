// With fronts, a few keys of each child creep after its crossover, as in numpy/breeding.py.

DEVICE void brkga_creep(const brkga_job *job, i32 population, i32 child, GLOBAL f32 *keys) {
  const brkga_block words = brkga_draw(job, population, BRKGA_CREEPING, child);
  for (i32 at = 0; at < 4; ++at) {
    const u64 word = brkga_word(words, at);
    if (word & 3) continue;
    const i32 gene = (i32)((word >> 40) * job->n >> 24);
    const i32 change = ((i32)(word >> 2 & 0x7FFFF) - (i32)(word >> 21 & 0x7FFFF)) * 32 / 5;
    const i32 steps = (i32)(keys[gene] * BRKGA_GRID) + change;
    keys[gene] = BRKGA_MIN(BRKGA_MAX(steps, 0), BRKGA_GRID - 1) * BRKGA_GRID_STEP;
  }
}
