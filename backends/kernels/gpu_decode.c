// Decoding in the GPU shape: one thread for each chromosome.

BRKGA_KERNEL brkga_decode_rows(brkga_job job, GLOBAL f32 *keys, GLOBAL u64 *scores,
                               GLOBAL i32 *orders, GLOBAL f32 *sorted, GLOBAL const u8 *data,
                               GLOBAL u8 *scratch, GLOBAL u64 *report) {
  const i64 index = BRKGA_GROUP * BRKGA_DECODE_GROUP_SIZE + BRKGA_THREAD;
  if (index >= job.rows) return;
  const i64 row = job.first_row + index, start = row * job.stride;
  const i64 sort_start = BRKGA_PERMUTATION ? start : 0;
  scores[row] = brkga_decode(&job, keys + start, orders + sort_start, sorted + sort_start, data,
                             scratch + index * job.scratch_bytes, report);
}
