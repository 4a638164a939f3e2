import ast
import collections
import doctest
import graphlib
import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pysat.formula import CNF

import estimator
from heuristics.table import TABLE

PROJECT = Path(__file__).resolve().parents[1]

# A file or folder imports only from itself and from those before it.
HEURISTICS = "table names native node probing rules step cursor tree"
ESTIMATOR = (
    "errors units results runtime scope limits given cardinality formula formats options recipe "
    "symmetry maxsat search cdcl cubes loading forecast selection literature engines family "
    "jobs api __init__ report cli __main__"
)
ORDER = [
    "heuristics.__init__",
    *(f"heuristics.{name}" for name in HEURISTICS.split()),
    *(f"estimator.{name}" for name in ESTIMATOR.split()),
]
MODULES = {
    ".".join(path.relative_to(PROJECT).with_suffix("").parts): ast.parse(path.read_bytes())
    for package in ("heuristics", "estimator")
    for path in (PROJECT / package).rglob("*.py")
}


def resolved(name):
    """The module of ours that a dotted name stands for, if any."""
    return next((module for module in (name, f"{name}.__init__") if module in MODULES), None)


def imports(tree):
    """Our modules that a file imports, anywhere in it and in any form."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (resolved(alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            for alias in node.names:
                yield resolved(f"{node.module}.{alias.name}") or resolved(node.module)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            name = node.args[0]
            name = name.values[0] if isinstance(name, ast.JoinedStr) else name
            yield resolved(name.value.rstrip(".")) if isinstance(name, ast.Constant) else None


GRAPH = {module: set(imports(tree)) - {None} for module, tree in MODULES.items()}


def rank(module):
    return ORDER.index(".".join(module.split(".")[:2]))


@pytest.mark.parametrize(
    ("source", "imported"),
    [
        ("import estimator.cli.main as main", "estimator.cli.main"),
        ("import estimator", "estimator.__init__"),
        ("from estimator import solve", "estimator.__init__"),
        ("from estimator import cli", "estimator.cli.__init__"),
        ("def f():\n    from estimator.cli import main", "estimator.cli.main"),
        ("if TYPE_CHECKING:\n    from estimator.api import solve", "estimator.api"),
        ("importlib.import_module(f'estimator.cli.{name}')", "estimator.cli.__init__"),
    ],
)
def test_every_form_of_import_is_seen(source, imported):
    assert list(imports(ast.parse(source))) == [imported]


def test_every_file_has_its_place_in_the_order():
    assert {".".join(module.split(".")[:2]) for module in MODULES} - set(ORDER) == set()


def test_imports_run_one_way():
    assert sorted((a, b) for a, used in GRAPH.items() for b in used if rank(b) > rank(a)) == []


def test_no_import_is_circular():
    assert set(graphlib.TopologicalSorter(GRAPH).static_order()) == set(MODULES)


def test_no_class_name_is_used_twice():
    places = collections.defaultdict(list)
    for module, tree in MODULES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                places[node.name.lstrip("_").lower()].append(module)
    assert {name: modules for name, modules in places.items() if len(modules) > 1} == {}


def test_no_compiled_function_has_a_long_argument_list():
    compiled = {
        f"{name}.{node.name}": len(node.args.args)
        for name, tree in MODULES.items()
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


@pytest.mark.parametrize("module", ["estimator.api", "estimator.results"])
def test_the_examples_of_the_public_interface_run(monkeypatch, module):
    monkeypatch.chdir(PROJECT)
    public = {name: getattr(estimator, name) for name in estimator.__all__}
    failed, tried = doctest.testmod(importlib.import_module(module), extraglobs=public)
    assert (failed, tried > 0) == (0, True)


@pytest.mark.parametrize("name", [name for name in estimator.__all__ if "Error" not in name])
def test_help_explains_every_argument_and_field(name):
    public = getattr(estimator, name)
    entries = re.findall(r"^    ([\w, ]+):", inspect.getdoc(public), re.MULTILINE)
    explained = {word for entry in entries for word in entry.split(", ") if "Error" not in word}
    assert explained == inspect.signature(public).parameters.keys()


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


EASY = """
import sys
from estimator.cli.main import main
from estimator.engines import portfolio
portfolio._HEAD_START = portfolio._LONE_HEAD_START = 300
print(main(["solve", "bench/queens-10.cnf"]), *{"numba", "rich", "scipy"} & sys.modules.keys())
"""


def test_an_easy_formula_is_solved_without_the_slow_imports():
    output = subprocess.check_output([sys.executable, "-c", EASY], cwd=PROJECT, text=True)
    assert output.splitlines()[-2:] == ["v 0", "10"]
