"""The game and its heuristics in plain Python, straight from their definitions."""

import itertools
import math
from collections import Counter, defaultdict
from fractions import Fraction

from pysat.solvers import Minisat22

REFUTED, SATISFIED = "refuted", "satisfied"


def clean(clauses):
    return [frozenset(c) for c in clauses if not any(-lit in c for lit in c)]


def propagate(clauses, literals=()):
    """The live clauses and the true literals after unit propagation; None, None at a conflict."""
    true = set()
    units = set(literals)
    while True:
        true |= units
        false = {-lit for lit in true}
        clauses = [c - false for c in clauses if c.isdisjoint(true)]
        if true & false or frozenset() in clauses:
            return None, None
        units = {lit for c in clauses if len(c) == 1 for lit in c}
        if not units:
            return clauses, true


def is_renamable_horn(clauses):
    """Lewis, 1978: exactly when all pairs of literals that share a clause can be satisfied."""
    pairs = [list(pair) for c in clauses for pair in itertools.combinations(c, 2)]
    with Minisat22(bootstrap_with=pairs) as solver:
        return solver.solve()


def variables_of(clauses):
    return {abs(lit) for c in clauses for lit in c}


def weighted(clauses, weight):
    score = defaultdict(int)
    for c in clauses:
        for lit in c:
            score[lit] += weight(len(c))
    return score


def crh(clauses):
    def g(k):
        table = ("1", "1", "0.2", "0.05", "0.01", "0.003")
        return Fraction(table[k - 1] if k <= 6 else 20.4514 * 0.218673**k)

    return defaultdict(int, {-lit: s for lit, s in weighted(clauses, lambda n: g(n - 1)).items()})


def wbh(clauses):
    w = weighted(clauses, lambda size: Fraction(5) ** (3 - size))
    score = defaultdict(int)
    for c in clauses:
        for lit in c if len(c) == 3 else ():
            score[-lit] += sum(w[-other] for other in c - {lit})
    return score


def taw(size):
    listed = {2: "4.85", 3: "1", 4: "0.354", 5: "0.11"}
    return Fraction(listed.get(size) or Fraction("0.0694") / Fraction("1.46") ** (size - 6))


SCORES = {
    "occ": lambda clauses: weighted(clauses, lambda size: 1),
    "jw": lambda clauses: weighted(clauses, lambda size: Fraction(1, 2**size)),
    "jw-floor": lambda clauses: weighted(clauses, lambda size: Fraction(1, 2**size)),
    "jw:base=5": lambda clauses: weighted(clauses, lambda size: Fraction(1, 5**size)),
    "crh": crh,
    "wbh": wbh,
    "taw": lambda clauses: weighted(clauses, taw),
}


def ratings(clauses, name):
    score = SCORES[name](clauses)
    rounded = math.floor if name == "jw-floor" else lambda product: product
    return {
        v: (rounded(score[v] * score[-v]), (name == "taw") * (score[v] + score[-v]))
        for v in variables_of(clauses)
    }


def step(clauses, name, split_on=()):
    """What the step returns for propagated clauses: a leaf, or the variable to branch on."""
    if clauses is None:
        return REFUTED
    if is_renamable_horn(clauses):
        return SATISFIED
    rating = ratings(clauses, name)
    return max(rating, key=lambda v: (v in split_on, rating[v], v))


def leaf_depths(clauses, name):
    """How many leaves the whole tree has at each depth."""
    depths, waiting = Counter(), [(propagate(clean(clauses))[0], 0)]
    while waiting:
        live, depth = waiting.pop()
        var = step(live, name)
        if var in (REFUTED, SATISFIED):
            depths[depth] += 1
        else:
            waiting += [(propagate(live, [lit])[0], depth + 1) for lit in (var, -var)]
    return depths


def recursive_weights(clauses, level, gamma, decay, floor):
    """literal y -> h(-y) / mu."""
    literals = [lit for v in variables_of(clauses) for lit in (v, -v)]
    weight = dict.fromkeys(literals, 1.0)
    for _ in range(level):
        h = dict.fromkeys(literals, 0.0)
        for c in clauses:
            factor = gamma if len(c) == 2 else decay ** (len(c) - 3)
            for x in c:
                h[x] += factor * math.prod(weight[y] for y in c - {x})
        mu = sum(h.values()) / len(h)
        weight = {y: h[-y] / mu + floor for y in literals}
    return weight


def probe_ratings(clauses, base, constants, floor):
    """Each variable's rating under a probing heuristic. No literal may fail."""
    decay, gamma = constants.get("decay"), constants.get("gamma")
    level = int(base[1]) if base[0] == "w" else 0
    weight = recursive_weights(clauses, level, gamma, decay, floor)
    held = weighted(clauses, lambda size: 1)
    held_in_ternaries = weighted(clauses, lambda size: size == 3)

    def new_clause(c):
        if base == "schur":
            return decay ** len(c) * sum(held[-y] for y in c) / len(c)
        return decay ** (len(c) - 2) * (sum if base == "w1+" else math.prod)(weight[y] for y in c)

    def reduction(lit):
        true = propagate(clauses, [lit])[1]
        false = {-x for x in true}
        if base in ("props", "ternary"):
            return sum(1 + (base == "ternary") * held_in_ternaries[-x] for x in true)
        return sum(new_clause(c - false) for c in clauses if c & false and not c & true)

    pairs = {v: (reduction(v), reduction(-v)) for v in variables_of(clauses)}
    return {v: a * b + (base in ("props", "ternary")) * (a + b) for v, (a, b) in pairs.items()}


def fewest_non_horn(clauses):
    variables = sorted(variables_of(clauses))
    renamings = (set(p) for p in itertools.product(*((v, -v) for v in variables)))
    return min(sum(len(c & positive) > 1 for c in clauses) for positive in renamings)
