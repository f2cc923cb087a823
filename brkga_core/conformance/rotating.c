// Rotates the order so that it starts with a given gene.
DEVICE long decode(GLOBAL int *order, int n, GLOBAL const int *weights, int first,
                   GLOBAL int *copy) {
  int start = 0;
  long total = 0;
  for (int i = 0; i < n; ++i) {
    copy[i] = order[i];
    if (order[i] == first) start = i;
  }
  for (int i = 0; i < n; ++i) {
    order[i] = copy[(start + i) % n];
    total += (long)order[i] * weights[i];
  }
  return total;
}
