// Decode rows on the host. The caller does the sorting and the write-back.

void brkga_decode_rows(i32 rows, i32 n, brkga_gene *genes, const u8 *data, u8 *scratch,
                       u64 *fitness) {
  brkga_fault fault = {0, 0, 0};
  for (i64 row = 0; row < rows; ++row)
    fitness[row] = brkga_entry(genes + row * n, n, data, scratch, &fault);
}
