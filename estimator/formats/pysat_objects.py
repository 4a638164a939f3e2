"""The clauses of python-sat's objects.

Boolean formulas get a Tseitin encoding of our own. PySAT's clausifier stores clauses in the user's
objects, where they go stale when a `CNF` grows, and its auxiliary variables can collide with those
of a `CNF`. So only the structure of a formula is read, and only its atoms are given numbers.
"""

import itertools
from collections.abc import Callable, Iterable
from typing import Any

# A function that returns a user's clause as a list, or raises ValueError if it is invalid.
ClauseCheck = Callable[[Any], list[int]]


def is_pysat_object(thing: object) -> bool:
    """Return whether the object's class derives from one of PySAT's, without importing PySAT."""
    return any(kind.__module__.startswith("pysat.") for kind in type(thing).__mro__)


def clauses_of(source: Any, checked: ClauseCheck) -> tuple[Iterable[Any], int]:
    """Return a PySAT formula's clauses and number of variables. Raise ValueError if unsupported."""
    if _kind(source) == "CNF":
        # `nv` is a literal, or 0.5 for true, once PySAT has clausified a formula around the CNF.
        return source.clauses, max(int(source.nv or 0), 0)
    encoder = _TseitinEncoder(source, checked)
    return encoder.clauses, encoder.variables


def at_most_constraints(source: Any) -> list[Any]:
    """Return the native constraints of a `CNFPlus`, each as its literals and their upper bound."""
    from pysat.formula import CNFPlus

    return source.atmosts if isinstance(source, CNFPlus) else []


def _kind(formula: Any) -> str:
    """Return the name of the formula's `FormulaType`. Raise ValueError if it is unsupported."""
    from pysat.formula import WCNF, Formula

    if isinstance(formula, WCNF):
        raise ValueError("soft clauses are not supported")
    if not isinstance(formula, Formula):
        cause = f"an object of type {type(formula).__name__} is not a formula"
        if hasattr(formula, "cnf"):
            cause += "; give its `cnf` with a unit clause for the bound"
        raise ValueError(cause)
    return formula.type.name


def _operands(formula: Any) -> list[Any]:
    match _kind(formula):
        case "CNF":
            return []
        case "ATOM" if formula.object is not None:
            return []
        case "NEG" if formula.subformula is not None:
            return [formula.subformula]
        case "IMPL" if formula.left is not None:
            return [formula.left, formula.right]
        case "ITE" if formula.cond is not None:
            return [formula.cond, formula.cons1, formula.cons2]
        case "AND" | "OR" | "EQ" | "XOR" if formula.subformulas:
            return formula.subformulas
    raise ValueError("the formula has been destroyed by `Formula.cleanup`")


def _bottom_up(roots: list[Any], operands: Callable[[Any], list[Any]]) -> list[Any]:
    """List each distinct subformula after its operands. Formulas can be too deep for recursion."""
    order, seen, stack = [], set(), [(root, False) for root in reversed(roots)]
    while stack:
        formula, expanded = stack.pop()
        if expanded:
            order.append(formula)
        elif id(formula) not in seen:
            seen.add(id(formula))
            stack.append((formula, True))
            stack += ((operand, False) for operand in reversed(operands(formula)))
    return order


def _plain(cnf: Any, checked: ClauseCheck) -> list[list[int]]:
    if at_most_constraints(cnf):
        raise ValueError("native constraints are not supported within a Boolean formula")
    return [[int(lit) for lit in checked(clause)] for clause in cnf.clauses]


def _conjuncts(formula: Any) -> list[Any]:
    parts = _bottom_up([formula], lambda part: _operands(part) if _kind(part) == "AND" else [])
    return [part for part in parts if _kind(part) != "AND"]


class _TseitinEncoder:
    """Encodes a formula as clauses. A conjunction of clauses and `CNF`s gets no new variable."""

    def __init__(self, formula: Any, checked: ClauseCheck) -> None:
        parts = _bottom_up([formula], _operands)
        self.clauses: list[list[int]] = []
        self._cnfs = {id(p): _plain(p, checked) for p in parts if _kind(p) == "CNF"}
        self._literals: dict[int, int] = {}  # id of a subformula -> its literal
        self.variables = max(
            (abs(lit) for cnf in self._cnfs.values() for clause in cnf for lit in clause),
            default=0,
        )
        atoms = [p for p in parts if _kind(p) == "ATOM" and not isinstance(p.object, bool)]
        self._number_atoms(atoms)
        for conjunct in _conjuncts(formula):
            if _kind(conjunct) == "CNF":
                self.clauses += self._cnfs[id(conjunct)]
            else:
                disjuncts = _operands(conjunct) if _kind(conjunct) == "OR" else [conjunct]
                clause = self._encode(disjuncts)
                self.clauses.append(clause)

    def _number_atoms(self, atoms: list[Any]) -> None:
        """Number the atoms from PySAT's pool, so that `Formula.formulas` can decode a model."""
        from pysat.formula import Formula

        pool = Formula.export_vpool()
        if not all(atom.name for atom in atoms):
            pool.top = max(pool.top, self.variables, *(atom.name or 0 for atom in atoms))
        owners: dict[int, Any] = {}
        for atom in atoms:
            atom.clausify()
            variable = self._literals[id(atom)] = int(atom.name or pool.id(atom))
            other = owners.setdefault(variable, atom)
            if other is not atom and not other.object == atom.object == variable:
                raise ValueError(f"PySAT has given both {other!r} and {atom!r} variable {variable}")
            self.variables = max(self.variables, variable)

    def _encode(self, formulas: list[Any]) -> list[int]:
        """Encode the formulas, and return an equivalent literal for each."""
        literals = self._literals
        for part in _bottom_up(formulas, lambda p: [] if id(p) in literals else _operands(p)):
            if id(part) not in literals:
                literals[id(part)] = self._gate(part, [literals[id(p)] for p in _operands(part)])
        return [literals[id(formula)] for formula in formulas]

    def _gate(self, formula: Any, inputs: list[int]) -> int:
        match _kind(formula):
            case "ATOM":  # a constant
                return self._and([]) if formula.object else self._or([])
            case "CNF":
                return self._and([self._or(clause) for clause in self._cnfs[id(formula)]])
            case "NEG":
                return -inputs[0]
            case "AND":
                return self._and(inputs)
            case "OR":
                return self._or(inputs)
            case "IMPL":
                return self._or([-inputs[0], inputs[1]])
            case "ITE":
                return self._ite(*inputs)
            case "EQ":
                return self._and([self._ite(x, y, -y) for x, y in itertools.pairwise(inputs)])
        parity, *others = inputs
        for lit in others:
            parity = self._ite(parity, -lit, lit)
        return parity

    def _and(self, inputs: list[int]) -> int:
        if len(inputs) == 1:
            return inputs[0]
        output = self.variables = self.variables + 1
        self.clauses += [[-output, lit] for lit in inputs]
        self.clauses.append([output, *(-lit for lit in inputs)])
        return output

    def _or(self, inputs: list[int]) -> int:
        return -self._and([-lit for lit in inputs])

    def _ite(self, condition: int, then: int, otherwise: int) -> int:
        output = self.variables = self.variables + 1
        for unless, lit in ((-condition, then), (condition, otherwise)):
            self.clauses += [[unless, -output, lit], [unless, output, -lit]]
        return output
