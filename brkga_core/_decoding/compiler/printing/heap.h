// Scratch memory with a collector, which runs between two passes of a loop.
//
// There, the only ways to a block that the loop has made are the variables that it carries, and
// the blocks that are older than the loop. Whatever they do not lead to is free again. Blocks never
// move, and any word that looks like an address is taken for one.
//
// The memory is a row of blocks, each with a header, and then one bit for each unit of that row.
// A collection sets the bits of the headers, to find the block that an address points into. Free
// blocks are holes. New blocks are cut from one hole, and then from the next that is large enough.
//
// Most passes need no collection. If a pass has cut its blocks from the last hole, has stored no
// address in a block before them, and carries none of them on, they are all taken back at once.

#define PY_UNIT 16
#define PY_HOLDS_ADDRESSES 1
#define PY_IS_KEPT 2
#define PY_TICK 4  // of the clock, whose lowest bits are left to those flags

typedef struct { i32 units, next; i64 birth; } py_header;  // a hole's birth is 0
typedef struct {
  py_address start;
  i64 top, end;  // of the hole that is being used, in bytes
  i64 size, used, clock;
  u64 lowest;  // the first block that this pass has stored an address in; 0 if holes have changed
  i32 next_hole, unscanned;  // the first blocks of two lists, by their units; 0 if there is none
  PY_INTERLEAVING
} py_heap;
typedef struct { u64 value; } py_bits;
typedef struct { i64 birth, trigger, top; u64 outer_lowest; } py_loop;

#define PY_HEADER(unit, member) PY_MEMBER(py_header, heap->start, unit, member)
#define PY_BITS(word) PY_MEMBER(py_bits, heap->start + heap->size, word, value)

PY_FUNCTION void py_open(GLOBAL const u8 *data, py_heap *heap) {
  heap->size = (PY_SCRATCH_BYTES - PY_SCRATCH_BYTES / 128 - 8) & -PY_UNIT;
  heap->top = PY_UNIT, heap->end = heap->size;  // the first unit is the fence's
  heap->clock = PY_TICK;
  PY_FENCE();
  PY_FORBID(heap->start + heap->top, heap->end - heap->top);
}

PY_FUNCTION void py_close(GLOBAL const u8 *data, py_heap *heap) { PY_ALLOW(heap->start, heap->size); }

PY_UNWATCHED DEVICE void py_set_header(py_heap *heap, i64 at, i64 bytes, i64 birth) {
  PY_HEADER(at / PY_UNIT, units) = (i32)(bytes / PY_UNIT);
  PY_HEADER(at / PY_UNIT, next) = 0;
  PY_HEADER(at / PY_UNIT, birth) = birth;
}

// What is left of the hole counts as used, until a collection finds it.
DEVICE void py_leave_hole(py_heap *heap) {
  if (heap->top < heap->end) py_set_header(heap, heap->top, heap->end - heap->top, 0);
  heap->used += heap->end - heap->top;
  heap->top = heap->end, heap->lowest = 0;
}

PY_UNWATCHED BRKGA_APART bool py_find_hole(py_heap *heap, i64 bytes) {
  while (heap->end - heap->top < bytes && heap->next_hole) {
    py_leave_hole(heap);
    heap->top = (i64)heap->next_hole * PY_UNIT;
    heap->end = heap->top + (i64)PY_HEADER(heap->next_hole, units) * PY_UNIT;
    heap->next_hole = PY_HEADER(heap->next_hole, next);
  }
  return heap->end - heap->top >= bytes;
}

PY_FUNCTION i64 py_block_bytes(i64 bytes) { return (bytes + 2 * PY_UNIT - 1) & -PY_UNIT; }

PY_FUNCTION bool py_has_room(py_heap *heap, i64 bytes) {
  const i64 needed = py_block_bytes(bytes);
  return !BRKGA_UNLIKELY(heap->end - heap->top < needed) || py_find_hole(heap, needed);
}

PY_FUNCTION py_address py_take(py_heap *heap, i64 bytes, bool holds_addresses) {
  const py_address taken = heap->start + heap->top + PY_UNIT;
  py_set_header(heap, heap->top, py_block_bytes(bytes), heap->clock + holds_addresses);
  heap->top += py_block_bytes(bytes), heap->used += py_block_bytes(bytes);
  PY_ALLOW(taken, bytes);
  return taken;
}

// A collection is due when half of what is free now has been used.
PY_FUNCTION void py_set_trigger(py_heap *heap, py_loop *loop) {
  loop->trigger = (heap->used + heap->size) / 2;
}

PY_FUNCTION void py_note_store(py_heap *heap, py_address block) {
  if ((u64)block < heap->lowest) heap->lowest = (u64)block;
}

// What a pass has stored counts for the passes around it too.
PY_FUNCTION void py_leave(py_heap *heap, py_loop *loop) {
  if (loop->outer_lowest < heap->lowest) heap->lowest = loop->outer_lowest;
}

PY_FUNCTION void py_start_pass(py_heap *heap, py_loop *loop) {
  loop->outer_lowest = heap->lowest, heap->lowest = ~(u64)0;
  loop->top = heap->top;
}

PY_FUNCTION void py_enter(py_heap *heap, py_loop *loop) {
  loop->birth = heap->clock += PY_TICK;
  py_set_trigger(heap, loop);
  py_start_pass(heap, loop);
}

