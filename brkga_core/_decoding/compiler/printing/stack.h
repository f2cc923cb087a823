// Scratch memory for a program in which nothing that a pass of a loop makes outlives the pass.

#define PY_LINE 64  // every array starts a cache line, and the first line is the fence's

typedef struct { py_address start; i64 top, end, gap; PY_INTERLEAVING } py_heap;
typedef i64 py_loop;  // the top when it started

PY_FUNCTION void py_open(GLOBAL const u8 *data, py_heap *heap) {
  heap->top = PY_LINE, heap->end = PY_SCRATCH_BYTES;
#ifdef __clang__
  // If clang can tell that two arrays lie apart, it carries x[i + 1] over to the next pass of a
  // loop, and then fails to vectorise that loop. So it is not told that the gap is zero.
  heap->gap = PY_ZERO;
#endif
  PY_FENCE();
  PY_FORBID(heap->start + heap->top, heap->end - heap->top);
}

PY_FUNCTION void py_close(GLOBAL const u8 *data, py_heap *heap) { PY_ALLOW(heap->start, heap->end); }

PY_FUNCTION bool py_has_room(py_heap *heap, i64 bytes) { return bytes <= heap->end - heap->top; }

PY_FUNCTION py_address py_take(py_heap *heap, i64 bytes, bool holds_addresses) {
  const py_address taken = heap->start + heap->top;
  heap->top += ((bytes + PY_LINE - 1) & -PY_LINE) + heap->gap;
  PY_ALLOW(taken, bytes);
  return taken;
}

PY_FUNCTION void py_enter(py_heap *heap, py_loop *loop) { *loop = heap->top; }

#define PY_END_PASS(loop, carries_new, keep_roots) \
  PY_FORBID(heap->start + loop, heap->top - loop); \
  heap->top = loop, PY_FENCE()

// Only heap.h needs these.
#define py_note_store(heap, block)
#define py_leave(heap, loop)
#define py_forget_passes(heap)
