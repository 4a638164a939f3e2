"""Arithmetic circuits as clauses, by Tseitin's encoding. A word lists its low bit first."""

import itertools
import math

Word = list[int]


def parity_clauses(literals: list[int], odd: bool) -> list[list[int]]:
    """An odd (or even) number of the literals is true: one clause against each other assignment."""
    return [
        [sign * lit for sign, lit in zip(signs, literals, strict=True)]
        for signs in itertools.product((1, -1), repeat=len(literals))
        if (math.prod(signs) < 0) != odd
    ]


class Circuit:
    """Gates append their clauses and return the literal of their output."""

    def __init__(self) -> None:
        self.clauses: list[list[int]] = []
        self._variables = itertools.count(1)

    def word(self, bits: int) -> Word:
        return list(itertools.islice(self._variables, bits))

    def conjunction(self, *inputs: int) -> int:
        output = next(self._variables)
        self.clauses += [[-output, lit] for lit in inputs]
        self.clauses.append([output, *(-lit for lit in inputs)])
        return output

    def disjunction(self, *inputs: int) -> int:
        return -self.conjunction(*(-lit for lit in inputs))

    def xor(self, a: int, b: int) -> int:
        output = next(self._variables)
        self.clauses += parity_clauses([a, b, output], odd=False)
        return output

    def ripple_sum(self, a: Word, b: Word) -> Word:
        """a + b, one bit longer than the longer of them."""
        total: Word = []
        carry: Word = []
        for position in range(max(len(a), len(b))):
            bit, *others = a[position : position + 1] + b[position : position + 1] + carry
            carries = []
            for other in others:
                carries.append(self.conjunction(bit, other))
                bit = self.xor(bit, other)
            total.append(bit)
            carry = [self.disjunction(*carries)] if len(carries) > 1 else carries
        return total + carry

    def lookahead_sum(self, a: Word, b: Word) -> Word:
        """a + b for words of one length, with each carry computed straight from the inputs."""
        generates = [self.conjunction(x, y) for x, y in zip(a, b, strict=True)]
        passes = [self.disjunction(x, y) for x, y in zip(a, b, strict=True)]
        carries = [
            self.disjunction(
                *(self.conjunction(generates[j], *passes[j + 1 : i + 1]) for j in range(i + 1))
            )
            for i in range(len(a))
        ]
        upper = [self.xor(a[i], self.xor(b[i], carries[i - 1])) for i in range(1, len(a))]
        return [self.xor(a[0], b[0]), *upper, carries[-1]]

    def product(self, a: Word, b: Word) -> Word:
        """a * b by shifting and adding."""
        total = [self.conjunction(x, b[0]) for x in a]
        for shift, y in enumerate(b[1:], 1):
            row = [self.conjunction(x, y) for x in a]
            total = total[:shift] + self.ripple_sum(total[shift:], row)
        return total

    def require_different(self, a: Word, b: Word) -> None:
        differences = [self.xor(x, y) for x, y in zip(a, b, strict=True)]
        self.clauses.append(differences)

    def require_value(self, word: Word, value: int) -> None:
        self.clauses += [[lit if value >> i & 1 else -lit] for i, lit in enumerate(word)]
        if value >> len(word):
            self.clauses.append([])
