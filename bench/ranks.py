"""Times MPI ranks beside threads, and fits the cost model of docs/guide/mpi.md: ranks.py FOLDER"""
import math
import sys
from pathlib import Path

import numpy as np

from contestants import Variant, mpi_launcher, program, run

MOST_RATIO = 1.25
TURNS = 5
HALO, LEAST_SPREAD_NODES, REGROUPED_SIDE = 8, 3200, 40  # as in mg/partition.c

# Ranks, intervals and levels. Counts do not depend on the load, so ranks may outnumber cores.
COUNTED = [(9, 384, 4), (9, 768, 8), (16, 512, 4), (16, 1024, 4), (16, 512, 16), (25, 1024, 2)]

# The projection, and what it assumes of a network.
RANKS, SIDE, LEVELS, CYCLES = 4096, 10_000, 100, 10
LATENCY, SECONDS_A_BYTE = 2e-6, 1e-9


def on_ranks(folder: Path, ranks: int, side: int, levels: int, repeats: int) -> dict[str, float]:
    command = mpi_launcher(ranks) + program(folder, "time_ranks", "MPI")
    result = run(command, (side, side, levels, 1, 1, repeats), Variant("ranks"))
    if not result.correct:
        sys.exit(f"the residual on {ranks} ranks is {result.figures['residual']}")
    return result.figures


def spread_levels(side: int) -> int:
    return math.ceil(math.log(side**2 / LEAST_SPREAD_NODES, 4))


def terms(ranks: int, side: int, levels: int) -> dict[str, dict[str, float]]:
    """What each count of a cycle is fitted to."""
    spread = spread_levels(side)
    return {"messages": {"L": spread}, "reductions": {"L": spread, "": 1},
            "message_bytes": {"nz s": levels * side / math.sqrt(ranks), "nz L": levels * spread}}


def fit_counts(folder: Path) -> dict[str, list[float]]:
    measured = [on_ranks(folder, *case, 1) for case in COUNTED]
    print("\n| Ranks | Box | L | Messages | kB | Reductions |\n|---|---|---|---|---|---|")
    for (ranks, side, levels), found in zip(COUNTED, measured):
        messages, size, sums = (found[name] / found["iterations"]
                                for name in ("messages", "message_bytes", "reductions"))
        print(f"| {ranks} | {side}²×{levels} | {spread_levels(side)} | {messages:.0f} "
              f"| {size / 1e3:.0f} | {sums:.1f} |")
    print()
    fits = {}
    for name, labels in terms(*COUNTED[0]).items():
        counts = np.array([found[name] / found["iterations"] for found in measured])
        relative = np.array([list(terms(*case)[name].values()) for case in COUNTED])
        relative = relative / counts[:, None]
        fits[name] = list(np.linalg.lstsq(relative, np.ones(len(counts)), rcond=None)[0])
        formula = " + ".join(f"{factor:.3g} {label}".strip()
                             for factor, label in zip(fits[name], labels))
        print(f"{name} = {formula}, within {abs(relative @ fits[name] - 1).max():.0%}")
    return fits


def window_nodes(ranks: int, side: int) -> float:
    """Of the busiest rank on all levels, weighted so that an endless tile counts its own."""
    tile = side / math.sqrt(ranks)
    sides = [max(tile / 2**level, REGROUPED_SIDE) for level in range(spread_levels(side) + 1)]
    return 0.75 * math.fsum((each + 2 * HALO)**2 for each in sides)


def project(fits: dict[str, list[float]], seconds_an_unknown: float) -> None:
    counts = {name: float(np.dot(fits[name], list(values.values())))
              for name, values in terms(RANKS, SIDE, LEVELS).items()}
    work = seconds_an_unknown * LEVELS * window_nodes(RANKS, SIDE)
    messages = counts["messages"] * LATENCY + counts["message_bytes"] * SECONDS_A_BYTE
    print(f"\nProjection for {SIDE}²×{LEVELS} on {RANKS} ranks, a cycle: {counts}\n\n"
          "| Border columns | Work, ms | Messages, ms | Reductions, ms | A solve, s |\n"
          "|---|---|---|---|---|")
    for columns in (1, 1000):
        # A long reduction moves its values twice; a short one climbs a tree and descends.
        sums = 2 * counts["reductions"] * (math.log2(RANKS) * LATENCY
                                           + 8 * LEVELS * columns * SECONDS_A_BYTE)
        print(f"| {columns} | {1e3 * work:.1f} | {1e3 * messages:.1f} | {1e3 * sums:.1f} "
              f"| {CYCLES * (work + messages + sums):.2f} |")


def main() -> int:
    folder = Path(sys.argv[1])
    by_threads, by_ranks = [], []
    for _ in range(TURNS):
        by_threads.append(run(program(folder, "time_icmg", "icmg"), (512, 512, 32, 1, 2, 10),
                              Variant("threads", (0,))).figures)
        by_ranks.append(on_ranks(folder, 2, 512, 32, 10))
    threads, ranks = (min(runs, key=lambda figures: figures["solve_seconds"])
                      for runs in (by_threads, by_ranks))
    for name, best in (("one rank of two threads", threads), ("two ranks of one thread", ranks)):
        print(f"512²×32, {name}: set-up {best['setup_seconds']:.2f} s, "
              f"solve {best['solve_seconds']:.4f} s, {best['iterations']:.0f} cycles")
    ratio = ranks["solve_seconds"] / threads["solve_seconds"]
    print(f"Ratio {ratio:.2f}; the target is {MOST_RATIO}.")
    a_cycle = ranks["solve_seconds"] / ranks["iterations"] / (511**2 * 32 / 2)
    print(f"A rank takes {1e9 * a_cycle:.2f} ns an unknown and cycle.")
    project(fit_counts(folder), a_cycle)
    return 0 if ratio <= MOST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
