// What one launch has to do; job.py packs it.
//
// A lane's buffers hold `populations` populations, interleaved: row = slot * populations +
// population. So the rows that are not elites form one range. A row is `stride` keys wide.

enum { BRKGA_BREED = 1, BRKGA_SORT = 2, BRKGA_DECODE = 4, BRKGA_SORT_ELITES = 8 };
enum { BRKGA_BIASED, BRKGA_UNBIASED, BRKGA_BETTER_FIRST, BRKGA_MANY_PARENTS, BRKGA_BY_MOVES };
#define BRKGA_MOST_PARENTS 16

typedef struct {
  u64 seed, generation;
  i64 scratch_bytes;  // for one decoder call
  i32 n, stride, size, populations, first_population, maximize, takes_keys, front_size;
  i32 elites, mutants, selection, key_purpose, lifetime;
  i32 parents, elite_parents, thresholds[BRKGA_MOST_PARENTS];
  i32 steps, first_row, rows;
} brkga_job;

#define BRKGA_GRID 16777216
#define BRKGA_GRID_STEP (1.0f / BRKGA_GRID)

// PoCL calls its own min and max without inlining them, so hot loops avoid those.
#define BRKGA_MIN(a, b) ((b) < (a) ? (b) : (a))
#define BRKGA_MAX(a, b) ((b) > (a) ? (b) : (a))

// The row that holds this rank. `ranks` has each population's slots from best to worst.
DEVICE i64 brkga_row_of(const brkga_job *job, GLOBAL const i32 *ranks, i32 population, i32 rank) {
  return (i64)ranks[(i64)population * job->size + rank] * job->populations + population;
}
