// A score is a fitness as integers that are lower when better, and highest for NaN. So kernels rank
// with no doubles, and one sort serves minimising and maximising. scores.py converts on the host.

typedef struct { u64 of[BRKGA_WIDTH]; } brkga_score;

#define BRKGA_NAN_SCORE (~(u64)0)
#define BRKGA_LAST (BRKGA_WIDTH - 1)

// `maximize` has a bit for each number. If the decoder has `failed`, it is as if one were NaN.
DEVICE brkga_score brkga_score_of(brkga_fitness fitness, i32 maximize, bool failed) {
  brkga_score score;
  for (i32 at = 0; at < BRKGA_WIDTH; ++at)
    failed |= (fitness.of[at] & ~BRKGA_SIGN) > BRKGA_INFINITE;
  if (BRKGA_WIDTH > 1 && fitness.of[0] >= BRKGA_SIGN) fitness.of[0] = 0;  // no violation is below 0
  for (i32 at = 0; at < BRKGA_WIDTH; ++at) {
    const u64 magnitude = fitness.of[at] & ~BRKGA_SIGN;
    const bool is_low = (fitness.of[at] >= BRKGA_SIGN) != (maximize >> at & 1);
    score.of[at] =
        failed ? BRKGA_NAN_SCORE : is_low ? BRKGA_SIGN - magnitude : BRKGA_SIGN + magnitude;
  }
  return score;
}

DEVICE bool brkga_beats(brkga_score one, brkga_score other) {
  for (i32 at = 0; at < BRKGA_LAST; ++at)
    if (one.of[at] != other.of[at]) return one.of[at] < other.of[at];
  return one.of[BRKGA_LAST] < other.of[BRKGA_LAST];
}

DEVICE bool brkga_ties(brkga_score one, brkga_score other) {
  bool is_equal = true;
  for (i32 at = 0; at < BRKGA_WIDTH; ++at) is_equal &= one.of[at] == other.of[at];
  return is_equal;
}
