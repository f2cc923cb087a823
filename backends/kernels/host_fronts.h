// Rank by fronts and crowding, as `fronts_of` in _base/ranking.py does.
//
// The rows are first put in order, by the violation and then by each objective. A row can then be
// dominated only by one before it. A row's "place" counts the distinct rows before it.

// Each array has room for all the rows to be ranked; wide_ranking.py counts their bytes.
typedef struct {
  brkga_item *ordered, *items, *spare;
  brkga_score *scores;        // by row
  i64 *columns[BRKGA_WIDTH];  // by place; signed, since that is what vector units compare
  i64 *fronts, *least;        // a place's front; and a front's least in the last objective
  f64 *crowding;              // by place
  i32 *rows, *copies, *ends, *members, *order;
} brkga_workspace;

DEVICE brkga_workspace brkga_workspace_at(u8 *start, i64 rows) {
  brkga_workspace work;
  work.ordered = (brkga_item *)start;
  work.items = work.ordered + rows, work.spare = work.items + rows;
  work.scores = (brkga_score *)(work.spare + rows);
  for (i32 at = 0; at < BRKGA_WIDTH; ++at)
    work.columns[at] = (i64 *)(work.scores + rows) + at * rows;
  work.fronts = work.columns[BRKGA_LAST] + rows, work.least = work.fronts + rows;
  work.crowding = (f64 *)(work.least + rows);
  work.rows = (i32 *)(work.crowding + rows);
  work.copies = work.rows + rows, work.ends = work.copies + rows;
  work.members = work.ends + rows, work.order = work.members + rows;
  return work;
}

DEVICE u64 brkga_magnitude(i64 value) { return value < 0 ? -value : value; }

// Of the number that a sorted item's key stands for, so that no difference overflows.
DEVICE f64 brkga_half(brkga_item item) {
  const i64 value = brkga_key(item) ^ BRKGA_SIGN;
  const u64 bits = brkga_magnitude(value) | (value & BRKGA_SIGN);
  return ((union { u64 bits; f64 value; }){bits}).value / 2;
}

DEVICE bool brkga_has_finite_objectives(const brkga_workspace *work, i64 place) {
  bool is_finite = true;
  for (i32 at = 1; at < BRKGA_WIDTH; ++at)
    is_finite &= brkga_magnitude(work->columns[at][place]) < BRKGA_INFINITE;
  return is_finite;
}

// Give each distinct row its place, and list the others as `copies`. Returns how many have one.
DEVICE i64 brkga_place_rows(const brkga_workspace *work, i64 count) {
  brkga_score last = {{0}};  // which no score is
  i64 places = 0;
  for (i64 at = 0; at < count; ++at) {
    const i32 row = brkga_index(work->ordered[at]);
    const brkga_score own = work->scores[row];
    work->rows[places] = work->copies[at - places] = row;
    for (i32 column = 0; column < BRKGA_WIDTH; ++column)
      work->columns[column][places] = own.of[column] ^ BRKGA_SIGN;
    places += own.of[0] != BRKGA_NAN_SCORE && !brkga_ties(own, last);
    last = own;
  }
  return places;
}

// With two objectives, the fronts' `least` values rise, and a row joins the first that it lowers.
DEVICE i64 brkga_front_of_two(const brkga_workspace *work, i64 place, i64 first, i64 stop) {
  const i64 own = work->columns[BRKGA_LAST][place];
  while (first < stop) {
    const i64 middle = (first + stop) / 2;
    if (work->least[middle] <= own) first = middle + 1;
    else stop = middle;
  }
  work->least[first] = own;
  return first;
}

// With more, it follows the last front that dominates it. That is quadratic, but it has no branch.
DEVICE i64 brkga_front_of_many(const brkga_workspace *work, i64 start, i64 place, i64 first) {
  i64 last = first - 1;
  for (i64 other = start; other < place; ++other) {
    i64 front = work->fronts[other];
    for (i32 at = 2; at < BRKGA_WIDTH; ++at)
      front |= -(i64)(work->columns[at][other] > work->columns[at][place]);
    last = BRKGA_MAX(last, front);
  }
  return last + 1;
}

