// Python's arithmetic and objects, for translated decoders. Integers wrap around at 64 bits.

#ifdef PY_EMULATES_DOUBLES  // see soft_doubles.h
#define f64 i64
#define PY_OF_SINGLE py_soft_of_single
#define PY_TO_SINGLE py_soft_to_single
#else
#define PY_OF_SINGLE(x) x
#define PY_TO_SINGLE(x) x
#endif

#if defined(PY_EMULATES_DOUBLES)
typedef i64 py_float;
#define PY_FLOAT_MEMBER(name) py_float name
#define py_fitness_of_float (u64)
#elif BRKGA_DOUBLES
typedef f64 py_float;
#define PY_FLOAT_MEMBER(name) py_float name
#define PY_FLOAT(literal) literal
#define py_fitness_of_float brkga_bits_of_f64
#else
typedef f32 py_float;
#define PY_FLOAT_MEMBER(name) py_float name, name##_padding  // every word has 8 bytes
#define PY_FLOAT(literal) literal##f
#define py_fitness_of_float brkga_bits_of_f32
#endif

#define PY_INF ((py_float)INFINITY)
#define PY_NAN ((py_float)NAN)
#define PY_LIMIT PY_FLOAT(9223372036854775808.0)
#define PY_FUNCTION BRKGA_INLINE
#define PY_CONTEXT GLOBAL const u8 *data, py_heap *heap, brkga_fault *fault
#define PY_FAIL_IF(failed, number, one, other)                       \
  if (BRKGA_UNLIKELY(failed)) {                                      \
    fault->code = number, fault->first = one, fault->second = other; \
    return;                                                          \
  }
#define PY_CATCH() { fault->code = 0; py_forget_passes(heap); }
#define PY_PASS_FAULT_ON if (BRKGA_UNLIKELY(fault->code)) return

// In memory, an address is an offset from the data, which can then be packed before it has a place.
typedef GLOBAL u8 *py_address;
#define PY_ADDRESS(offset) ((py_address)((u64)data + (u64)(offset)))
#define PY_OFFSET(address) ((i64)((u64)(address) - (u64)data))
#define PY_AT(type, address, index) ((GLOBAL type *)(address))[index]

// Where the rows of a group are interleaved, a row's genes and scratch memory only seem to be one
// stretch of bytes. After each of its words lies a gap, which holds those of the other rows.
#if BRKGA_INTERLEAVED
#define PY_INTERLEAVING u64 own_start, own_bytes, gap_words;
#define PY_INTERLEAVE(heap)                                \
  heap.own_start = (u64)genes, heap.gap_words = width - 1, \
  heap.own_bytes = (u64)scratch - (u64)genes + PY_SCRATCH_BYTES
#define PY_GAPS_BEFORE(place) \
  py_gaps_before((u64)(place) - heap->own_start, heap->own_bytes, heap->gap_words)
PY_FUNCTION u64 py_gaps_before(u64 offset, u64 own_bytes, u64 gap_words) {
  const bool is_own = offset < own_bytes;  // or else it is in the data, which has no gaps
  return (offset & ~(u64)7) * gap_words * is_own;
}
#define PY_MEMBER(type, address, index, member) \
  PY_AT(type, (address) + PY_GAPS_BEFORE(&PY_AT(type, address, index).member), index).member
#else
#define PY_INTERLEAVING
#define PY_INTERLEAVE(heap)
#define PY_GAPS_BEFORE(place) 0
#define PY_MEMBER(type, address, index, member) PY_AT(type, address, index).member
#endif

// PoCL's analysis of a kernel with barriers can recur without end, unless the decoder stays out.
#if BRKGA_POCL && (BRKGA_TEAM || BRKGA_INTERLEAVED)
#define PY_OUTERMOST BRKGA_APART
#else
#define PY_OUTERMOST BRKGA_INLINE
#endif

#if BRKGA_TEAM
#define PY_LEADS (BRKGA_THREAD == 0)
#else
#define PY_LEADS 1
#endif

// The table that opens the data.
typedef struct { i64 value; } py_table_int;
typedef struct { PY_FLOAT_MEMBER(value); } py_table_float;
#define PY_INT_AT(word) PY_AT(const py_table_int, data, word).value
#define PY_FLOAT_AT(word) PY_AT(const py_table_float, data, word).value
#define PY_ADDRESS_AT(word) ((py_address)data + PY_INT_AT(word))

// Memory is used again for other types. A compiler that takes it for granted that types never
// overlap might then reorder the old and new uses, but not across a byte at an unknown place.
#define PY_FENCE() (heap->start[PY_ZERO + PY_GAPS_BEFORE(heap->start)] = 0)

