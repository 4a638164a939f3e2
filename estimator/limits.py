"""Limits on the size of the input. docs/formats.md states the same figures."""

# A model lists every declared variable, so a one-line header can ask for this many literals.
MAX_VARIABLE = 100_000_000
# This counts literals and the zeros that end clauses. Positions among them must fit in 32 bits.
MAX_NUMBERS = 2_000_000_000
# PySAT returns an encoding as Python lists, at about 150 bytes a clause.
MAX_ENCODED_CLAUSES = 20_000_000
MAX_TEXT_BYTES = 32 << 30

# An archive is refused once its text exceeds both this size and MAX_EXPANSION times its own.
FREELY_EXPANDED_BYTES = 128 << 20
MAX_EXPANSION = 500

TOO_MANY_NUMBERS = f"the formula is above the limit of {MAX_NUMBERS:,} literals and clauses"
OUT_OF_MEMORY = "the formula does not fit in memory"


def variable_too_high(number: object) -> str:
    return f"variable {number} is above the limit of {MAX_VARIABLE:,}"
