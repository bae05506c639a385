"""The cost of an update, in solves from rest. The two take turns, and the best of each counts."""
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import icmg
import sea

REPEATS = 5


def seconds(call: Callable[..., object], *arguments: Any, **keywords: Any) -> float:
    start = time.perf_counter()
    call(*arguments, **keywords)
    return time.perf_counter() - start


def measure(name: str, f: Any, field: str, values: Any, **problem: Any) -> None:
    solver, u = icmg.Solver(f.shape, **{field: values}, **problem), np.zeros(f.shape)
    update = solve = np.inf
    for repeat in range(REPEATS):
        update = min(update, seconds(solver.update, **{field: values * (1.1 + repeat / 10)}))
        u[:] = 0
        solve = min(solve, seconds(solver.solve, f, u))
    print(f"{name:46} {1e3 * update:8.1f} {1e3 * solve:8.1f} {update / solve:7.3f}", flush=True)


def main() -> None:
    random = np.random.default_rng(1)
    print(f"{'ms':46} {'update':>8} {'solve':>8} {'ratio':>7}")
    f = random.uniform(-1, 1, (32, 513, 513))
    measure("512 x 512 x 32, g(z)", f, "g", random.uniform(1, 2, 31), method="mg")
    measure("512 x 512 x 32, g(x, y, z)", f, "g", random.uniform(1, 2, f[1:].shape))
    measure("512 x 512 x 32, wall(x, y, z)", f, "wall", f, walls="fixed")
    measure("512 x 512 x 32, top_data(x, y)", f, "top_data", f[0])
    measure("512 x 512 x 32, a(x, y)", f, "a", random.uniform(1, 2, f[0].shape))
    f = random.uniform(-1, 1, (1, 2049, 2049))
    measure("2048 x 2048, c", f, "c", 1e-4, method="mg")
    measure("2048 x 2048, c, by transforms", f, "c", 1e-4)
    measure("2048 x 2048, c(x, y)", f, "c", random.uniform(1e-4, 2e-4, f.shape))
    real = sea.make("indonesia", 1)
    measure("Indonesian seas, g(x, y, z)", real.f, "g", real.g, x=real.lon, y=real.lat,
            dz=real.dz, mask=real.water, sphere=True)


if __name__ == "__main__":
    main()
