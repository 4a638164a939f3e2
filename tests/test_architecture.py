import ast
import doctest
import graphlib
import importlib
from pathlib import Path

import pytest
from pysat.formula import CNF

import estimator
from heuristics.table import TABLE

PROJECT = Path(__file__).resolve().parents[1]

# A module imports from its own layer and from earlier ones.
LAYERS = [
    "heuristics.native heuristics.table heuristics.names",
    "heuristics.node",
    "heuristics.probing",
    "heuristics",
    "errors results units runtime formula formats options"
    " literature.hybrid.versions literature.chsat.variants",  # names alone, which options check
    "maxsat",
    "search cdcl cubes forecast selection literature engines",
    "api",
    "report",
    "cli __main__",
]


def modules():
    for package in ("heuristics", "estimator"):
        for path in (PROJECT / package).rglob("*.py"):
            if path.name != "__init__.py":
                yield (
                    ".".join(path.relative_to(PROJECT).with_suffix("").parts),
                    ast.parse(path.read_text()),
                )


def imports(tree, known):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield from known & {
                node.module,
                *(f"{node.module}.{alias.name}" for alias in node.names),
            }


def layer(module):
    name = module.removeprefix("estimator.") + "."
    return next(
        i for i, line in enumerate(LAYERS) if name.startswith(tuple(f"{p}." for p in line.split()))
    )


def test_imports_run_one_way():
    trees = dict(modules())
    graph = {name: set(imports(tree, trees.keys())) for name, tree in trees.items()}
    assert [(a, b) for a, used in graph.items() for b in used if layer(b) > layer(a)] == []
    graphlib.TopologicalSorter(graph).prepare()  # raises on a cycle


def test_no_compiled_function_has_a_long_argument_list():
    compiled = {
        f"{name}.{node.name}": len(node.args.args)
        for name, tree in modules()
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef)
        and {"kernel", "helper"} & set(map(ast.unparse, node.decorator_list))
    }
    assert len(compiled) > 100
    assert {name: count for name, count in compiled.items() if count > 5} == {}


def test_every_heuristic_in_the_table_has_its_builder():
    for entry in TABLE.values():
        module, function = entry.builder.split(".")
        assert callable(getattr(importlib.import_module(f"heuristics.rules.{module}"), function))


def test_the_examples_of_the_public_functions_run(monkeypatch):
    monkeypatch.chdir(PROJECT)
    failed, tried = doctest.testmod(importlib.import_module("estimator.api"))
    assert (failed, tried > 0) == (0, True)


def test_the_examples_in_the_manual_run(monkeypatch):
    monkeypatch.chdir(PROJECT)
    failed, tried = doctest.testfile("docs/python.md", module_relative=False)
    assert (failed, tried > 0) == (0, True)


def test_the_public_functions_take_clauses_and_raise_the_public_errors():
    assert estimator.solve(CNF(from_clauses=[[1], [-1, 2]]), heuristic="jw").model == (1, 2)
    assert all(hasattr(estimator, name) for name in estimator.__all__)
    with pytest.raises(estimator.InputError, match="clause 2"):
        estimator.horn([[1], [0]])
    with pytest.raises(estimator.UsageError, match="unknown heuristic"):
        estimator.estimate([[1]], heuristics=["best"])
