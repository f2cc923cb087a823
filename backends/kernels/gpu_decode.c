// Decoding in the GPU shape. A group is one warp, and takes `width` rows: a power of two.
//
// The threads of a warp go through the program together, and wait for one another wherever their
// rows take different turns. So a group has as few rows as keeps the device busy. The program has
// one of three arrangements; see arrangement.py.

#define BRKGA_DECODE_KERNEL                                                                      \
  BRKGA_KERNEL brkga_decode_rows(brkga_job job, GLOBAL f32 *keys, GLOBAL brkga_score *scores,    \
                                 GLOBAL i32 *orders, GLOBAL f32 *sorted, GLOBAL const u8 *data,  \
                                 GLOBAL u8 *scratch, GLOBAL u64 *report, i32 width)

DEVICE brkga_chromosome brkga_chromosome_at(const brkga_job *job, i64 index, GLOBAL f32 *keys,
                                            GLOBAL i32 *orders, GLOBAL f32 *sorted) {
  const i64 start = (job->first_row + index) * job->stride;
  const i64 sort_start = BRKGA_PERMUTATION ? start : 0;
  const brkga_chromosome chromosome = {keys + start, orders + sort_start, sorted + sort_start};
  return chromosome;
}

#if BRKGA_TEAM

// The width is 1. All the threads enter the decoder, which gives each its share.
BRKGA_DECODE_KERNEL {
  BRKGA_SHARED i64 board[BRKGA_BOARD_WORDS];
  const i64 index = BRKGA_GROUP;
  const brkga_chromosome own = brkga_chromosome_at(&job, index, keys, orders, sorted);
  brkga_fault fault = {0, 0, 0};
  if (index >= job.rows) return;
  if (BRKGA_THREAD == 0) brkga_before_decoding(&job, own);
  const brkga_fitness bits = brkga_entry(brkga_genes_of(own), job.n, data,
                                         scratch + index * job.scratch_bytes, &fault, board);
  if (BRKGA_THREAD == 0)
    scores[job.first_row + index] = brkga_after_decoding(&job, own, bits, &fault, report);
}

#elif BRKGA_INTERLEAVED

// Between the group's rows and its block of scratch memory, in which word w of row r is at
// w * width + r. Four threads take four words of a row, so that on both sides each sector of 32
// bytes is used whole.
DEVICE void brkga_interleave(GLOBAL u64 *genes, i64 words, i32 rows, i32 width, GLOBAL u64 *block,
                             bool back) {
  const i32 shift = 63 - BRKGA_LEADING_ZEROS((u64)width);
  for (i64 at = BRKGA_THREAD; at < words * width; at += BRKGA_DECODE_GROUP_SIZE) {
    const i64 row = at / 4 & (width - 1), word = (at / 4 >> shift) * 4 + at % 4;
    if (row >= rows) continue;
    if (back) genes[row * words + word] = block[word * width + row];
    else block[word * width + row] = genes[row * words + word];
  }
}

// A row's copy of its genes comes before its scratch memory.
BRKGA_DECODE_KERNEL {
  const i64 first = BRKGA_GROUP * width, index = first + BRKGA_THREAD;
  const i64 gene_bytes = (i64)job.stride * sizeof(brkga_gene);
  const i32 rows = (i32)BRKGA_MIN(width, job.rows - first);
  const bool has_row = BRKGA_THREAD < rows;
  const brkga_chromosome own = brkga_chromosome_at(&job, has_row ? index : 0, keys, orders, sorted);
  const brkga_chromosome first_row = brkga_chromosome_at(&job, first, keys, orders, sorted);
  GLOBAL u64 *genes = (GLOBAL u64 *)brkga_genes_of(first_row);
  GLOBAL u8 *block = scratch + first * (gene_bytes + job.scratch_bytes);
  brkga_fault fault = {0, 0, 0};
  brkga_fitness bits = {{0}};

  brkga_interleave(genes, gene_bytes / 8, rows, width, (GLOBAL u64 *)block, false);
  BRKGA_GLOBAL_BARRIER();
  if (has_row) {
    GLOBAL u8 *start = block + 8 * BRKGA_THREAD;
    brkga_before_decoding(&job, own);
    bits = brkga_entry((GLOBAL brkga_gene *)start, job.n, data, start + gene_bytes, &fault, width);
  }
#if BRKGA_WRITES_BACK
  BRKGA_GLOBAL_BARRIER();
  brkga_interleave(genes, gene_bytes / 8, rows, width, (GLOBAL u64 *)block, true);
  BRKGA_GLOBAL_BARRIER();
#endif
  if (has_row)
    scores[job.first_row + index] = brkga_after_decoding(&job, own, bits, &fault, report);
}

#else

BRKGA_DECODE_KERNEL {
  const i64 index = BRKGA_GROUP * width + BRKGA_THREAD;
  if (BRKGA_THREAD >= width || index >= job.rows) return;
  const brkga_chromosome own = brkga_chromosome_at(&job, index, keys, orders, sorted);
  scores[job.first_row + index] =
      brkga_decode(&job, own, data, scratch + index * job.scratch_bytes, report);
}

#endif
