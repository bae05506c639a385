"""BoomerAMG's settings, the search for the best of them, and the matrix that time_amg reads."""
import itertools
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from balances import System
from contestants import FINALISTS, TOLERANCE, Failed, Result, Variant, hypre_command, run

# Each setting's choices, as time_amg's arguments in their order. The first is hypre's default.
SETTINGS: dict[str, dict[str, tuple[int, ...]]] = {
    "aggressive levels": {"0": (0, 4), "1": (1, 4), "2": (2, 4),
                          "1 in two stages": (1, 5), "2 in two stages": (2, 5)},
    "strength": {"0.25": (25,), "0.1": (10,), "0.5": (50,), "0.7": (70,)},
    "coarsening": {"HMIS": (10,), "PMIS": (8,), "Falgout": (6,)},
    "interpolation": {"ext+i": (6,), "classical": (0,), "direct": (3,), "ext+i by products": (17,)},
    "weights a row": {"4": (4,), "2": (2,), "3": (3,), "6": (6,)},
    "smoother": {"l1 Gauss-Seidel": (13, 14), "Gauss-Seidel": (3, 4), "symmetric": (6, 6),
                 "l1 Jacobi": (18, 18), "Chebyshev": (16, 16)},
    "order": {"natural": (0,), "C/F": (1,)},
    "transpose": {"not stored": (0,), "stored": (1,)}}
GOALS: dict[str, Callable[[Result], float]] = {
    "solve": lambda result: result.seconds, "sum": lambda result: result.total_seconds}
SEARCH_PASSES = 2
SEARCH_REPEATS = 2


def variant(chosen: dict[str, str]) -> Variant:
    """hypre's defaults, but for the chosen settings."""
    words: list[str] = []
    arguments: list[int] = []
    for name, choices in SETTINGS.items():
        default = next(iter(choices))
        arguments += choices[chosen.get(name, default)]
        if chosen.get(name, default) != default:
            words.append(f"{name} {chosen[name]}")
    return Variant(", ".join(words) or "defaults", tuple(arguments))


# For 3D problems, which are too slow for the whole search.
FEW_VARIANTS = [variant({"aggressive levels": levels, "strength": strength})
                for levels, strength in itertools.product(("0", "1", "2"), ("0.25", "0.5"))]


def timer(programs: Path, ranks: int, tolerance: float = TOLERANCE) -> list[str]:
    """The command, up to its matrix."""
    return [*hypre_command(programs, "time_amg", ranks), str(tolerance)]


def write_matrix(system: System, path: Path) -> None:
    matrix, rhs = system.grounded()
    with path.open("wb") as file:
        for values, kind in (([len(rhs), matrix.nnz], "i4"), (matrix.data, "f8"), (rhs, "f8"),
                             (matrix.indptr, "i4"), (matrix.indices, "i4")):
            np.asarray(values, kind).tofile(file)


class Trials:
    """Runs each variant at most once on a matrix."""

    def __init__(self, command: list[str], matrix: Path) -> None:
        self.command, self.matrix = command, matrix
        self.results: dict[Variant, Result] = {}

    def cost(self, tried: Variant, goal: str) -> float:
        """In seconds; infinite for a wrong answer."""
        if tried not in self.results:
            result = self.results[tried] = run(self.command, [self.matrix, SEARCH_REPEATS], tried)
            print(f"  {tried.description}: {result.figures['setup_seconds']:.4f} + "
                  f"{result.seconds:.4f} s{'' if result.correct else ', not accurate enough'}",
                  file=sys.stderr)
        return GOALS[goal](self.results[tried]) if self.results[tried].correct else np.inf

    def ranked(self, variants: Iterable[Variant], goal: str) -> list[Variant]:
        correct = [tried for tried in variants if self.cost(tried, goal) < np.inf]
        if not correct:
            raise Failed(f"no setting of BoomerAMG met the tolerance on {self.matrix}")
        return sorted(correct, key=lambda tried: self.cost(tried, goal))


def finalists(command: list[str], matrix: Path) -> list[Variant]:
    """The defaults, and the best few for each goal, found by changing one setting at a time."""
    trials = Trials(command, matrix)
    for goal in GOALS:
        chosen: dict[str, str] = {}
        for name in SEARCH_PASSES * list(SETTINGS):
            chosen = min(({**chosen, name: choice} for choice in SETTINGS[name]),
                         key=lambda changed: trials.cost(variant(changed), goal))
    best = [tried for goal in GOALS for tried in trials.ranked(trials.results, goal)[:FINALISTS]]
    return list(dict.fromkeys([variant({}), *best]))


def winners(command: list[str], matrix: Path, variants: list[Variant]) -> dict[str, Variant]:
    """The best variant for each goal."""
    trials = Trials(command, matrix)
    return {goal: trials.ranked(variants, goal)[0] for goal in GOALS}
