// Decode one chromosome and write its improvements back, as _base/keys.py does on the host.

#define BRKGA_NOT_A_PERMUTATION (-1)

// Rounds down onto the grid and clamps into [0, 1). NaN becomes 0.
DEVICE f32 brkga_snap(f32 key) {
  const f32 steps = key > 0.0f ? key * BRKGA_GRID : 0.0f;
  return (f32)(steps < BRKGA_GRID - 1 ? (i32)steps : BRKGA_GRID - 1) * BRKGA_GRID_STEP;
}

#if BRKGA_DECODER

DEVICE bool brkga_sorts_keys(GLOBAL const i32 *order, GLOBAL const f32 *keys, i32 n) {
  for (i32 i = 0; i < n; ++i) {
    if ((u32)order[i] >= (u32)n) return false;
    if (i == 0) continue;
    const f32 before = keys[order[i - 1]], here = keys[order[i]];
    if (before > here || (before == here && order[i - 1] >= order[i])) return false;
  }
  return true;
}

// Hands the sorted key values out in the new order, separating ties.
DEVICE void brkga_reorder(GLOBAL f32 *keys, GLOBAL const f32 *sorted, GLOBAL const i32 *order,
                          i32 n, brkga_fault *fault) {
  for (i32 i = 0; i < n; ++i) keys[i] = -1.0f;
  i32 lifted = 0;
  for (i32 i = 0; i < n; ++i) {
    if ((u32)order[i] >= (u32)n || keys[order[i]] >= 0.0f) {
      fault->code = BRKGA_NOT_A_PERMUTATION;
      for (i32 j = 0; j < n; ++j) keys[j] = 0.0f;  // queued generations will still sort these
      return;
    }
    lifted = BRKGA_MAX(lifted, (i32)(sorted[i] * BRKGA_GRID) - i);
    keys[order[i]] = (f32)(BRKGA_MIN(lifted, BRKGA_GRID - n) + i) * BRKGA_GRID_STEP;
  }
}

// The first fault of a lane opens its report: the code, and then the two values.
DEVICE void brkga_report(GLOBAL u64 *report, const brkga_fault *fault) {
  if (BRKGA_ATOMIC_CAS((GLOBAL i32 *)report, 0, fault->code) != 0) return;
  report[1] = (u64)fault->first;
  report[2] = (u64)fault->second;
}

// `sorted` is room for n keys, used only to write a permutation back.
typedef struct { GLOBAL f32 *keys; GLOBAL i32 *order; GLOBAL f32 *sorted; } brkga_chromosome;

#if BRKGA_PERMUTATION
#define brkga_genes_of(chromosome) (chromosome).order
#else
#define brkga_genes_of(chromosome) (chromosome).keys
#endif

DEVICE void brkga_before_decoding(const brkga_job *job, brkga_chromosome own) {
  const i32 n = job->n;
  if (BRKGA_PERMUTATION && BRKGA_WRITES_BACK)
    for (i32 i = 0; i < n; ++i) own.sorted[i] = own.keys[own.order[i]];
}

// Returns the score of a decoder's result.
DEVICE brkga_score brkga_after_decoding(const brkga_job *job, brkga_chromosome own,
                                        brkga_fitness bits, brkga_fault *fault,
                                        GLOBAL u64 *report) {
  const i32 n = job->n;
#if BRKGA_WRITES_BACK && BRKGA_PERMUTATION
  if (!fault->code && !brkga_sorts_keys(own.order, own.keys, n))
    brkga_reorder(own.keys, own.sorted, own.order, n, fault);
#elif BRKGA_WRITES_BACK
  for (i32 i = 0; i < n; ++i) own.keys[i] = brkga_snap(own.keys[i]);
#endif
  if (fault->code) brkga_report(report, fault);
  // After a fault it ranks last in the generations that are queued already.
  return brkga_score_of(bits, job->maximize, fault->code != 0);
}

#if !BRKGA_TEAM && !BRKGA_INTERLEAVED
DEVICE brkga_score brkga_decode(const brkga_job *job, brkga_chromosome own, GLOBAL const u8 *data,
                                GLOBAL u8 *scratch, GLOBAL u64 *report) {
  brkga_fault fault = {0, 0, 0};
  brkga_before_decoding(job, own);
  const brkga_fitness bits = brkga_entry(brkga_genes_of(own), job->n, data, scratch, &fault);
  return brkga_after_decoding(job, own, bits, &fault, report);
}
#endif

#endif
