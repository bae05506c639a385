"""The cost of a 256 x 256 x 32 solve through Solver.solve, and in turn by the bare C call."""
import time
from collections.abc import Callable
from ctypes import c_size_t

import numpy as np

import icmg
from icmg._library import library
from icmg.solver import address

REPEATS = 40


def main() -> None:
    f = np.random.default_rng(1).uniform(-1, 1, (32, 257, 257))
    solver, u = icmg.Solver(f.shape), np.zeros(f.shape)
    arguments = (solver._handle, address(f), address(u), None, c_size_t(0))
    calls: dict[str, Callable[[], object]] = {
        "C": lambda: library.icmg_solve_sized(*arguments), "Python": lambda: solver.solve(f, u),
        "Python, into a new array": lambda: solver.solve(f)}
    best = dict.fromkeys(calls, np.inf)
    for _ in range(REPEATS):
        for name, solve in calls.items():
            u[:] = 0
            start = time.perf_counter()
            solve()
            best[name] = min(best[name], time.perf_counter() - start)
    for name, seconds in best.items():
        print(f"{name}: {1e3 * seconds:.2f} ms; ratio {seconds / best['C']:.3f}")


if __name__ == "__main__":
    main()
