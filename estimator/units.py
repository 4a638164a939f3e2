"""Counts, durations and sizes as short text. Most functions take base-10 logarithms."""

import decimal
import functools
import math

_SHORT_BITS = 4096
YEAR = 365.25 * 86400
# Each row: a unit, its length in seconds, and the amount from which the next unit is used.
_UNITS = (
    ("us", 1e-6, 995),
    ("ms", 1e-3, 995),
    ("s", 1, 99.5),
    ("min", 60, 99.5),
    ("h", 3600, 48),
    ("days", 86400, 730),
)


def count(log10: float) -> str:
    """Format a count, given its logarithm: 383, 4,117 or 6.1e29."""
    return f"{round(10**log10):,}" if log10 < 5 else _scientific(log10)


def digits(number: int) -> str:
    """Format an integer of any size. `str` takes quadratic time, and so refuses a long one.

    Decimals multiply in nearly linear time, so the number is put together from halves of its bits.
    """
    exact = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX)
    power_of_two = functools.cache(lambda bits: exact.power(2, bits))

    def converted(part: int, bits: int) -> decimal.Decimal:
        if part.bit_length() <= _SHORT_BITS:
            return decimal.Decimal(part)
        half = bits // 2
        high, low = converted(part >> half, bits - half), converted(part & (1 << half) - 1, half)
        return exact.fma(high, power_of_two(half), low)

    return str(converted(number, number.bit_length()))


def with_count_interval(estimate: float, low: float, high: float) -> str:
    if low == high:
        return f"{round(10**low):,}" if low < 12 else _with_two_digits(low)
    return f"{count(estimate)} (90% interval: {count(low)} to {count(high)})"


def least_count(log10: float) -> str:
    return f"at least {count(log10)}; the samples cannot tell how many more"


def duration(log10: float) -> str:
    """Format a duration, given the logarithm of its seconds: 40 ms, 4 min or 3e9 years."""
    for name, seconds, most in _UNITS:
        if log10 < math.log10(seconds * most):
            return f"{_two_digits(10**log10 / seconds)} {name}"
    years = log10 - math.log10(YEAR)
    return f"{_two_digits(10**years) if years < 4 else _scientific(years)} years"


def duration_range(low: float, high: float) -> str:
    """Format a range of durations, given the logarithms of its ends: 2-5 h or 40 min-3 h."""
    last = duration(high)
    return f"{duration(low).removesuffix(' ' + last.split()[-1])}-{last}"


def size(number: float) -> str:
    """Format a number of bytes, which is not a logarithm: 40 kB or 1.2 GB."""
    power = min(max(int(math.log10(max(number, 1) / 0.995) / 3), 1), 4)
    return f"{_two_digits(number / 1000**power)} {'kMGT'[power - 1]}B"


def plural(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def elapsed(seconds: float) -> str:
    return duration(math.log10(max(seconds, 1e-6)))


def factor(log10: float) -> str:
    """Format a ratio, given its logarithm: 1.4, 30 or 2.5e7."""
    return _two_digits(10**log10) if log10 < 4 else _scientific(log10)


def _two_digits(number: float) -> str:
    return f"{float(f'{number:.2g}'):,g}"


def _scientific(log10: float) -> str:
    return f"1e{round(log10)}" if log10 - math.log10(0.995) >= 100 else _with_two_digits(log10)


def _with_two_digits(log10: float) -> str:
    exponent = math.floor(log10 - math.log10(0.995))
    return f"{10 ** (log10 - exponent):.1f}".removesuffix(".0") + f"e{exponent}"
