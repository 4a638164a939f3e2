"""The largest input that is read. docs/formats.md states the same figures."""

# A model lists every declared variable, so a one-line header can ask for this many literals.
MAX_VARIABLE = 100_000_000
# Literals and the zeros that end clauses, together: positions among them are 32-bit numbers.
MAX_NUMBERS = 2_000_000_000
MAX_TEXT_BYTES = 32 << 30

# An archive may expand by any factor up to this size, and by MAX_EXPANSION beyond it.
FREELY_EXPANDED_BYTES = 128 << 20
MAX_EXPANSION = 500

TOO_MANY_NUMBERS = f"the formula is above the limit of {MAX_NUMBERS:,} literals and clauses"
OUT_OF_MEMORY = "the formula does not fit in memory"


def variable_too_high(number: object) -> str:
    return f"variable {number} is above the limit of {MAX_VARIABLE:,}"
