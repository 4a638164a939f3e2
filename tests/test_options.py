import dataclasses
import inspect
import io
import json
import sys
from pathlib import Path

import numpy as np
import pytest

import estimator
from estimator import UsageError, options
from estimator.cli.parsers import COMMANDS, new_parser
from estimator.options import CutOff, SolveOptions, declared, read_options

FUNCTIONS = {
    "estimate": options.EstimateOptions,
    "solve": SolveOptions,
    "status": options.StatusOptions,
    "growth": options.GrowthOptions,
    "cube": options.CubeOptions,
    "horn": options.HornOptions,
    "symmetries": options.SymmetryOptions,
}
WITHOUT_EFFECT = {"status": {"seed", "jobs"}, "symmetries": {"seed", "jobs", "verbose"}}
PART = {"part": "2/3", "journal": "j"}


def solving(**given):
    return read_options(SolveOptions, given)


def keywords(name):
    parameters = inspect.signature(getattr(estimator, name)).parameters.values()
    return {p.name: p.default for p in parameters if p.kind == p.KEYWORD_ONLY}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_python_has_every_option_with_its_default(name):
    assert keywords(name).keys() == declared(FUNCTIONS[name]).keys() - WITHOUT_EFFECT.get(
        name, set()
    )
    assert read_options(FUNCTIONS[name], keywords(name)) == FUNCTIONS[name]()


@pytest.mark.parametrize("name", COMMANDS)
def test_the_command_line_has_every_option_with_its_default(name):
    parser, kind = new_parser(name), COMMANDS[name].options
    given = parser.parse_args({"status": ["f", "j"], "compile": []}.get(name, ["f"]))
    assert read_options(kind, vars(given)) == kind()
    text = parser.format_help()
    assert [key for key in declared(kind) if f"--{key.replace('_', '-')}" not in text] == []


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize(
    "value",
    [io.BytesIO(b"w3"), object(), [None], {1: 2}, np.zeros((2, 2)), 1j, np.nan, -1, 10**5000, "\0"],
    ids=lambda value: type(value).__name__,
)
def test_a_wrong_value_of_any_argument_is_a_usage_error(name, value):
    operands = ["absent.cnf", "j"] if name == "status" else ["absent.cnf"]
    for key in keywords(name):
        with pytest.raises(UsageError):
            getattr(estimator, name)(*operands, **{key: value})


@pytest.mark.parametrize("key", ["seed", "jobs", "timeout", "depth", "proof", "heuristic", "part"])
@pytest.mark.parametrize("value", [True, np.True_])
def test_a_bool_is_no_number_and_no_descriptor(key, value):
    with pytest.raises(UsageError, match=f"{key} takes"):
        solving(**{key: value})


def test_unknown_and_missing_arguments_are_usage_errors():
    with pytest.raises(UsageError, match=r"'timout'.*timeout"):
        estimator.solve([[1]], timout=1)
    with pytest.raises(UsageError, match="journals"):
        estimator.status([[1]])
    with pytest.raises(UsageError, match="journals takes"):
        estimator.status([[1]], [])


def test_none_is_the_default_but_lifts_a_time_limit():
    assert solving(**dict.fromkeys(declared(SolveOptions))) == SolveOptions()
    assert read_options(options.HornOptions, {"timeout": None}).timeout is None


def test_values_become_plain_python():
    read = solving(
        seed=np.int64(3),
        strict=np.True_,
        timeout=np.float32(2),
        free=np.uint8(7),
        journal=b"j",
        cube_file=Path("c"),
        part=np.array([1, 2]),
        solver=Path(sys.executable),
        check=[Path(sys.executable), "-V"],
    )
    plain = json.loads(json.dumps(dataclasses.asdict(read)))
    assert [plain[key] for key in ("seed", "strict", "timeout", "part")] == [3, True, 2, [1, 2]]
    assert (read.journal, read.cube_file, read.cut_off) == ("j", "c", CutOff(free=7))
    assert (read.solver, read.check) == ((sys.executable,), (sys.executable, "-V"))


def test_a_saved_order_may_be_a_path():
    assert solving(order=Path(__file__).parent / "released/de4492f/queens.order").order.depth > 0


def test_python_runs_what_the_flags_run(tmp_path):
    clauses = [[1, 2], [-1, 2], [1, -2], [-1, -2]]
    assert estimator.solve([[1, 2], [-1, -2]], engine="hybrid", variant="o").reason == "variant o"
    solution = estimator.solve(clauses, heuristic="occ", direction="more", seed=np.int8(1))
    assert json.loads(json.dumps(vars(solution)))["status"] == "UNSAT"
    estimator.horn(clauses, wcnf=tmp_path / "w", renamed=tmp_path / "r")
    assert "p cnf 2 4" in (tmp_path / "r").read_text()


@pytest.mark.parametrize(
    "given", [{"journal": "j"}, PART, {"check": sys.executable}, {"scheduler": "s"}]
)
def test_long_runs_imply_cubes_and_go_with_look_ahead_too(given):
    assert solving(**given).engine == solving(**given, heuristic="w3").engine == "cube"
    assert solving(**given, engine="lookahead").engine == "lookahead"
    with pytest.raises(UsageError, match="the cdcl engine takes no"):
        solving(**given, engine="cdcl")
    for search in ({"order": "dfs"}, {"order": "lds", "jump_depth": 0}, {"direction": "more"}):
        with pytest.raises(UsageError, match="by cubes, which take no"):
            solving(**given, **search, engine="lookahead")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"part": "1/2"}, "needs a --journal"),
        *((PART | {"part": part}, "K from 1 to N") for part in ("0/2", "3/2", "1", "1/2/3", "a/b")),
        (PART | {"proof": "p"}, "a part gives no proof"),
        ({"check": sys.executable, "proof": "p"}, "either --proof or --check"),
        ({"check": "no-such-checker -w"}, "check: there is no program 'no-such-checker'"),
        ({"check": "'open"}, "quotes closed"),
        ({"solver": sys.executable, "proof": "p"}, "gives no proof"),
        ({"journal": "j.GZ"}, "appended to"),
        ({"engine": "lookahead", "depth": 0}, "takes no cut-off"),
        ({"engine": "lookahead", "cube_file": "c"}, "takes no cube file"),
        ({"depth": 1, "free": 1}, "only one of"),
        ({"variant": "o"}, "only the hybrid and chsat"),
    ],
)
def test_options_that_do_not_go_together(given, message):
    with pytest.raises(UsageError, match=message):
        solving(**given)


def test_only_the_workers_of_a_cluster_need_the_programs():
    read = solving(check="far 'a b'", solver="away", scheduler="s")
    assert (read.check, read.solver) == (("far", "a b"), ("away",))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"free": 9}, "name a --heuristic"),
        ({"free": 9, "heuristics": "w3,jw"}, "name a --heuristic"),
        ({"free": 9, "heuristic": "mrh+probe"}, "renaming of mrh"),
        ({"engine": "lookahead", "heuristic": "mrh-exact"}, "renaming of mrh-exact"),
        ({"heuristic": "w3"}, "give --free"),
        ({"heuristic": "w3", "depth": 0}, None),
        ({"heuristic": "w3", "engine": "lookahead"}, None),
        ({"heuristic": "w3", "conquer": "lookahead"}, None),
    ],
)
def test_parts_must_agree_on_their_cubes(given, cause):
    read = solving(**PART, **given)
    assert (read.part, read.check_part(has_cubes=True)) == ((2, 3), None)
    if cause is None:
        assert read.check_part(has_cubes=False) is None
    else:
        with pytest.raises(UsageError, match=cause):
            read.check_part(has_cubes=False)
