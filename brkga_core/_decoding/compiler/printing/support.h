// Python's arithmetic and objects, for translated decoders. Integers wrap around at 64 bits.

#if BRKGA_DOUBLES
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

// The table that opens the data.
typedef struct { i64 value; } py_table_int;
typedef struct { PY_FLOAT_MEMBER(value); } py_table_float;
#define PY_INT_AT(word) PY_AT(const py_table_int, data, word).value
#define PY_FLOAT_AT(word) PY_AT(const py_table_float, data, word).value
#define PY_ADDRESS_AT(word) ((py_address)data + PY_INT_AT(word))

// Memory is used again for other types. A compiler that takes it for granted that types never
// overlap might then reorder the old and new uses, but not across a byte at an unknown place.
#define PY_FENCE() (heap->start[PY_ZERO] = 0)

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

PY_FUNCTION py_float py_float_mod(py_float a, py_float b) {
  const py_float rest = fmod(a, b);
  if (rest == 0) return copysign((py_float)0, b);
  return (rest < 0) != (b < 0) ? rest + b : rest;
}

// Not floor(a / b), which gives 10 for 1 // 0.1 where Python gives 9.
PY_FUNCTION py_float py_float_floordiv(py_float a, py_float b) {
  const py_float rest = fmod(a, b);
  const py_float quotient = (a - rest) / b - (rest != 0 && (rest < 0) != (b < 0));
  if (quotient == 0) return copysign((py_float)0, a / b);
  const py_float whole = floor(quotient);
  return quotient - whole > PY_FLOAT(0.5) ? whole + 1 : whole;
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

// Has the sign of whole - real, even where the integer has more bits than a float.
PY_FUNCTION py_float py_excess(i64 whole, py_float real) {
  if ((py_float)whole != real) return (py_float)whole - real;
  return real >= PY_LIMIT ? -1 : (py_float)(whole - (i64)real);
}

#if BRKGA_DOUBLES
// For a whole number from -1022 to 1023. Added to 2^52, it lies in the lowest bits.
PY_FUNCTION f64 py_power_of_two(f64 exponent) {
  union { f64 value; u64 bits; } word;
  word.value = exponent + (4503599627370496.0 + 1023);
  word.bits <<= 52;
  return word.value;
}

// With no branch or table. x = k ln 2 + r, where r is small enough for Taylor's series, and ln 2 is
// in two parts, of which the first times k is exact. The error is below the last place.
PY_FUNCTION f64 py_exp_in_a_loop(f64 given) {
  const f64 x = given < -750 ? -750 : given > 750 ? 750 : given;
  const f64 rounder = 6755399441055744.0, k = (x * 1.4426950408889634 + rounder) - rounder;
  const f64 r = (x - k * 0.6931471803691238) - k * 1.9082149292705877e-10, r2 = r * r, r4 = r2 * r2;
  const f64 low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
  const f64 middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
  const f64 high = (1.0 / 3628800 + r * (1.0 / 39916800)) +
                   r2 * (1.0 / 479001600 + r * (1.0 / 6227020800.0));
  const f64 series = 1 + (r + r2 * (low + r4 * (middle + r4 * high)));
  const f64 part = (k / 2 + rounder) - rounder;  // in two steps, to reach 0 and infinity
  return series * py_power_of_two(part) * py_power_of_two(k - part);
}
#else
#define py_exp_in_a_loop exp
#endif

// A float's hash code, as in freezing/tables.py. That of a whole number is the number.
PY_FUNCTION i64 py_float_code(py_float x) {
  if (!(fabs(x) < PY_LIMIT / 2)) return 0;
  return (i64)floor(x) + (i64)((x - floor(x)) * 16777216);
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
