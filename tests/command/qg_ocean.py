"""Builds runs of icmg qg from arrays, for the tests of its physics."""
import numpy as np
import pytest

from harness import VOLUME, Problem, Variable, icmg, read

L, DEPTH, F0, BETA = 1e6, 1000.0, 1e-4, 2e-11
CROSSING = 1 / (BETA * L)  # the time scale of the longest Rossby waves
WEAK_WIND = 1e-10
THREE_LAYERS = dict(thickness=[400, 1100, 2600], reduced_gravity=[0.025, 0.0125])
PLANE = ("y", "x")

both_schemes = pytest.mark.parametrize("advection", ["weno", "arakawa"])


def as_text(value):
    return ", ".join(map(str, np.ravel(value).tolist()))


def square(n, **more):
    return dict(nx=n, ny=n, lx=L, ly=L) | more


def nodes(grid):
    """x and y, each [ny][nx]."""
    def axis(name):
        intervals, closed = grid["n" + name], name not in grid.get("periodic", "")
        return np.arange(intervals + closed) * grid["l" + name] / intervals
    return np.meshgrid(axis("x"), axis("y"))


def relative_error(actual, exact):
    return abs(actual - exact).max() / abs(exact).max()


def record(request, **figures):
    """For `pytest -rP`, which prints what was measured."""
    print(request.node.name, *(f"{name}={value:.4g}" for name, value in figures.items()))


class Ocean:
    """Writes configurations and their fields into a folder, and runs them."""

    def __init__(self, folder):
        self.folder, self.files, self.messages = folder, 0, ""

    def _new_path(self, suffix):
        self.files += 1
        return self.folder / f"{self.files}.{suffix}"

    def file(self, **variables):
        return Problem(variables).write(self._new_path("nc")).name

    def field(self, dimensions, **fields):
        return self.file(**{name: Variable(dimensions, values) for name, values in fields.items()})

    def start(self, *levels):
        return dict(file=self.field(VOLUME, psi=levels))

    def run(self, step, steps, records=1, threads=1, status=0, **sections):
        """Returns a function that reads a variable of the output, and keeps the messages."""
        sections.setdefault("layers", dict(thickness=DEPTH))
        sections["physics"] = dict(f0=F0, beta=BETA) | sections.get("physics", {})
        sections["time"] = dict(step=step, duration=step * steps) | sections.get("time", {})
        sections["output"] = dict(every=step * (steps // records))
        configuration, output = self._new_path("ini"), self._new_path("nc")
        configuration.write_text("".join(
            f"[{name}]\n" + "".join(f"{key} = {as_text(value)}\n" for key, value in keys.items())
            for name, keys in sections.items()))
        run = icmg("qg", configuration, "-o", output, "--threads", threads)
        assert run.returncode == status, run.stderr
        self.messages = "".join(line for line in run.stderr.splitlines(True)
                                if not line.startswith("day "))
        return lambda name: read(output, name)


def from_wall(psi):
    """The last record's first level, less its value on the first wall."""
    return psi[-1, 0] - psi[-1, 0, 0, 0]


def eddies_round_an_island(ocean, **changes):
    """Sections for a strongly nonlinear flow with no symmetry, at a CFL number near step / 1e5."""
    x, y = np.pi / L * np.array(nodes(square(32)))
    mask = np.ones(x.shape)
    mask[12:17, 18:22] = mask[:5, :7] = 0
    shape = np.sin(x) * np.sin(2 * y) + np.sin(3 * x) * np.sin(y) / 2
    return dict(grid=square(32, mask=ocean.field(PLANE, mask=mask)),
                layers=THREE_LAYERS | dict(surface_gravity=9.81),
                initial=ocean.start(2e4 * shape, 1e4 * shape.T, -5e3 * shape)) | changes
