// Sort on the host, by a 64-bit key and then by an index.

typedef unsigned __int128 brkga_item;

DEVICE brkga_item brkga_item_of(u64 key, i64 index) { return (brkga_item)key << 64 | (u64)index; }
DEVICE u64 brkga_key(brkga_item item) { return (u64)(item >> 64); }
DEVICE i64 brkga_index(brkga_item item) { return (i64)(u64)item; }

#define BRKGA_COUNTED 128  // items that are sorted by counting; more are better merged
#define BRKGA_AT_ONCE 16   // items whose places are counted together, in vectors

// An item's place is the number of those before it, which takes no branch. For that, each is one
// word: its key, with its position in the place of the low bits. Insertion then mends near ties.
DEVICE void brkga_sort_few(const brkga_item *from, i64 count, brkga_item *to) {
  i64 words[BRKGA_COUNTED + BRKGA_AT_ONCE];  // signed, since that is what vector units compare
  for (i64 at = 0; at < count; ++at)
    words[at] = ((brkga_key(from[at]) & -BRKGA_COUNTED) | at) ^ BRKGA_SIGN;
  for (i64 at = count; at < count + BRKGA_AT_ONCE; ++at) words[at] = 0;
  for (i64 first = 0; first < count; first += BRKGA_AT_ONCE) {
    i64 own[BRKGA_AT_ONCE], places[BRKGA_AT_ONCE];
    for (i32 i = 0; i < BRKGA_AT_ONCE; ++i) own[i] = words[first + i], places[i] = 0;
    BRKGA_PLAIN_LOOP
    for (i64 other = 0; other < count; ++other) {
      for (i32 i = 0; i < BRKGA_AT_ONCE; ++i) places[i] += words[other] < own[i];
    }
    for (i64 i = 0; i < BRKGA_MIN(BRKGA_AT_ONCE, count - first); ++i)
      to[places[i]] = from[first + i];
  }
  for (i64 next = 1; next < count; ++next) {
    const brkga_item item = to[next];
    i64 at = next;
    for (; at > 0 && item < to[at - 1]; --at) to[at] = to[at - 1];
    to[at] = item;
  }
}

// Of the two halves.
DEVICE void brkga_merge(const brkga_item *from, i64 count, brkga_item *to) {
  i64 left = 0, right = count / 2;
  while (left < count / 2 && right < count) {
    const bool takes_right = from[right] < from[left];
    *to++ = from[takes_right ? right : left];
    right += takes_right, left += !takes_right;
  }
  while (left < count / 2) *to++ = from[left++];
  while (right < count) *to++ = from[right++];
}

// Both arrays come with the same items, and `to` ends up sorted.
static void brkga_sort_into(brkga_item *from, i64 count, brkga_item *to) {
  const i64 half = count / 2;
  if (count <= BRKGA_COUNTED) {
    brkga_sort_few(from, count, to);
    return;
  }
  brkga_sort_into(to, half, from);
  brkga_sort_into(to + half, count - half, from + half);
  brkga_merge(from, count, to);
}

static void brkga_sort_items(brkga_item *items, i64 count, brkga_item *spare) {
  i64 in_order = 1;
  while (in_order < count && items[in_order - 1] < items[in_order]) ++in_order;
  if (in_order >= count) return;
  for (i64 at = 0; at < count; ++at) spare[at] = items[at];
  brkga_sort_into(spare, count, items);
}

// The end of the run of equal keys that starts here.
DEVICE i64 brkga_run_end(const brkga_item *items, i64 start, i64 count) {
  i64 stop = start + 1;
  while (stop < count && brkga_key(items[stop]) == brkga_key(items[start])) ++stop;
  return stop;
}

// Sort by the scores that the items' indices name: by this column, and then by the later ones.
static void brkga_sort_in_order(const brkga_score *scores, i32 column, brkga_item *items, i64 count,
                                brkga_item *spare) {
  for (i64 at = 0; at < count; ++at) {
    const i64 index = brkga_index(items[at]);
    items[at] = brkga_item_of(scores[index].of[column], index);
  }
  brkga_sort_items(items, count, spare);
  if (column == BRKGA_LAST) return;
  for (i64 start = 0, stop; start < count; start = stop) {
    stop = brkga_run_end(items, start, count);
    if (stop - start > 1)
      brkga_sort_in_order(scores, column + 1, items + start, stop - start, spare);
  }
}
