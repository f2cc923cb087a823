// Philox4x64-10 (Salmon, Moraes, Dror and Shaw 2011), addressed as in _base/draws.py.

enum { BRKGA_FIRST_KEYS, BRKGA_MUTANTS, BRKGA_PARENTS, BRKGA_COINS, BRKGA_MOVES = 6,
       BRKGA_CREEPING };

#define BRKGA_PHILOX_LEFT 0xD2E7470EE14C6C93UL
#define BRKGA_PHILOX_RIGHT 0xCA5A826395121157UL
#define BRKGA_PHILOX_FIRST_STEP 0x9E3779B97F4A7C15UL
#define BRKGA_PHILOX_SECOND_STEP 0xBB67AE8584CAA73BUL

typedef struct { u64 a, b, c, d; } brkga_block;

BRKGA_INLINE brkga_block brkga_round(brkga_block x, u64 seed, u64 round) {
  brkga_block y;
  y.a = BRKGA_MUL_HI(BRKGA_PHILOX_RIGHT, x.c) ^ x.b ^ (seed + round * BRKGA_PHILOX_FIRST_STEP);
  y.b = BRKGA_PHILOX_RIGHT * x.c;
  y.c = BRKGA_MUL_HI(BRKGA_PHILOX_LEFT, x.a) ^ x.d ^ (round * BRKGA_PHILOX_SECOND_STEP);
  y.d = BRKGA_PHILOX_LEFT * x.a;
  return y;
}

// Block number `index`, from 0, of one stream.
BRKGA_INLINE brkga_block brkga_draw_in(const brkga_job *job, u64 generation, i32 population,
                                       i32 purpose, u64 index) {
  brkga_block x;
  x.a = index + 1;
  x.b = generation;
  x.c = job->first_population + population;
  x.d = purpose;
  BRKGA_UNROLL
  for (i32 round = 0; round < 10; ++round) x = brkga_round(x, job->seed, round);
  return x;
}

BRKGA_INLINE brkga_block brkga_draw(const brkga_job *job, i32 population, i32 purpose, u64 index) {
  return brkga_draw_in(job, job->generation, population, purpose, index);
}

DEVICE u64 brkga_word(brkga_block block, i32 index) {
  return index & 2 ? (index & 1 ? block.d : block.c) : index & 1 ? block.b : block.a;
}

DEVICE i32 brkga_scaled_below(u32 word, i32 bound) { return (i32)((u64)word * (u64)bound >> 32); }

DEVICE i32 brkga_below(u64 word, i32 bound) { return brkga_scaled_below((u32)(word >> 32), bound); }

// The ranks of a child's parents; the first is favoured by the bias.
typedef struct { i32 first, second; } brkga_parents;

DEVICE brkga_parents brkga_pick_parents(const brkga_job *job, i32 population, i32 child) {
  const brkga_block words = brkga_draw(job, population, BRKGA_PARENTS, child);
  brkga_parents parents;
  if (job->selection == BRKGA_BIASED) {
    parents.first = brkga_below(words.a, job->elites);
    parents.second = job->elites + brkga_below(words.b, job->size - job->elites);
    return parents;
  }
  const i32 one = brkga_below(words.a, job->size), other = brkga_below(words.b, job->size);
  const bool swap = job->selection == BRKGA_BETTER_FIRST && other < one;
  parents.first = swap ? other : one;
  parents.second = swap ? one : other;
  return parents;
}

// For multi-parent mating: the ranks of a child's distinct parents, best first. Each word picks
// among the elites, or the others, that are not taken yet.
DEVICE void brkga_pick_many_parents(const brkga_job *job, i32 population, i32 child, i32 *ranks) {
  brkga_block words;
  for (i32 parent = 0; parent < job->parents; ++parent) {
    if (parent % 4 == 0)
      words = brkga_draw(job, population, BRKGA_PARENTS,
                         ((u64)child * BRKGA_MOST_PARENTS + parent) / 4);
    const bool elite = parent < job->elite_parents;
    i32 at = elite ? 0 : job->elite_parents;
    const i32 left = (elite ? job->elites : job->size - job->elites) - (parent - at);
    i32 rank = (elite ? 0 : job->elites) + brkga_below(brkga_word(words, parent % 4), left);
    for (; at < parent && ranks[at] <= rank; ++at) ++rank;
    for (i32 later = parent; later > at; --later) ranks[later] = ranks[later - 1];
    ranks[at] = rank;
  }
}
