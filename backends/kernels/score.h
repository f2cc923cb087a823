// A score is a fitness as an integer that is lower when better, and highest for NaN. So kernels rank
// with no doubles, and one sort serves minimising and maximising. scores.py converts on the host.

DEVICE u64 brkga_score(u64 bits, i32 maximize) {
  const u64 magnitude = bits & ~BRKGA_SIGN;
  if (magnitude > BRKGA_INFINITE) return ~(u64)0;
  return (bits >= BRKGA_SIGN) != (maximize != 0) ? BRKGA_SIGN - magnitude : BRKGA_SIGN + magnitude;
}
