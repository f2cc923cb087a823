// Arithmetic in float32, in which each step blows up the last bits of the one before.

DEVICE float decode(GLOBAL const float *keys, int n, int divides) {
  float x = 0.1f;
  for (int at = 0; at < n; ++at) {
    const float product = x * (keys[at] + 0.7f) + keys[at];
    const float scaled = (divides ? sqrt(product) / (keys[at] + 3) : product) * 37;
    x = scaled - floor(scaled);
  }
  return x;
}
