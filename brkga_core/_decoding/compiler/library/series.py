"""The cosine and its inverse from + - * / and sqrt, for a device on which doubles are emulated.

They are within a few steps of the true value, as a device's own are.
"""

import math

_QUARTER_TURN = math.pi / 2
# The same in three parts. Whole multiples of the first two are exact, up to a million turns.
_QUARTER_TURN_PARTS = 1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21
# Taylor's coefficients in the square of the argument, from the highest.
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(9, -1, -1))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(9, -1, -1))
_ARCSINE = tuple(math.comb(2 * k, k) / 4**k / (2 * k + 1) for k in range(24, -1, -1))


def cos(angle: float) -> float:
    quarters = math.floor(abs(angle) / _QUARTER_TURN + 0.5)
    rest = abs(angle)
    for part in _QUARTER_TURN_PARTS:
        rest -= quarters * part
    if quarters % 2:
        value = -rest * _polynomial(_SINE, rest * rest)
    else:
        value = _polynomial(_COSINE, rest * rest)
    return value if quarters % 4 < 2 else -value


def acos(cosine: float) -> float:
    if abs(cosine) <= 0.5:
        return _QUARTER_TURN - _small_arcsine(cosine)
    angle = 2 * _small_arcsine(math.sqrt((1 - abs(cosine)) / 2))
    return angle if cosine > 0 else math.pi - angle


def _small_arcsine(sine: float) -> float:
    return sine * _polynomial(_ARCSINE, sine * sine)


def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    value = 0.0
    for coefficient in coefficients:
        value = value * x + coefficient
    return value
