"""A Solver in a host that copies, pickles, forks and runs threads, as dask does."""
import copy
import gc
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from ctypes.util import find_library

import numpy as np
import pytest

import icmg

F = np.random.default_rng(0).normal(size=(2, 20, 24))
CLONES = {"copy": copy.copy, "deepcopy": copy.deepcopy,
          "pickle": lambda solver: pickle.loads(pickle.dumps(solver))}


def with_island(**keywords):
    mask = np.ones(F.shape[1:])
    mask[8:12, 9:14] = 0
    return icmg.Solver(F.shape, mask=mask, x=2.0, y=np.arange(20) ** 1.1, **keywords)


@pytest.mark.parametrize("clone", CLONES.values(), ids=CLONES)
def test_clone_has_the_same_problem_and_its_own_life(clone):
    a = np.random.default_rng(1).uniform(1, 2, F.shape[1:])
    solver = with_island(a=a, method="cr", tolerance=1e-5)
    solver.set_mean([5, 5], basin=0)
    solver.set_mean([3, 4])
    solver.set_mean([1, 2], basin=0)
    solver.set_circulation(1, [7, -7])
    expected = solver.solve(F)
    a[:] = 9
    twin = clone(solver)
    solver.set_mean([0, 0])
    second = clone(twin)
    del solver
    gc.collect()
    np.testing.assert_array_equal(twin.solve(F), expected)
    np.testing.assert_array_equal(second.solve(F), expected)


def test_copy_keeps_updates_but_not_refused_ones():
    solver = with_island(tolerance=1e-11)
    solver.update(c=0.3)
    with pytest.raises(icmg.BadInput):
        solver.update(c=-1)
    np.testing.assert_allclose(copy.copy(solver).solve(F),
                               with_island(c=0.3, tolerance=1e-11).solve(F), atol=1e-8)


def test_threads_share_a_solver_and_errors_travel():
    solver = with_island()
    fields = [np.roll(F, shift) for shift in range(8)]
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(solver.solve, fields)),
                                      list(map(solver.solve, fields)))
    with pytest.raises(icmg.NotConverged) as raised:
        with_island(max_iterations=1).solve(F)
    assert pickle.loads(pickle.dumps(raised.value)).report.iterations == 1


FORKS = """
import os, signal, threading, numpy as np, icmg
f = np.random.default_rng(0).normal(size=(4, 130, 130))
solver = icmg.Solver(f.shape, method="mg", threads=2)
u = solver.solve(f)
busy = threading.Thread(target=lambda: [solver.solve(f) for _ in range(5)])
busy.start()
if os.fork() == 0:
    signal.alarm(30)
    fresh = icmg.Solver(f.shape, method="mg", threads=2)
    os._exit(not all(np.array_equal(each.solve(f), u) for each in (solver, fresh)))
assert os.wait()[1] == 0 and np.array_equal(solver.solve(f), u)
"""


def test_forked_child_solves_on_threads():
    subprocess.run([sys.executable, "-B", "-c", FORKS], check=True, timeout=60)


PLANS = """
import icmg
from concurrent.futures import ThreadPoolExecutor
def plan(nx):
    icmg.Solver((1, 5, nx), threads=1)
with ThreadPoolExecutor(4) as pool:
    list(pool.map(plan, range(20, 420)))
"""


def test_planner_is_guarded_under_fftw_for_openmp():
    name = find_library("fftw3_omp")
    if not name:
        pytest.skip("needs FFTW's OpenMP library (Debian: libfftw3-dev)")
    subprocess.run([sys.executable, "-B", "-c", PLANS], check=True, timeout=60,
                   env={**os.environ, "LD_PRELOAD": name})
