// A stable sort of many segments of unsigned keys, which gives each key's index in its segment.
//
// brkga_sort_tiles sorts in shared memory with a bitonic network: several short segments to a
// group, or one tile of a long segment. brkga_merge_tiles then doubles the sorted runs of long
// segments, one launch at a time. This file is included once for each width of key, with
// BRKGA_SORT_KEY as the type and BRKGA_SORT_NAME to tell the copies apart.

#ifndef BRKGA_TILE
#define BRKGA_TILE (8 * BRKGA_GROUP_SIZE)
#define BRKGA_PRECEDES(key, index, other_key, other_index) \
  ((key) < (other_key) || ((key) == (other_key) && (index) < (other_index)))

typedef struct {
  i64 segment_step, key_step;  // how far apart the input's segments and its keys lie
  i64 stride;                  // how far apart the output's segments lie
  i32 first, count, length;    // the segments to sort
  i32 run;                     // a power of two: the length of the sorted runs, made or merged
  i32 tile;                    // keys for each group
  i32 entry;                   // if not negative, where in `ends` to put least and greatest keys
} brkga_sort_job;
#endif

DEVICE void BRKGA_SORT_NAME(brkga_emit)(const brkga_sort_job *job, i64 segment, i32 position,
                                        BRKGA_SORT_KEY key, i32 index, GLOBAL BRKGA_SORT_KEY *keys,
                                        GLOBAL i32 *indices, GLOBAL u64 *ends) {
  keys[segment * job->stride + position] = key;
  indices[segment * job->stride + position] = index;
  if (job->entry < 0) return;
  if (position == 0) ends[job->entry + 2 * segment] = key;
  if (position == job->length - 1) ends[job->entry + 2 * segment + 1] = key;
}

BRKGA_KERNEL BRKGA_SORT_NAME(brkga_sort_tiles)(brkga_sort_job job,
                                               GLOBAL const BRKGA_SORT_KEY *input,
                                               GLOBAL BRKGA_SORT_KEY *out_keys,
                                               GLOBAL i32 *out_indices, GLOBAL u64 *ends) {
  BRKGA_SHARED BRKGA_SORT_KEY keys[BRKGA_TILE];
  BRKGA_SHARED i32 indices[BRKGA_TILE];
  // The group takes a stretch of all the segments laid end to end, each padded to whole runs.
  const i32 runs_per_segment = (job.length + job.run - 1) / job.run;
  const i64 first_run = BRKGA_GROUP * (job.tile / job.run);

  for (i32 at = BRKGA_THREAD; at < job.tile; at += BRKGA_GROUP_SIZE) {
    const i64 run = first_run + at / job.run, segment = run / runs_per_segment;
    const i32 position = (i32)(run - segment * runs_per_segment) * job.run + at % job.run;
    const bool real = segment < job.count && position < job.length;
    keys[at] = real ? input[(job.first + segment) * job.segment_step + position * job.key_step]
                    : ~(BRKGA_SORT_KEY)0;
    indices[at] = position;
  }

  for (i32 width = 2; width <= job.run; width *= 2) {
    for (i32 gap = width / 2; gap > 0; gap /= 2) {
      BRKGA_BARRIER();
      for (i32 pair = BRKGA_THREAD; pair < job.tile / 2; pair += BRKGA_GROUP_SIZE) {
        const i32 low = 2 * pair - (pair & (gap - 1));
        const i32 high = low ^ (2 * gap == width ? width - 1 : gap);  // mirrored at first
        const BRKGA_SORT_KEY low_key = keys[low], high_key = keys[high];
        const i32 low_index = indices[low], high_index = indices[high];
        if (BRKGA_PRECEDES(high_key, high_index, low_key, low_index)) {
          keys[low] = high_key, indices[low] = high_index;
          keys[high] = low_key, indices[high] = low_index;
        }
      }
    }
  }
  BRKGA_BARRIER();

  for (i32 at = BRKGA_THREAD; at < job.tile; at += BRKGA_GROUP_SIZE) {
    const i64 run = first_run + at / job.run, segment = run / runs_per_segment;
    const i32 position = (i32)(run - segment * runs_per_segment) * job.run + at % job.run;
    if (segment < job.count && position < job.length)
      BRKGA_SORT_NAME(brkga_emit)(&job, job.first + segment, position, keys[at], indices[at],
                                  out_keys, out_indices, ends);
  }
}

// How many of the first `wanted` keys of two merged runs come from the left one, which wins ties.
DEVICE i32 BRKGA_SORT_NAME(brkga_from_left)(GLOBAL const BRKGA_SORT_KEY *left, i32 left_length,
                                            i32 right_length, i32 wanted) {
  i32 low = max(0, wanted - right_length), high = min(wanted, left_length);
  while (low < high) {
    const i32 middle = low + (high - low) / 2;
    if (left[middle] <= left[left_length + wanted - middle - 1]) low = middle + 1;
    else high = middle;
  }
  return low;
}

// Each group makes one tile of output. It finds the two pieces that belong there, loads them, and
// places each key by a binary search in the other piece.
BRKGA_KERNEL BRKGA_SORT_NAME(brkga_merge_tiles)(brkga_sort_job job,
                                                GLOBAL const BRKGA_SORT_KEY *in_keys,
                                                GLOBAL const i32 *in_indices,
                                                GLOBAL BRKGA_SORT_KEY *out_keys,
                                                GLOBAL i32 *out_indices, GLOBAL u64 *ends) {
  BRKGA_SHARED BRKGA_SORT_KEY keys[BRKGA_TILE];
  BRKGA_SHARED i32 cuts[2];
  const i32 tiles_per_segment = (job.length + job.tile - 1) / job.tile;
  const i64 segment = job.first + BRKGA_GROUP / tiles_per_segment;
  const i32 start = (i32)(BRKGA_GROUP % tiles_per_segment) * job.tile;
  const i32 size = job.count ? min(job.tile, job.length - start) : 0;
  const i32 pair = start / job.run / 2 * job.run * 2, skipped = start - pair;
  const i32 left_length = min(job.run, job.length - pair);
  const i32 right_length = min(job.run, job.length - pair - left_length);
  const i64 base = segment * job.stride + pair;

  for (i32 end = BRKGA_THREAD; end < 2; end += BRKGA_GROUP_SIZE)
    cuts[end] = BRKGA_SORT_NAME(brkga_from_left)(in_keys + base, left_length, right_length,
                                                 skipped + end * size);
  BRKGA_BARRIER();

  const i32 lefts = cuts[1] - cuts[0];
  const i64 left = base + cuts[0], right = base + left_length + skipped - cuts[0] - lefts;
  for (i32 at = BRKGA_THREAD; at < size; at += BRKGA_GROUP_SIZE)
    keys[at] = in_keys[(at < lefts ? left : right) + at];
  BRKGA_BARRIER();

  for (i32 at = BRKGA_THREAD; at < size; at += BRKGA_GROUP_SIZE) {
    const bool is_left = at < lefts;
    const BRKGA_SORT_KEY key = keys[at];
    i32 low = is_left ? lefts : 0, high = is_left ? size : lefts;
    while (low < high) {
      const i32 middle = (low + high) / 2;
      if (keys[middle] < key || (!is_left && keys[middle] == key)) low = middle + 1;
      else high = middle;
    }
    BRKGA_SORT_NAME(brkga_emit)(&job, segment, start + at + low - lefts, key,
                                in_indices[(is_left ? left : right) + at], out_keys, out_indices,
                                ends);
  }
}

#undef BRKGA_SORT_KEY
#undef BRKGA_SORT_NAME
