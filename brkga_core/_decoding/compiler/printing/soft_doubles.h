// IEEE 754 doubles in integer arithmetic, rounded to the nearest, for a device that has none.

#define PY_SOFT_NAN ((i64)(BRKGA_INFINITE | (u64)1 << 51))
#define PY_SOFT_ONE ((i64)1023 << 52)
#define PY_SIGN_OF(x) ((u64)(x) & BRKGA_SIGN)

// A finite number that is not 0, as significand * 2^exponent, with the leading one in bit 52.
typedef struct { u64 significand; i32 exponent; } py_parts;

PY_FUNCTION i64 py_soft_fabs(i64 x) { return (i64)((u64)x & ~BRKGA_SIGN); }
PY_FUNCTION i64 py_soft_neg(i64 x) { return (i64)((u64)x ^ BRKGA_SIGN); }
PY_FUNCTION bool py_soft_is_nan(i64 x) { return (u64)py_soft_fabs(x) > BRKGA_INFINITE; }
PY_FUNCTION bool py_soft_is_infinite(i64 x) { return (u64)py_soft_fabs(x) == BRKGA_INFINITE; }
PY_FUNCTION bool py_soft_is_zero(i64 x) { return py_soft_fabs(x) == 0; }
PY_FUNCTION bool py_soft_unordered(i64 a, i64 b) { return py_soft_is_nan(a) || py_soft_is_nan(b); }

PY_FUNCTION py_parts py_soft_parts(i64 x) {
  const i32 biased = (i32)(py_soft_fabs(x) >> 52);
  const u64 bits = ((u64)x & (((u64)1 << 52) - 1)) | (u64)(biased != 0) << 52;
  const i32 shift = BRKGA_LEADING_ZEROS(bits) - 11;  // 0, unless it is subnormal
  const py_parts parts = {bits << shift, (biased ? biased : 1) - 1075 - shift};
  return parts;
}

// An integer that is in the same order as the numbers.
PY_FUNCTION i64 py_soft_rank(i64 x) { return x < 0 ? -py_soft_fabs(x) : x; }

#define PY_COMPARED(a, is, b) (!py_soft_unordered(a, b) && py_soft_rank(a) is py_soft_rank(b))
PY_FUNCTION bool py_soft_eq(i64 a, i64 b) { return PY_COMPARED(a, ==, b); }
PY_FUNCTION bool py_soft_lt(i64 a, i64 b) { return PY_COMPARED(a, <, b); }
PY_FUNCTION bool py_soft_le(i64 a, i64 b) { return PY_COMPARED(a, <=, b); }
PY_FUNCTION bool py_soft_ne(i64 a, i64 b) { return !py_soft_eq(a, b); }
PY_FUNCTION bool py_soft_gt(i64 a, i64 b) { return py_soft_lt(b, a); }
PY_FUNCTION bool py_soft_ge(i64 a, i64 b) { return py_soft_le(b, a); }
PY_FUNCTION i64 py_soft_min(i64 a, i64 b) { return py_soft_lt(b, a) ? b : a; }
PY_FUNCTION i64 py_soft_max(i64 a, i64 b) { return py_soft_lt(a, b) ? b : a; }

BRKGA_APART i64 py_soft_add(i64 a, i64 b) {
  const bool is_first = py_soft_fabs(a) >= py_soft_fabs(b), subtracts = (a ^ b) < 0;
  const i64 large = is_first ? a : b, small = is_first ? b : a;
  if ((u64)py_soft_fabs(large) >= BRKGA_INFINITE)
    return py_soft_is_infinite(small) && subtracts ? PY_SOFT_NAN : large;
  if (subtracts && py_soft_fabs(a) == py_soft_fabs(b)) return 0;
  if (py_soft_is_zero(small)) return large;
  const py_parts x = py_soft_parts(large), y = py_soft_parts(small);
  const u64 aligned = brkga_shifted_down(y.significand << 10, x.exponent - y.exponent);
  const u64 sum = subtracts ? (x.significand << 10) - aligned : (x.significand << 10) + aligned;
  return (i64)(PY_SIGN_OF(large) | brkga_scaled(sum, x.exponent - 10));
}

PY_FUNCTION i64 py_soft_sub(i64 a, i64 b) { return py_soft_add(a, py_soft_neg(b)); }

// A product or a quotient that an operand makes infinite, zero, or both at once; or of a NaN.
PY_FUNCTION i64 py_soft_extreme(i64 a, i64 b, bool is_infinite, bool is_zero) {
  if (py_soft_unordered(a, b) || (is_infinite && is_zero)) return PY_SOFT_NAN;
  return (i64)(PY_SIGN_OF(a ^ b) | (is_zero ? 0 : BRKGA_INFINITE));
}

