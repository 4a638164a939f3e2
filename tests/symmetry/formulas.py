"""Small formulas that are built to be symmetric, and brute force for them."""

import itertools

import numpy as np
from hypothesis import strategies as st

from estimator.given import AtLeast, GivenFormula


def given_of(rows):
    """Rows are pairs (bound, literals). The bound None makes a clause."""
    written = [lit for bound, literals in rows if bound is None for lit in (*literals, 0)]
    counted = [AtLeast(bound, tuple(literals)) for bound, literals in rows if bound is not None]
    return GivenFormula.of("test", np.array(written, np.int32), constraints=counted)


def as_rows(clauses):
    return [(None, tuple(clause)) for clause in clauses]


def clauses_in(written):
    runs = itertools.groupby(written.tolist(), bool)
    return [list(literals) for is_literal, literals in runs if is_literal]


def models_of(rows, variables):
    """All models, as rows of an array of literals."""
    bits = np.arange(1 << variables)[:, None] >> np.arange(variables) & 1
    models = np.arange(1, variables + 1) * (2 * bits - 1)
    for bound, literals in rows:
        true = sum((models[:, abs(lit) - 1] == lit for lit in literals), np.zeros(len(models)))
        models = models[true >= (1 if bound is None else bound)]
    return models


def image(permutation, literals):
    return tuple(sorted(permutation[abs(lit) - 1] * (1 if lit > 0 else -1) for lit in literals))


def closed(rows, permutations):
    """The rows with all their images."""
    found = list(dict.fromkeys((bound, tuple(sorted(literals))) for bound, literals in rows))
    seen = set(found)
    for bound, literals in found:
        for permutation in permutations:
            if (row := (bound, image(permutation, literals))) not in seen:
                seen.add(row)
                found.append(row)
    return found


def _on_cells(cells, *moves):
    number = {cell: var for var, cell in enumerate(cells, 1)}
    return [[number[move(cell)] for cell in cells] for move in moves]


def _matrix_group(rows, columns):
    def swap(index):
        return {0: 1, 1: 0}.get(index, index)

    return _on_cells(
        list(itertools.product(range(rows), range(columns))),
        lambda cell: (swap(cell[0]), cell[1]),
        lambda cell: ((cell[0] + 1) % rows, cell[1]),
        lambda cell: (cell[0], swap(cell[1])),
        lambda cell: (cell[0], (cell[1] + 1) % columns),
    )


def _graph_group(vertices):
    return _on_cells(
        list(map(frozenset, itertools.combinations(range(vertices), 2))),
        lambda edge: frozenset({0: 1, 1: 0}.get(end, end) for end in edge),
        lambda edge: frozenset((end + 1) % vertices for end in edge),
    )


def _any_permutations(rng):
    variables = rng.randint(2, 7)
    signs = rng.choice([(1,), (1, -1)])
    permutations = []
    for _ in range(rng.randint(1, 3)):
        names = list(range(1, variables + 1))
        moved = rng.sample(names, rng.choice([0, 2, 2, min(3, variables), variables]))
        images = dict(zip(moved, rng.sample(moved, len(moved)), strict=True))
        permutations.append([images.get(var, var) * rng.choice(signs) for var in names])
    return permutations


def symmetric_formula(rng):
    """Return the variables and the rows. Some are nearly symmetric, and all are shuffled."""
    structured = [_matrix_group(3, 3), _matrix_group(2, 4), _matrix_group(3, 4), _graph_group(5)]
    permutations = rng.choice(structured) if rng.random() < 0.5 else _any_permutations(rng)
    permutations = [each for each in permutations if rng.random() < 0.85] or permutations
    variables = len(permutations[0])

    def row():
        sign = rng.choice([1, -1, None])
        if rng.random() < 0.2:
            return rng.randint(1, variables), [(sign or 1) * (v + 1) for v in range(variables)]
        size = rng.choice([2, 2, 3, 3, 4])
        literals = [rng.randint(1, variables) * (sign or rng.choice((1, -1))) for _ in range(size)]
        return rng.choice([None, None, None, rng.randint(0, size)]), literals

    rows = closed([row() for _ in range(rng.randint(1, 4))], permutations)
    if 0 < len(models := models_of(rows, variables).tolist()) < 300 and rng.random() < 0.6:
        # Leave one orbit of models, so that a clause that cuts off too much leaves none.
        others = set(map(frozenset, models))
        others -= {frozenset(m) for _, m in closed([(None, rng.choice(models))], permutations)}
        rows += as_rows(sorted(sorted(-lit for lit in model) for model in others))
    change = rng.choice(["none", "none", "drop", "add", "bound", "repeat"])
    bound, literals = rows[index := rng.randrange(len(rows))]
    if change == "drop":
        del rows[index]
    elif change == "add":
        rows.append(row())
    elif change == "bound":
        rows[index] = ((bound or 1) + 1, literals)
    elif change == "repeat":
        rows[index] = (bound, (*literals, literals[0]))
    renaming = [v * rng.choice((1, -1)) for v in rng.sample(range(1, variables + 1), variables)]
    return variables, [(bound, image(renaming, literals)) for bound, literals in rows]


def symmetric_formulas():
    return st.randoms(use_true_random=True).map(symmetric_formula)
