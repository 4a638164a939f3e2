"""Everyday questions with a counter: is there a set of this size with that property?

Each family returns a `Question`, which holds its at-least constraints unencoded. A size just beyond
the optimum makes it unsatisfiable.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from pysat.card import CardEnc, EncType

from benchmarks.families import Clauses, random_graph, van_der_waerden

V = TypeVar("V")

ENCODINGS = {
    "seqcounter": EncType.seqcounter,
    "sortnetwrk": EncType.sortnetwrk,
    "cardnetwrk": EncType.cardnetwrk,
    "totalizer": EncType.totalizer,
    "mtotalizer": EncType.mtotalizer,
    "kmtotalizer": EncType.kmtotalizer,
}


class AtLeast(NamedTuple):
    """At least `bound` of the literals are true, as in a `k` line of KNF."""

    bound: int
    literals: list[int]


class Question(NamedTuple):
    clauses: Clauses
    constraints: list[AtLeast]

    @property
    def variables(self) -> int:
        rows = (*self.clauses, *(constraint.literals for constraint in self.constraints))
        return max(abs(lit) for row in rows for lit in row)

    def encoded(self, encoding: str = "totalizer") -> Clauses:
        """Return the clauses, followed by the constraints in one of `ENCODINGS`."""
        clauses, top = list(self.clauses), self.variables
        for bound, literals in self.constraints:
            counter = CardEnc.atleast(literals, bound, top, encoding=ENCODINGS[encoding])
            clauses += counter.clauses
            top = max(top, counter.nv)
        return clauses


def girth(vertices: int, edges: int) -> Question:
    """A graph without cycles of 3 or 4 edges.

    On 5 to 16 vertices the most edges are 5, 6, 8, 10, 12, 15, 16, 18, 21, 23, 26 and 28.
    """
    span, edge = range(vertices), _edge_variables(vertices)
    cycles = list(itertools.combinations(span, 3))
    squares = [
        cycle
        for a, b, c, d in itertools.combinations(span, 4)
        for cycle in ((a, b, c, d), (a, b, d, c), (a, c, b, d))
    ]
    forbidden = (
        [edge[frozenset(pair)] for pair in itertools.pairwise((*cycle, cycle[0]))]
        for cycle in (*cycles, *squares)
    )
    return _packing(len(edge), forbidden, edges)


def ordered_girth(vertices: int, edges: int) -> Question:
    """The same with the rows of the adjacency matrix in lexicographic order."""
    return _with_ordered_rows(girth(vertices, edges), vertices)


def square_free(vertices: int, edges: int) -> Question:
    """A graph without cycles of 4 edges. On 5 to 13 vertices: 6, 7, 9, 11, 13, 16, 18, 21, 24."""
    clauses, constraints = girth(vertices, edges)
    return Question([clause for clause in clauses if len(clause) == 4], constraints)


def ordered_square_free(vertices: int, edges: int) -> Question:
    return _with_ordered_rows(square_free(vertices, edges), vertices)


def zarankiewicz(side: int, ones: int) -> Question:
    """A square 0/1 matrix without a rectangle of ones.

    For the sides 3 to 12 the most ones are 6, 9, 12, 16, 21, 24, 29, 34, 39 and 45.
    """
    rectangles = (
        (upper[left], upper[right], lower[left], lower[right])
        for upper, lower in itertools.combinations(_matrix(side), 2)
        for left, right in itertools.combinations(range(side), 2)
    )
    return _packing(side * side, rectangles, ones)


def ordered_zarankiewicz(side: int, ones: int) -> Question:
    """The same with the rows and the columns in lexicographic order."""
    rows = _matrix(side)
    neighbours = (*itertools.pairwise(rows), *itertools.pairwise(zip(*rows, strict=True)))
    comparisons = (list(zip(*pair, strict=True)) for pair in neighbours)
    return _with_order(zarankiewicz(side, ones), comparisons)


def progression_free(numbers: int, size: int) -> Question:
    """A subset of 1..numbers without an arithmetic progression of three terms.

    The sizes 5 to 24 need 9, 11, 13, 14, 20, 24, 26, 30, 32, 36, 40, 41, 51, 54, 58, 63, 71, 74,
    82 and 84 numbers.
    """
    progressions = (clause for clause in van_der_waerden(3, 3, numbers) if clause[0] > 0)
    return _packing(numbers, progressions, size)


def golomb(length: int, marks: int) -> Question:
    """Marks among 0..length whose distances all differ: a Golomb ruler, or Sidon set.

    For 4 to 11 marks the least lengths are 6, 11, 17, 25, 34, 44, 55 and 72.
    """
    places = range(1, length + 2)
    repeats = (
        sorted({a, b, c, b + c - a})
        for a, b in itertools.combinations(places, 2)
        for c in range(b, places.stop - (b - a))
    )
    return _packing(len(places), repeats, marks)


def cap_set(dimension: int, size: int) -> Question:
    """Points of a space over GF(3), no three on a line. In 2 to 4 dimensions at most 4, 9, 20."""
    points = list(itertools.product(range(3), repeat=dimension))
    lines = (
        [var for var, _ in three]
        for three in itertools.combinations(enumerate(points, 1), 3)
        if all(sum(values) % 3 == 0 for values in zip(*(p for _, p in three), strict=True))
    )
    return _packing(len(points), lines, size)


def no_three_in_line(side: int, size: int) -> Question:
    """Points of a square grid, no three on a line. Unsatisfiable for more than twice the side."""
    points = enumerate(itertools.product(range(side), repeat=2), 1)
    lines = (
        (a, b, c)
        for (a, (ax, ay)), (b, (bx, by)), (c, (cx, cy)) in itertools.combinations(points, 3)
        if (bx - ax) * (cy - ay) == (by - ay) * (cx - ax)
    )
    return _packing(side * side, lines, size)


def vertex_cover(vertices: int, edges: int, size: int, seed: int = 0) -> Question:
    """Vertices that touch every edge of a random graph."""
    return _hitting(
        vertices, ((u + 1, v + 1) for u, v in random_graph(vertices, edges, seed)), size
    )


def dominating_set(vertices: int, edges: int, size: int, seed: int = 0) -> Question:
    """Vertices of a random graph, so that each other vertex has one of them as a neighbour."""
    graph = set(random_graph(vertices, edges, seed))
    return _dominating(range(vertices), lambda u, v: (u, v) in graph or (v, u) in graph, size)


def grid_domination(side: int, size: int) -> Question:
    """A dominating set of a square grid. The sides 3 to 11 need 3, 4, 7, 10, 12, 16, 20, 24, 29."""
    squares = list(itertools.product(range(side), repeat=2))
    return _dominating(squares, lambda p, q: abs(p[0] - q[0]) + abs(p[1] - q[1]) == 1, size)


def queen_domination(side: int, queens: int) -> Question:
    """Queens that hold or attack every square. Sides 4 to 12 need 2, 3, 3, 4, 5, 5, 5, 5, 6."""

    def attacks(p: Sequence[int], q: Sequence[int]) -> bool:
        return p[0] == q[0] or p[1] == q[1] or abs(p[0] - q[0]) == abs(p[1] - q[1])

    return _dominating(list(itertools.product(range(side), repeat=2)), attacks, queens)


def covering_code(bits: int, words: int) -> Question:
    """Words, so that every word is within one bit of one. 3 to 7 bits need 2, 4, 7, 12 and 16."""
    return _dominating(range(2**bits), lambda u, v: (u ^ v).bit_count() == 1, words)


def covering_design(points: int, block: int, blocks: int) -> Question:
    """Blocks of `block` points each, so that every two points share one.

    4 to 10 points need 3, 4, 6, 7, 11, 12, 17 triples; 5 to 10 need 3, 3, 5, 6, 8, 9 quadruples.
    """
    candidates = list(itertools.combinations(range(points), block))
    holding = (
        [var for var, members in enumerate(candidates, 1) if u in members and v in members]
        for u, v in itertools.combinations(range(points), 2)
    )
    return _hitting(len(candidates), holding, blocks)


def _edge_variables(vertices: int) -> dict[frozenset[int], int]:
    pairs = itertools.combinations(range(vertices), 2)
    return {frozenset(pair): var for var, pair in enumerate(pairs, 1)}


def _matrix(side: int) -> list[list[int]]:
    return [[row * side + column + 1 for column in range(side)] for row in range(side)]


def _packing(variables: int, forbidden: Iterable[Iterable[int]], size: int) -> Question:
    """At least `size` of the variables are true, but not all of any forbidden set."""
    clauses = [[-var for var in members] for members in forbidden]
    return Question(clauses, [AtLeast(size, list(range(1, variables + 1)))])


def _hitting(variables: int, sets: Iterable[Iterable[int]], size: int) -> Question:
    """At most `size` of the variables are true, and one in each of the sets."""
    false = [-var for var in range(1, variables + 1)]
    return Question(list(map(list, sets)), [AtLeast(variables - size, false)])


def _dominating(vertices: Sequence[V], adjacent: Callable[[V, V], bool], size: int) -> Question:
    near = (
        [var for var, v in enumerate(vertices, 1) if u == v or adjacent(u, v)] for u in vertices
    )
    return _hitting(len(vertices), near, size)


def _with_ordered_rows(question: Question, vertices: int) -> Question:
    span, edge = range(vertices), _edge_variables(vertices)
    neighbouring_rows = (
        [(edge[frozenset((u, w))], edge[frozenset((v, w))]) for w in span if w not in (u, v)]
        for u, v in itertools.pairwise(span)
    )
    return _with_order(question, neighbouring_rows)


def _with_order(question: Question, comparisons: Iterable[Sequence[tuple[int, int]]]) -> Question:
    """In each list of pairs (a, b), the a's must be lexicographically at most the b's."""
    clauses, new_variables = list(question.clauses), itertools.count(question.variables + 1)
    for pairs in comparisons:
        differed: list[int] = []  # a literal that is false if all earlier pairs are equal
        for a, b in pairs:
            equal = next(new_variables)
            clauses += [[*differed, -a, b], [*differed, -a, equal], [*differed, b, equal]]
            differed = [-equal]
    return Question(clauses, question.constraints)
