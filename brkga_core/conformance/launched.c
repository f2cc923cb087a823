// The kernel of a launch decoder, with one group for each row.
#if BRKGA_DOUBLES
typedef f64 fitness_type;
#else
typedef f32 fitness_type;
#endif

BRKGA_KERNEL weighted_order(GLOBAL const i32 *orders, GLOBAL fitness_type *fitness, i32 first,
                            i32 n, i32 stride) {
  const i64 row = first + BRKGA_GROUP;
  i64 total = 0;
  for (i32 at = 0; at < n; ++at) total += orders[row * stride + at] * (at % 89 + 1);
  fitness[row] = (fitness_type)total;
}
