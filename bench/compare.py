"""Times icmg beside FFTW and hypre on boxes with a random f, to 1e-8.

icmg constrains the mean of each level; the peers have fixed walls.
"""
import argparse
import itertools
import sys
from pathlib import Path

from contestants import SOLVERS, Case, Failed, Missing, Result, triad_bandwidth

ROW = "{:<9}{:>10}{:>10}{:>12}{:>8}{:>12}{:>10}  {}"


def box_size(text: str) -> tuple[int, int, int]:
    x_intervals, y_intervals, levels = map(int, text.split("x"))
    return x_intervals, y_intervals, levels


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path,
                        help="the folder of the time_* programs")
    parser.add_argument("--box", type=box_size, nargs="+",
                        default=[(512, 512, 32)], metavar="XxYxZ",
                        help="intervals in x and y, and levels [512x512x32]")
    parser.add_argument("--C", type=float, nargs="+", default=[1.0],
                        help="g dx^2 / dz^2 [1]")
    parser.add_argument("--threads", type=int, nargs="+", default=[2],
                        help="threads, or ranks for hypre [2]")
    parser.add_argument("--repeats", type=int, default=10,
                        help="solves, of which the best counts [10]")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS,
                        default=["icmg", "fftw", "hypre"],
                        help="an instruction set stands for icmg on it [icmg fftw hypre]")
    return parser.parse_args()


def print_table(unknowns: int, results: dict[str, Result]) -> None:
    print(ROW.format("solver", "set-up s", "solve s", "ns/unknown", "/ icmg",
                     "iterations", "residual", "settings"))
    icmg = results.get("icmg")
    for name, result in results.items():
        figures = result.figures
        print(ROW.format(
            name, f"{figures['setup_seconds']:.4f}", f"{result.seconds:.4f}",
            f"{1e9 * result.seconds / unknowns:.1f}",
            f"{result.seconds / icmg.seconds:.2f}" if icmg else "-",
            int(figures.get("iterations", 0)) or "-",
            f"{figures['residual']:.1e}", result.variant.description))


def print_icmg_costs(case: Case, icmg: Result, triad: float) -> None:
    figures = icmg.figures
    print(f"icmg: set-up costs {figures['setup_seconds'] / icmg.seconds:.2f} "
          f"solves; {figures['workspace_bytes'] / case.unknowns:.1f} bytes of "
          f"workspace an unknown; means to {figures['constraint_error']:.1e} "
          f"of max|u|\nicmg: peak memory {figures['peak_bytes'] / 1e6:.0f} MB, f and u included; "
          f"the finest grid runs at {figures['finest_bytes_per_second'] / triad:.0%} of the triad")


def compare(folder: Path, case: Case, solvers: list[str]) -> bool:
    """Prints one table. False if a solver that is present failed."""
    results, notes, passed = {}, [], True
    for name in solvers:
        print(f"timing {name}", file=sys.stderr)
        try:
            results[name] = SOLVERS[name](folder, case)
        except Missing as reason:
            notes.append(f"{name}: skipped: {reason}")
        except Failed as reason:
            notes.append(f"{name}: FAILED: {reason}")
            passed = False
    triad = triad_bandwidth(folder, case)
    notes.append(f"triad: {triad / 1e9:.1f} GB/s")
    print(f"\n{case.x_intervals}x{case.y_intervals}x{case.levels}, "
          f"C = {case.coupling:g}, threads = {case.threads}, "
          f"{case.unknowns} unknowns")
    print_table(case.unknowns, results)
    if "icmg" in results:
        print_icmg_costs(case, results["icmg"], triad)
    print(*notes, sep="\n", flush=True)
    return passed


def main() -> int:
    args = parse_arguments()
    cases = [Case(x, y, z, coupling, threads, args.repeats)
             for (x, y, z), coupling, threads
             in itertools.product(args.box, args.C, args.threads)]
    try:
        passed = [compare(args.programs, case, args.solvers) for case in cases]
    except (Missing, Failed) as reason:
        print(f"compare.py: {reason}", file=sys.stderr)
        return 2
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