// A sanitizer is told which bytes are in use, or else it would see one block of scratch memory.
#if defined(__SANITIZE_ADDRESS__) || defined(PY_SANITIZE)
void __asan_poison_memory_region(void const volatile *start, __SIZE_TYPE__ bytes);
void __asan_unpoison_memory_region(void const volatile *start, __SIZE_TYPE__ bytes);
#define PY_FORBID(start, bytes) __asan_poison_memory_region(start, bytes)
#define PY_ALLOW(start, bytes) __asan_unpoison_memory_region(start, bytes)
#define PY_UNWATCHED __attribute__((no_sanitize_address))
#else
#define PY_FORBID(start, bytes)
#define PY_ALLOW(start, bytes)
#define PY_UNWATCHED
#endif

#define PY_MOST_ITEMS ((u64)1 << 40)  // so that their bytes cannot overflow
#define PY_ALLOCATE(target, count, type, holds_addresses, number)                              \
  {                                                                                            \
    const i64 bytes = (i64)((u64)(count) < PY_MOST_ITEMS ? (u64)(count) : PY_MOST_ITEMS) *     \
                      (i64)sizeof(type);                                                       \
    PY_FAIL_IF(!py_has_room(heap, bytes), number, bytes, 0);                                   \
    target = py_take(heap, bytes, holds_addresses);                                            \
  }

// Signed overflow is undefined in C, and unsigned is not.
PY_FUNCTION i64 py_add(i64 a, i64 b) { return (i64)((u64)a + (u64)b); }
PY_FUNCTION i64 py_sub(i64 a, i64 b) { return (i64)((u64)a - (u64)b); }
PY_FUNCTION i64 py_mul(i64 a, i64 b) { return (i64)((u64)a * (u64)b); }
PY_FUNCTION i64 py_abs(i64 a) { return a < 0 ? py_sub(0, a) : a; }
PY_FUNCTION i64 py_lshift(i64 a, i64 b) { return b > 63 ? 0 : (i64)((u64)a << b); }
PY_FUNCTION i64 py_rshift(i64 a, i64 b) { return a >> (b > 63 ? 63 : b); }
PY_FUNCTION i64 py_bit_count(i64 a) { return BRKGA_BIT_COUNT((u64)py_abs(a)); }
PY_FUNCTION i64 py_bit_length(i64 a) { return 64 - BRKGA_LEADING_ZEROS((u64)py_abs(a)); }

// A divisor of -1 is set apart because C traps on the least integer over it.
PY_FUNCTION i64 py_mod(i64 a, i64 b) {
  const i64 rest = b == -1 ? 0 : a % b;
  return rest != 0 && (rest ^ b) < 0 ? rest + b : rest;
}

PY_FUNCTION i64 py_floordiv(i64 a, i64 b) {
  return b == -1 ? py_sub(0, a) : a / b - (a % b != 0 && (a ^ b) < 0);
}

PY_FUNCTION i64 py_pow(i64 base, i64 exponent) {
  i64 power = 1;
  for (; exponent > 0; exponent >>= 1, base = py_mul(base, base))
    if (exponent & 1) power = py_mul(power, base);
  return power;
}

PY_FUNCTION i64 py_from_end(i64 index, i64 length) { return index < 0 ? index + length : index; }

PY_FUNCTION i64 py_range_length(i64 start, i64 stop, i64 step) {
  if (step > 0) return start < stop ? (i64)(((u64)stop - (u64)start - 1) / (u64)step) + 1 : 0;
  return start > stop ? (i64)(((u64)start - (u64)stop - 1) / (0 - (u64)step)) + 1 : 0;
}

// Where a slice starts or stops, once it is cut to the array.
PY_FUNCTION i64 py_slice_end(i64 index, i64 length, i64 step) {
  const i64 at = py_from_end(index, length), backward = step < 0;
  return at < 0 ? -backward : at >= length ? length - backward : at;
}

PY_FUNCTION i64 py_capped_product(i64 a, i64 b) {
  return (a | b) >> 31 && a && b ? (i64)PY_MOST_ITEMS : py_mul(a, b);
}

PY_FUNCTION py_address py_aligned(py_address start) { return start + ((0 - (u64)start) & 63); }

// All that we print is static or BRKGA_APART, so the host may compile it as two units.
#define BRKGA_DIVISIBLE

#ifdef BRKGA_MEAN_DEPTH  // then the program has the kernels' sort for a CPU
#define PY_HAS_TUNED_SORT 1
PY_FUNCTION void py_tuned_sort(py_address keys, i64 count, py_address workspace, i64 room) {
  brkga_sort_row((GLOBAL const f32 *)keys, (i32)count, brkga_sort_space_at(workspace, room));
}
#else
#define PY_HAS_TUNED_SORT 0
#define py_tuned_sort(keys, count, workspace, room)
#endif