BRKGA_APART i64 py_soft_mul(i64 a, i64 b) {
  const bool is_infinite = py_soft_is_infinite(a) || py_soft_is_infinite(b);
  const bool is_zero = py_soft_is_zero(a) || py_soft_is_zero(b);
  if (is_infinite || is_zero || py_soft_unordered(a, b))
    return py_soft_extreme(a, b, is_infinite, is_zero);
  const py_parts x = py_soft_parts(a), y = py_soft_parts(b);
  const u64 one = x.significand << 11, other = y.significand << 11;
  const u64 product = BRKGA_MUL_HI(one, other) | (one * other != 0);
  return (i64)(PY_SIGN_OF(a ^ b) | brkga_scaled(product, x.exponent + y.exponent + 64 - 22));
}

// Long division, with digits of ten bits.
BRKGA_APART i64 py_soft_truediv(i64 a, i64 b) {
  const bool is_infinite = py_soft_is_infinite(a) || py_soft_is_zero(b);
  const bool is_zero = py_soft_is_zero(a) || py_soft_is_infinite(b);
  if (is_infinite || is_zero || py_soft_unordered(a, b))
    return py_soft_extreme(a, b, is_infinite, is_zero);
  const py_parts x = py_soft_parts(a), y = py_soft_parts(b);
  u64 quotient = 0, rest = x.significand;
  for (i32 digit = 0; digit < 6; ++digit) {
    quotient = (quotient << 10) + (rest << 10) / y.significand;
    rest = (rest << 10) % y.significand;
  }
  quotient |= rest != 0;
  return (i64)(PY_SIGN_OF(a ^ b) | brkga_scaled(quotient, x.exponent - y.exponent - 60));
}

// A bit of the root for each two bits of the number, as by hand.
BRKGA_APART i64 py_soft_sqrt(i64 a) {
  if (py_soft_is_zero(a) || a >= (i64)BRKGA_INFINITE) return a;
  if (a < 0) return PY_SOFT_NAN;
  const py_parts x = py_soft_parts(a);
  const i32 shift = 10 + (x.exponent & 1);  // to the top, and to an even exponent
  u64 digits = x.significand << shift, root = 0, rest = 0;
  for (i32 bit = 0; bit < 56; ++bit) {
    rest = rest << 2 | digits >> 62, digits <<= 2;
    const u64 trial = root << 2 | 1;
    root = root << 1 | (rest >= trial);
    if (rest >= trial) rest -= trial;
  }
  return (i64)brkga_scaled(root | (rest != 0), (x.exponent - shift) / 2 - (56 - 32));
}

PY_FUNCTION i64 py_soft_trunc(i64 x) {
  const i32 fraction_bits = 1075 - (i32)(py_soft_fabs(x) >> 52);
  if (fraction_bits <= 0) return x;
  return (i64)(fraction_bits > 52 ? PY_SIGN_OF(x) : (u64)x >> fraction_bits << fraction_bits);
}

PY_FUNCTION i64 py_soft_floor(i64 x) {
  const i64 whole = py_soft_trunc(x);
  return x < 0 && whole != x ? py_soft_sub(whole, PY_SOFT_ONE) : whole;
}

PY_FUNCTION i64 py_soft_ceil(i64 x) { return py_soft_neg(py_soft_floor(py_soft_neg(x))); }

PY_FUNCTION i64 py_soft_of_integer(i64 x) { return (i64)brkga_bits_of_i64(x); }
PY_FUNCTION i64 py_soft_of_single(f32 x) { return (i64)brkga_bits_of_f32(x); }

// For a number that fits.
PY_FUNCTION i64 py_soft_to_integer(i64 x) {
  if (py_soft_fabs(x) < PY_SOFT_ONE) return 0;
  const py_parts parts = py_soft_parts(x);
  const u64 whole = parts.exponent < 0 ? parts.significand >> -parts.exponent
                                       : parts.significand << (parts.exponent & 63);
  return (i64)(x < 0 ? 0 - whole : whole);
}

// Below float32's normal numbers, which devices need not have, it may be a step off.
PY_FUNCTION f32 py_soft_to_single(i64 x) {
  if (py_soft_is_nan(x)) return NAN;
  if (py_soft_is_zero(x)) return x < 0 ? -0.0f : 0.0f;
  const py_parts parts = py_soft_parts(x);
  const f32 magnitude = ldexp((f32)(i64)parts.significand, parts.exponent);
  return x < 0 ? -magnitude : magnitude;
}