// After a jump that has left loops without a word.
PY_FUNCTION void py_forget_passes(py_heap *heap) { heap->lowest = 0; }

PY_FUNCTION bool py_is_new(py_heap *heap, const py_loop *loop, py_address address) {
  return (u64)address - (u64)heap->start - loop->top - 1 < (u64)(heap->top - loop->top);
}

PY_FUNCTION void py_take_back(GLOBAL const u8 *data, py_heap *heap, const py_loop *loop) {
  if (heap->end < heap->size || heap->lowest <= (u64)heap->start + loop->top) return;
  PY_FORBID(heap->start + loop->top, heap->top - loop->top);
  heap->used -= heap->top - loop->top, heap->top = loop->top;
  PY_FENCE();
}

PY_UNWATCHED DEVICE void py_mark(py_heap *heap, i32 unit) {
  PY_HEADER(unit, birth) |= PY_IS_KEPT;
  if (PY_HEADER(unit, birth) & PY_HOLDS_ADDRESSES)
    PY_HEADER(unit, next) = heap->unscanned, heap->unscanned = unit;
}

// Notes where the blocks start, and keeps those that are older than the loop.
PY_UNWATCHED BRKGA_APART void py_start_collection(py_heap *heap, const py_loop *loop) {
  py_leave_hole(heap);
  const i32 units = (i32)(heap->size / PY_UNIT);
  for (i32 word = 0; word <= (units - 1) / 64; ++word) PY_BITS(word) = 0;
  for (i32 unit = 1; unit < units; unit += PY_HEADER(unit, units)) {
    PY_BITS(unit / 64) |= (u64)1 << unit % 64;
    if (PY_HEADER(unit, birth) && PY_HEADER(unit, birth) < loop->birth) py_mark(heap, unit);
  }
}

PY_UNWATCHED BRKGA_APART void py_keep(py_heap *heap, py_address address) {
  const u64 offset = (u64)address - (u64)heap->start;
  if (offset < 2 * PY_UNIT || offset > (u64)heap->size) return;
  // From the unit before, since the address of a block with no items is that of the next header.
  const i32 unit = (i32)(offset / PY_UNIT) - 1;
  i32 word = unit / 64;
  u64 bits = PY_BITS(word) & (~(u64)0 >> (63 - unit % 64));
  while (!bits) --word, bits = PY_BITS(word);
  const i32 header = word * 64 + 63 - BRKGA_LEADING_ZEROS(bits);
  if (PY_HEADER(header, birth) && !(PY_HEADER(header, birth) & PY_IS_KEPT)) py_mark(heap, header);
}

PY_UNWATCHED DEVICE void py_scan(GLOBAL const u8 *data, py_heap *heap) {
  while (heap->unscanned) {
    const i32 unit = heap->unscanned;
    heap->unscanned = PY_HEADER(unit, next);
    const i64 end = 2 * ((i64)unit + PY_HEADER(unit, units));
    for (i64 word = 2 * ((i64)unit + 1); word < end; ++word)
      py_keep(heap, PY_ADDRESS(PY_MEMBER(py_bits, heap->start, word, value)));
  }
}

// Joins neighbours that are free into holes, and lists those in their order.
PY_UNWATCHED DEVICE void py_sweep(py_heap *heap) {
  i32 last_hole = 0;
  heap->used = heap->next_hole = 0;
  for (i32 unit = 1, units; unit < heap->size / PY_UNIT; unit += units) {
    units = PY_HEADER(unit, units);
    if (PY_HEADER(unit, birth) & PY_IS_KEPT) {
      PY_HEADER(unit, birth) -= PY_IS_KEPT;
      heap->used += (i64)units * PY_UNIT;
      continue;
    }
    PY_FORBID(heap->start + (i64)unit * PY_UNIT, (i64)units * PY_UNIT);
    if (last_hole && last_hole + PY_HEADER(last_hole, units) == unit) {
      PY_HEADER(last_hole, units) += units;
      continue;
    }
    py_set_header(heap, (i64)unit * PY_UNIT, (i64)units * PY_UNIT, 0);
    if (last_hole) PY_HEADER(last_hole, next) = unit;
    else heap->next_hole = unit;
    last_hole = unit;
  }
}

BRKGA_APART void py_finish_collection(GLOBAL const u8 *data, py_heap *heap, py_loop *loop) {
  py_scan(data, heap);
  py_sweep(heap);
  // With little free, collections would follow one another. So let the next block ask for more.
  const bool is_tight = heap->used > heap->size - heap->size / 8;
  if (is_tight && PY_SCRATCH_BYTES < PY_MOST_SCRATCH_BYTES) heap->next_hole = 0;
  py_set_trigger(heap, loop);
}

#define PY_END_PASS(loop, carries_new, keep_roots)     \
  if (!(carries_new)) py_take_back(data, heap, &loop); \
  if (BRKGA_UNLIKELY(heap->used > loop.trigger)) {     \
    PY_FENCE();                                        \
    py_start_collection(heap, &loop);                  \
    keep_roots                                         \
    py_finish_collection(data, heap, &loop);           \
    PY_FENCE();                                        \
  }                                                    \
  py_leave(heap, &loop), py_start_pass(heap, &loop)
