from heuristics.native import cache


def test_compile_runs_every_component_and_names_the_folder(run):
    ran = run("compile")
    assert (ran.code, ran.out) == (0, f"The compiled code is in {cache.directory()}.\n")
