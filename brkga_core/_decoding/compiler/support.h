// Python's arithmetic, for translated decoders. Integers wrap around at 64 bits.

#if BRKGA_DOUBLES
typedef f64 py_float;
#define PY_FLOAT(literal) literal
#define py_fitness_of_float brkga_bits_of_f64
#else
typedef f32 py_float;
#define PY_FLOAT(literal) literal##f
#define py_fitness_of_float brkga_bits_of_f32
#endif

#define PY_INF ((py_float)INFINITY)
#define PY_NAN ((py_float)NAN)
#define PY_LIMIT PY_FLOAT(9223372036854775808.0)
#define PY_FUNCTION BRKGA_INLINE
#define PY_CONTEXT GLOBAL const u8 *data, GLOBAL u8 *scratch, brkga_fault *fault
#define PY_FAIL_IF(failed, number, one, other)                       \
  if (BRKGA_UNLIKELY(failed)) {                                      \
    fault->code = number, fault->first = one, fault->second = other; \
    return result;                                                   \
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

PY_FUNCTION i64 py_index(i64 index, i64 length) { return index < 0 ? index + length : index; }

PY_FUNCTION i64 py_range_length(i64 start, i64 stop, i64 step) {
  if (step > 0) return start < stop ? (i64)(((u64)stop - (u64)start - 1) / (u64)step) + 1 : 0;
  return start > stop ? (i64)(((u64)start - (u64)stop - 1) / (0 - (u64)step)) + 1 : 0;
}

// Where a slice starts or stops, once it is cut to the array.
PY_FUNCTION i64 py_slice_end(i64 index, i64 length, i64 step) {
  const i64 at = py_index(index, length), backward = step < 0;
  return at < 0 ? -backward : at >= length ? length - backward : at;
}
