// Decode a row on the host, unless an earlier one has failed. The caller sorts and writes back.

BRKGA_KERNEL brkga_decode_row(i64 n, brkga_gene *genes, const u8 *data, u8 *scratch,
                              brkga_fitness *fitness, brkga_fault *fault) {
  if (fault->code) return;
  fitness[BRKGA_GROUP] = brkga_entry(genes + BRKGA_GROUP * n, n, data, scratch, fault);
}
