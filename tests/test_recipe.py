"""A recipe comes back from its flags and from its journal's settings."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimator.cli.parsers import new_parser
from estimator.options import CUBE_SOLVERS, CutOff, SolveOptions, read_options
from estimator.recipe import SPLITTING_HEURISTIC, Recipe
from heuristics.names import parse

JW = parse("jw")
_heuristics = st.sampled_from(["jw", "jw:base=6", "mrh", "w3:gamma=6:scored=128"]).map(parse)
_cut_offs = st.sampled_from([CutOff(free=0), CutOff(free=40), CutOff(depth=0), CutOff(cubes=1)])
_commands = st.sampled_from([(), ("sh", "-c", 'cat "$0" # it\'s {}')])
_common = {
    "split_on": st.sampled_from([(), ((1, 9), (12, 12))]),
    "check": _commands,
    "seed": st.integers(0, 2),
}
_timeouts = st.sampled_from([None, 0.2, 3.0, 1200.0])
_by_cubes = st.builds(Recipe, st.just("cube"), _heuristics, _cut_offs, **_common)
_of_a_file = st.builds(Recipe, st.just("cube"), cube_file=st.just("-my cubes"), **_common)
_conquering = st.sampled_from(
    [
        {},
        {"solver": ("sh", "-c", "exit 1")},
        *({"conquer": c} for c in (*CUBE_SOLVERS, "lookahead")),
    ]
)
recipes = st.builds(Recipe, st.just("lookahead"), _heuristics, **_common) | st.builds(
    lambda recipe, how, seconds: replace(recipe, cube_timeout=seconds, **how),
    _by_cubes | _of_a_file,
    _conquering,
    _timeouts,
)


def options_of(flags):
    arguments = new_parser("solve").parse_intermixed_args(["f.cnf", *flags])
    return read_options(SolveOptions, vars(arguments))


@settings(max_examples=80)
@given(recipes)
def test_the_flags_are_parsed_back_to_the_recipe(recipe):
    has_seed = recipe.heuristic and recipe.heuristic.base == "mrh"  # No other tree depends on it.
    assert Recipe.of(options_of(recipe.flags)) == (recipe if has_seed else replace(recipe, seed=0))


def test_cdcl_alone_has_only_its_engine():
    assert options_of(Recipe("cdcl").flags) == SolveOptions(engine="cdcl")


@given(recipes.filter(lambda recipe: recipe.heuristic))
def test_a_journal_keeps_all_but_the_programs_and_the_seed(recipe):
    document, name = json.loads(json.dumps(recipe.document())), recipe.heuristic.name
    expected = replace(recipe, solver=(), check=(), seed=0)
    assert Recipe.from_document(document, parse(name)) == expected


def test_invalid_settings_are_ignored():
    document = {"free": "x", "cube_timeout": -1, "split_on": "9-", "conquer": ["ergo"]}
    assert Recipe.from_document(document, JW) == Recipe("cube", JW)


@pytest.mark.parametrize(
    ("given", "conquer", "timeout"),
    [
        ({}, "ergo", 5),
        ({"conquer": "lookahead", "cube_timeout": 9}, "lookahead", 9),
        ({"solver": ("sh",)}, None, 5),
    ],
)
def test_a_resumed_run_keeps_its_cubes_but_may_change_its_solver(given, conquer, timeout):
    begun = Recipe("cube", JW, CutOff(depth=4), ((1, 9),), conquer="ergo", cube_timeout=5)
    resumed = Recipe("cube", SPLITTING_HEURISTIC, CutOff(free=3), **given).resuming(begun)
    assert resumed.splitting_flags == begun.splitting_flags
    assert (resumed.conquer, resumed.cube_timeout) == (conquer, timeout)