// Number the fronts of places with one violation, from `first` on. Returns the next free number.
// Rows with an infinite objective make a last front.
DEVICE i64 brkga_number_fronts(const brkga_workspace *work, i64 start, i64 stop, i64 first) {
  i64 next = first;
  bool are_all_finite = true;
  for (i64 place = start; place < stop; ++place) {
    const bool is_finite = brkga_has_finite_objectives(work, place);
    work->fronts[place] = !is_finite         ? -1
                          : BRKGA_WIDTH == 3 ? brkga_front_of_two(work, place, first, next)
                                             : brkga_front_of_many(work, start, place, first);
    next = BRKGA_MAX(next, work->fronts[place] + 1);
    are_all_finite &= is_finite;
  }
  if (are_all_finite) return next;
  for (i64 place = start; place < stop; ++place)
    if (work->fronts[place] < 0) work->fronts[place] = next;
  return next + 1;
}

// List the places front by front in `members`, with each front's end in `ends`. Returns the fronts.
DEVICE i64 brkga_gather_fronts(const brkga_workspace *work, i64 places) {
  i64 fronts = 0;
  for (i64 start = 0, stop = 0; start < places; start = stop) {
    while (stop < places && work->columns[0][stop] == work->columns[0][start]) ++stop;
    fronts = brkga_number_fronts(work, start, stop, fronts);
  }
  i32 *ends = work->ends;
  for (i64 front = 0; front < fronts; ++front) ends[front] = 0;
  for (i64 place = 0; place < places; ++place) ++ends[work->fronts[place]];
  for (i64 front = 0, start = 0; front < fronts; ++front) {
    const i32 size = ends[front];
    ends[front] = start, start += size;
  }
  for (i64 place = 0; place < places; ++place) work->members[ends[work->fronts[place]]++] = place;
  return fronts;
}

DEVICE void brkga_add_gaps(const brkga_workspace *work, const i32 *members, i64 count,
                           i32 objective) {
  brkga_item *items = work->items;
  const bool falls = BRKGA_WIDTH == 3 && objective == 2;  // so that it is sorted from the start
  for (i64 at = 0; at < count; ++at) {
    const i64 place = members[falls ? count - 1 - at : at];
    items[at] = brkga_item_of(work->columns[objective][place] ^ BRKGA_SIGN, place);
  }
  brkga_sort_items(items, count, work->spare);
  const f64 extent = brkga_half(items[count - 1]) - brkga_half(items[0]);
  if (!(extent > 0)) return;
  f64 *crowding = work->crowding;
  for (i64 at = 1; at < count - 1; ++at) {
    const f64 gap = brkga_half(items[at + 1]) - brkga_half(items[at - 1]);
    crowding[brkga_index(items[at])] += gap / extent;
  }
  crowding[brkga_index(items[0])] = crowding[brkga_index(items[count - 1])] = INFINITY;
}

// Write out the rows of one front, from the least crowded.
DEVICE void brkga_order_front(const brkga_workspace *work, const i32 *members, i64 count,
                              i32 *order) {
  for (i64 at = 0; at < count; ++at) work->crowding[members[at]] = 0;
  if (count > 1 && brkga_has_finite_objectives(work, members[0]))
    for (i32 objective = 1; objective < BRKGA_WIDTH; ++objective)
      brkga_add_gaps(work, members, count, objective);
  for (i64 at = 0; at < count; ++at) {
    const u64 key = ~BRKGA_F64_BITS(work->crowding[members[at]]);
    work->items[at] = brkga_item_of(key, work->rows[members[at]]);
  }
  brkga_sort_items(work->items, count, work->spare);
  for (i64 at = 0; at < count; ++at) order[at] = brkga_index(work->items[at]);
}

// Rank the `ordered` rows into the workspace's `order`: all of them, or `only_first` front. Returns
// the length of that front.
static i64 brkga_rank_fronts(const brkga_workspace *work, i64 count, bool only_first) {
  const i64 places = brkga_place_rows(work, count), copies = count - places;
  const i64 fronts = brkga_gather_fronts(work, places);
  for (i64 front = 0, start = 0; front < fronts; start = work->ends[front++]) {
    brkga_order_front(work, work->members + start, work->ends[front] - start, work->order + start);
    if (only_first) return work->ends[0];
  }
  for (i64 at = 0; at < copies; ++at)
    work->items[at] = brkga_item_of(work->scores[work->copies[at]].of[0], work->copies[at]);
  brkga_sort_items(work->items, copies, work->spare);
  for (i64 at = 0; at < copies; ++at) work->order[places + at] = brkga_index(work->items[at]);
  return fronts ? work->ends[0] : 0;
}
