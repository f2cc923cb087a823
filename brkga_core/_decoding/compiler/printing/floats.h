// Python's arithmetic on floats, where C's own differs.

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
