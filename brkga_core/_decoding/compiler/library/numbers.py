"""The parts of math and statistics that C's library lacks."""

import math
import statistics
from typing import Any

from .lists import as_sequence, sorted_list
from .primitives import combine, implements


def rounded(number: Any, digits: int) -> Any:
    """round(number, digits), to the decimal that is nearest to the float's exact value."""
    if not isinstance(number, float):
        if digits >= 0:
            return number
        unit = 10**-digits
        whole, rest = divmod(number, unit)
        return (whole + int(2 * rest + whole % 2 > unit)) * unit
    scale = float(10 ** abs(digits))
    scaled = number * scale if digits >= 0 else number / scale
    if not abs(scaled) < 2.0**52:
        return number
    whole = float(round(scaled))
    if digits < 0:
        return whole * scale
    # A product that was itself rounded to a half is no tie: its error tells the side.
    error = _product_error(number, scale)
    if abs(scaled - whole) == 0.5 and error != 0:
        whole = scaled + math.copysign(0.5, error)
    return math.copysign(whole / scale, number)


def _product_error(one: float, other: float) -> float:
    """What rounding takes from the product (Dekker 1971)."""
    one_high, other_high = _upper_half(one), _upper_half(other)
    one_low, other_low = one - one_high, other - other_high
    error = one_high * other_high - one * other + one_high * other_low + one_low * other_high
    return error + one_low * other_low


def _upper_half(number: float) -> float:
    spread = number * (2.0**27 + 1)
    return spread - (spread - number)


def modular_power(base: int, exponent: int, modulus: int) -> int:
    if exponent < 0:
        raise ValueError("a negative exponent with a modulus is not supported")
    power, base = 1 % modulus, base % modulus
    while exponent:
        if exponent & 1:
            power = power * base % modulus
        base, exponent = base * base % modulus, exponent >> 1
    return power


@implements(math.prod)
def product(items: Any, /, *, start: Any = 1) -> Any:
    for item in items:
        start = start * item
    return start


@implements(math.fsum)
def careful_sum(items: Any) -> float:
    """Compensated (Neumaier 1974), which is nearly always the exact sum, rounded."""
    total = lost = 0.0
    for item in items:
        new = total + item
        lost += (total - new) + item if abs(total) >= abs(item) else (item - new) + total
        total = new
    return total + lost if math.isfinite(total) else total


@implements(math.dist)
def distance(one: Any, other: Any) -> float:
    if len(one) != len(other):
        raise ValueError("both points must have the same number of dimensions")
    return math.sqrt(sum((float(a) - float(b)) ** 2 for a, b in zip(one, other, strict=False)))


@implements(math.gcd)
def greatest_common_divisor(*numbers: int) -> Any:
    return combine(_euclid, (0, *numbers))


def _euclid(one: int, other: int) -> int:
    while other:
        one, other = other, one % other
    return abs(one)


@implements(math.lcm)
def least_common_multiple(*numbers: int) -> Any:
    return combine(lambda a, b: abs(a // _euclid(a, b) * b) if a and b else 0, (1, *numbers))


@implements(math.isqrt)
def integer_root(number: int) -> int:
    root = int(math.sqrt(number))
    return root - 1 if root * root > number else root


@implements(math.factorial)
def factorial(n: int) -> Any:
    if n < 0:
        raise ValueError("factorial() of a negative number")
    return product(range(2, n + 1))


@implements(math.comb)
def binomial(n: int, k: int) -> int:
    ways = int(k <= n)
    for taken in range(min(k, n - k)):
        ways = ways * (n - taken) // (taken + 1)
    return ways


@implements(math.isclose)
def is_close(a: float, b: float, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    near = abs(a - b) <= max(rel_tol * max(abs(a), abs(b)), abs_tol)
    return bool(a == b or (near and math.isfinite(a - b)))


@implements(math.radians)
def radians(angle: Any) -> Any:
    return angle * (math.pi / 180)


@implements(math.degrees)
def degrees(angle: Any) -> Any:
    return angle * (180 / math.pi)


@implements(math.modf)
def fraction_and_whole(number: float) -> tuple[float, float]:
    fraction = math.fmod(number, 1.0)
    return fraction, number - fraction


@implements(statistics.mean, statistics.fmean)
def mean(data: Any) -> float:
    items = as_sequence(data)
    return careful_sum(items) / len(items)


@implements(statistics.median)
def median(data: Any) -> Any:
    items = sorted_list(data)
    middle = len(items) // 2
    return items[middle] if len(items) % 2 else (items[middle - 1] + items[middle]) / 2


@implements(statistics.pvariance)
def population_variance(data: Any) -> float:
    return _variance(as_sequence(data), 0)


@implements(statistics.variance)
def sample_variance(data: Any) -> float:
    return _variance(as_sequence(data), 1)


@implements(statistics.pstdev)
def population_deviation(data: Any) -> float:
    return math.sqrt(population_variance(data))


@implements(statistics.stdev)
def sample_deviation(data: Any) -> float:
    return math.sqrt(sample_variance(data))


def _variance(items: Any, lost_degrees: int) -> float:
    centre = mean(items)
    return careful_sum((item - centre) ** 2 for item in items) / (len(items) - lost_degrees)
