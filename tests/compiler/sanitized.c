// Decodes the rows on standard input. Scratch memory starts tiny, so that it is collected and grows.

#include <stdio.h>
#include <stdlib.h>

int main(void) {
  i64 sizes[3];  // the bytes of the data, the keys in a row, and the bytes of scratch memory
  if (!fread(sizes, sizeof sizes, 1, stdin)) return 1;
  u8 *data = malloc(sizes[0]);
  brkga_gene *genes = malloc(sizes[1] * sizeof(brkga_gene));
  if (!fread(data, sizes[0], 1, stdin)) return 1;
  while (fread(genes, sizeof(brkga_gene), sizes[1], stdin)) {
    for (i64 bytes = sizes[2];; bytes += bytes / 2 / 64 * 64) {
      brkga_fault fault = {0};
      u8 *scratch = malloc(((i64 *)data)[0] = bytes);
      const brkga_fitness fitness = brkga_entry(genes, sizes[1], data, scratch, &fault);
      free(scratch);
      if (IS_SHORTAGE(fault.code) && bytes < ((i64 *)data)[1]) continue;
      if (fault.code) return fprintf(stderr, "fault %d\n", fault.code), 1;
      fwrite(&fitness, sizeof fitness, 1, stdout);
      break;
    }
  }
  free(data), free(genes);
  return 0;
}
