// What breeding by moves remembers of a population; moves_state.py packs it. And the odds of each
// kind of move, as in _base/moves.py.

enum {
  BRKGA_REDRAW, BRKGA_SWAP, BRKGA_REFLECT, BRKGA_HOP, BRKGA_SHIFT, BRKGA_REFLECT_NEARBY,
  BRKGA_CREEP, BRKGA_CROSS, BRKGA_DIFFERENCE
};
#define BRKGA_CREDITED_MOVES BRKGA_CREEP
#define BRKGA_SUCCESS 4096
#define BRKGA_FADING 32
#define BRKGA_EQUAL_PARTS 3
#define BRKGA_SETTLING_LIFETIME 16
#define BRKGA_FEWEST_BITS 7
#define BRKGA_LIFETIME_PER_BIT 5

typedef struct {
  u64 elites;
  brkga_score best_score;
  u64 credits[BRKGA_CREDITED_MOVES];
} brkga_state_head;
// `slot` is where it was in the generation before.
typedef struct { brkga_score score; i32 age, slot; } brkga_elite;

typedef struct {
  GLOBAL brkga_state_head *head;
  GLOBAL brkga_elite *elites;  // with room for a whole population
  GLOBAL f32 *best_keys;
} brkga_state;

DEVICE brkga_state brkga_state_of(const brkga_job *job, GLOBAL u8 *states, i32 population) {
  const i64 keys_at = sizeof(brkga_state_head) + job->size * sizeof(brkga_elite);
  states += population * (keys_at + job->stride * sizeof(f32));
  const brkga_state state = {(GLOBAL brkga_state_head *)states,
                             (GLOBAL brkga_elite *)(states + sizeof(brkga_state_head)),
                             (GLOBAL f32 *)(states + keys_at)};
  return state;
}

// The row that an elite had in the generation before.
DEVICE i64 brkga_old_row(const brkga_job *job, brkga_state state, i32 population, i32 elite) {
  return (i64)state.elites[elite].slot * job->populations + population;
}

// A child's block of random words, and the two things that they decide first.
typedef struct {
  i32 parent, kind;
  u32 gene, other_gene, value, other_value, scale, mate;
} brkga_lot;

DEVICE i32 brkga_pick_kind(const brkga_job *job, GLOBAL const u64 *credits, u32 word) {
  if (job->takes_keys && word & 4) return BRKGA_CREEP + ((word & 3) + 1) / 2;
  const u64 kinds = BRKGA_CREDITED_MOVES, coin = word >> 16;
  u64 all = kinds, sum = 0;
  i32 kind = 0;
  for (u32 each = 0; each < kinds; ++each) all += credits[each];
  for (u32 each = 0; each < kinds; ++each) {
    sum += BRKGA_EQUAL_PARTS * all + (10 - BRKGA_EQUAL_PARTS) * kinds * (credits[each] + 1);
    kind += coin * 10 * kinds * all >= sum << 16;
  }
  return kind;
}

// `head` is of the state that goes with this generation.
DEVICE brkga_lot brkga_draw_lot(const brkga_job *job, u64 generation, i32 population, i32 slot,
                                GLOBAL const brkga_state_head *head) {
  const brkga_block words = brkga_draw_in(job, generation, population, BRKGA_MOVES, slot);
  const brkga_lot lot = {brkga_scaled_below((u32)words.a, (i32)head->elites),
                         brkga_pick_kind(job, head->credits, (u32)(words.a >> 32)),
                         (u32)words.b, (u32)(words.b >> 32), (u32)words.c, (u32)(words.c >> 32),
                         (u32)words.d, (u32)(words.d >> 32)};
  return lot;
}
