import subprocess
import sys
from pathlib import Path

import pytest
import world

import lcover

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture(scope="module")
def cities():
    return world.load_cities()


@pytest.mark.slow
def test_the_world_instance(cities):
    family = lcover.Family.from_paths(cities.paths, cities.ids)
    demand = world.kits_needed(family, cities.population)
    assert (family.n_elements, family.n_sets) == (234_908, 4_129)
    for cost, optimum in (
        (lcover.FixedCharge(cities.unit, cities.fixed), 26803402.278193),
        (lcover.Power(cities.unit, 0.8, cities.fixed), 4514652.265690),
    ):
        for method in ("auto", "table"):
            solution = lcover.solve(family, demand, cost, method=method)
            assert solution.cost == pytest.approx(optimum, abs=1e-6)
            assert lcover.verify(family, demand, cost, solution)


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        pytest.param("quadratic_bound", "(333, 200)  (333, 200.0)", marks=pytest.mark.slow),
        pytest.param("hidden_vertex", "hidden vertex found: True", marks=pytest.mark.slow),
        ("satisfiability", "unsatisfiable; brute force finds one: False"),
        ("backbone", "the connectivity is now 3"),
        pytest.param("catalogue_dask", "same as one process: True", marks=pytest.mark.slow),
    ],
)
def test_an_example_runs(script, expected):
    assert expected in subprocess.check_output(
        [sys.executable, EXAMPLES / f"{script}.py"], text=True
    )


def test_the_solvers_import_numpy_alone():
    script = (
        "import sys, numpy; before = set(sys.modules); import lcover\n"
        "lcover.solve(lcover.Family.from_sets([[1]]), 1, lcover.FixedCharge(1))\n"
        "lcover.lot_size([1], 1, 1)\n"
        "new = {name.split('.')[0] for name in set(sys.modules) - before}\n"
        "print(*(name for name in new - sys.stdlib_module_names if 'cython' not in name))"
    )
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert set(imported) - {"numpy", "_cyutility"} == {"lcover"}
