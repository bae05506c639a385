"""Times icmg on global grids, to 1e-8, set-up included.

Each 2D problem is solved by the default method and by hypre's PCG + BoomerAMG, with the settings
that are best for the solve and those best for the sum. Set-up is the best of several new processes,
and the solve the best of their repeats. Peak memory is that of the whole command or of all ranks.
Residuals beside hypre are recomputed from the answers, each in the norm that its solver stops on.

`tripolar` is the barotropic streamfunction on 1440x1080 nodes at 1/4 degree. `sea_floor` is the
Indonesian seas with 30 levels of partial cells. Its round-off is near 1e-8, so both solvers stop at
1e-7. Only a few of BoomerAMG's settings are tried on it, and only on the coarser grid.

The other parts: `levels` is a 1 degree ocean of 30 levels beside a box, `growth` goes from 1/4 to
1/12 degree, and `boxes` is mg's set-up and memory on 2048x2048x1 and 512x512x32."""
import argparse
import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TypeVar

import netCDF4
import numpy as np

import amg
import balances
import sea
import world
from contestants import (TOLERANCE, Case, Failed, Missing, Result, Variant, ranking, time_command,
                         time_icmg)

GROWTH_STEPS = (Fraction(1, 4), Fraction(1, 12))
OCEAN_LEVELS = 30
BOXES = ((2048, 2048, 1), (512, 512, 32))
GLOBES: dict[str, Callable[[float], sea.Sea]] = {
    "barotropic_streamfunction": world.barotropic_streamfunction,
    "free_surface": world.free_surface,
    "whole_sphere": world.whole_sphere}
PROBLEMS: dict[str, Callable[[float], sea.Sea]] = {
    **GLOBES, "tripolar": world.tripolar_streamfunction,
    "sea_floor": partial(world.sea_floor, levels=OCEAN_LEVELS)}
FLOOR_TOLERANCE = 1e-7
STEPS = {**dict.fromkeys(GLOBES, [Fraction(1, 4), Fraction(1, 5)]),
         "tripolar": [Fraction(1, 4)], "sea_floor": [Fraction(1, 12)]}
RESIDUAL_MARGIN = 1.1  # the check weights the coasts a little differently
SOURCES = [Path(__file__).with_name(f"{name}.py")
           for name in ("amg", "balances", "sea", "tripolar", "world")]
ROW = "{:<14}{:>9}{:>11}{:>9}{:>9}{:>9}{:>11}{:>10}  {}"
RATIO_ROW = "{:<34}{:>9.2f}{:>9.2f}{:>9.2f}{:>11.2f}"

Value = TypeVar("Value")


@dataclass(frozen=True)
class Bench:
    icmg: Path
    programs: Path
    threads: int
    repeats: int
    starts: int
    search_step: Fraction

    def file(self, name: str, write: Callable[[Path], object]) -> Path:
        """Written only if it is missing, or older than the code that makes it."""
        path = self.programs / "globe" / name
        if not path.exists() or path.stat().st_mtime < max(s.stat().st_mtime for s in SOURCES):
            print(f"making {name}", file=sys.stderr)
            path.parent.mkdir(parents=True, exist_ok=True)
            unfinished = path.with_name(f"{name}.part")
            write(unfinished)
            unfinished.replace(path)
        return path

    def remembered(self, name: str, compute: Callable[[], Value]) -> Value:
        path = self.file(name, lambda path: path.write_bytes(pickle.dumps(compute())))
        value: Value = pickle.loads(path.read_bytes())
        return value

    def best(self, start: Callable[[], Result]) -> Result:
        """The shortest set-up and the shortest solve of several processes."""
        results = [start() for _ in range(self.starts)]
        times = {name: min(result.figures[name] for result in results)
                 for name in ("setup_seconds", "solve_seconds")}
        return replace(results[-1], figures=results[-1].figures | times)

    @property
    def answer(self) -> Path:
        return self.programs / "globe" / "u.nc"

    def solve(self, problem: Path, tolerance: float = TOLERANCE) -> Result:
        with netCDF4.Dataset(problem) as file:
            arguments = [problem, "-o", self.answer, "--tol", tolerance, *file.icmg_flags.split()]
        return self.best(lambda: time_command(self.icmg, arguments, self.threads, self.repeats))


@dataclass(frozen=True)
class Problem:
    """One of PROBLEMS at one step, and its files."""
    bench: Bench
    name: str
    step: Fraction

    @property
    def stem(self) -> str:
        return f"{self.name}-{float(self.step):.6g}"

    @property
    def is_3d(self) -> bool:
        return self.name == "sea_floor"

    @property
    def tolerance(self) -> float:
        return FLOOR_TOLERANCE if self.is_3d else TOLERANCE

    def timer(self) -> list[str]:
        return amg.timer(self.bench.programs, self.bench.threads, self.tolerance)

    def wet_cells(self) -> int:
        with netCDF4.Dataset(self.netcdf()) as file:
            return int(np.count_nonzero(file["mask"][:]))

    def make(self) -> sea.Sea:
        return PROBLEMS[self.name](float(self.step))

    def netcdf(self) -> Path:
        return self.bench.file(f"{self.stem}.nc", lambda path: sea.write_problem(self.make(), path))

    def system(self) -> balances.System:
        return self.bench.remembered(f"{self.stem}.system", lambda: balances.assemble(self.make()))

    def matrix(self) -> Path:
        return self.bench.file(f"{self.stem}.matrix",
                               lambda path: amg.write_matrix(self.system(), path))


def checked_solve(problem: Problem) -> Result:
    result = problem.bench.solve(problem.netcdf(), problem.tolerance)
    with netCDF4.Dataset(problem.bench.answer) as file:
        residual = problem.system().residual(file["u"][:].filled(np.nan))
    if not residual <= RESIDUAL_MARGIN * problem.tolerance:
        raise Failed(f"icmg's answer to {problem.stem} has a residual of {residual:.2e}, "
                     f"though it reports {result.figures['residual']:.2e}")
    return replace(result, figures=result.figures | {"residual": residual})


def time_amg(problem: Problem) -> dict[str, Result]:
    """For each goal. Searches on a coarser grid, and in 2D tries the finalists at full size."""
    bench, command = problem.bench, problem.timer()
    coarse = replace(problem, step=max(problem.step, bench.search_step))

    def finalists() -> list[Variant]:
        return bench.remembered(f"{coarse.stem}-on-{bench.threads}.finalists",
                                lambda: amg.finalists(coarse.timer(), coarse.matrix()))

    def search() -> dict[str, Variant]:
        if problem.is_3d:
            return amg.winners(coarse.timer(), coarse.matrix(), amg.FEW_VARIANTS)
        return amg.winners(command, problem.matrix(), finalists())

    def start(variant: Variant) -> Result:
        return ranking(command, [problem.matrix(), bench.repeats], [variant])[0]
    winners = bench.remembered(f"{problem.stem}-on-{bench.threads}.winners", search)
    results = [bench.best(partial(start, variant)) for variant in dict.fromkeys(winners.values())]
    return {goal: min(results, key=cost) for goal, cost in amg.GOALS.items()}


def print_table(title: str, results: dict[str, Result]) -> None:
    print(f"\n{title}\n" + ROW.format("", "unknowns", "iterations", "set-up s", "solve s", "sum s",
                                      "B/unknown", "residual", "settings"))
    for name, result in results.items():
        figures = result.figures
        seconds = (figures["setup_seconds"], result.seconds, result.total_seconds)
        print(ROW.format(name, int(figures["unknowns"]), int(figures["iterations"]),
                         *(f"{time:.4f}" for time in seconds),
                         f"{figures['peak_bytes'] / figures['unknowns']:.0f}",
                         f"{figures['residual']:.1e}", result.variant.description))


def print_ratios(title: str, over: Result, under: Result, scale: float = 1) -> None:
    setup, peak = (over.figures[name] / under.figures[name]
                   for name in ("setup_seconds", "peak_bytes"))
    ratios = (setup, over.seconds / under.seconds, over.total_seconds / under.total_seconds, peak)
    print(RATIO_ROW.format(title, *(scale * ratio for ratio in ratios)), flush=True)


def compare_with_amg(problem: Problem, peer: bool) -> None:
    icmg, peers = checked_solve(problem), {}
    try:
        if peer:
            peers = {f"hypre, {goal}": result for goal, result in time_amg(problem).items()}
    except Missing as reason:
        print(f"hypre: skipped: {reason}")
    results, bench, wet_cells = {"icmg": icmg, **peers}, problem.bench, problem.wet_cells()
    print_table(f"{problem.name}, {problem.step} degree, each solver to {problem.tolerance:g}, "
                f"solves in each start: {bench.repeats}", results)
    for name, result in peers.items():
        print_ratios(f"{name} / icmg", result, icmg)
    print(f"peak bytes for each of {wet_cells} wet cells: " + "; ".join(
        f"{name} {result.figures['peak_bytes'] / wet_cells:.0f}"
        for name, result in results.items()), flush=True)


def compare_levels(bench: Bench) -> None:
    path = bench.file("stratified_ocean.nc",
                      lambda path: sea.write_problem(world.stratified_ocean(1, OCEAN_LEVELS), path))
    with netCDF4.Dataset(path) as file:
        levels, rows, columns = file["f"].shape
    case = Case(columns - 1, rows - 1, levels, 1, bench.threads, bench.repeats)
    ocean, box = bench.solve(path), bench.best(lambda: time_icmg(bench.programs, case))
    box = replace(box, figures=box.figures | {"unknowns": case.unknowns})
    print_table(f"stratified_ocean, 1 degree, {columns}x{rows}x{levels}",
                {"ocean": ocean, "box": box})
    print_ratios("ocean / box, in all", ocean, box)


def compare_growth(bench: Bench) -> None:
    for name in GLOBES:
        results = {f"{step} degree": bench.solve(Problem(bench, name, step).netcdf())
                   for step in GROWTH_STEPS}
        coarse, fine = results.values()
        print_table(f"{name}, growth", results)
        print_ratios("fine / coarse, for each unknown", fine, coarse,
                     coarse.figures["unknowns"] / fine.figures["unknowns"])


def write_box(x_intervals: int, y_intervals: int, levels: int, path: Path) -> None:
    with netCDF4.Dataset(path, "w") as file:
        for name, size in (("z", levels), ("y", y_intervals + 1), ("x", x_intervals + 1)):
            file.createDimension(name, size)
            file.createVariable(name, "f8", name)[:] = np.arange(size)
        f = file.createVariable("f", "f8", ("z", "y", "x"))
        f[:] = np.random.default_rng(1).uniform(-1, 1, f.shape)
        file.icmg_flags = "--method mg"


def compare_boxes(bench: Bench) -> None:
    names = {"x".join(map(str, size)): size for size in BOXES}
    results = {name: bench.solve(bench.file(f"box-{name}.nc", partial(write_box, *size)))
               for name, size in names.items()}
    print_table("boxes, through the command", results)
    for name, result in results.items():
        print(f"{name}: set-up costs {result.figures['setup_seconds'] / result.seconds:.2f} solves")


OTHER_PARTS = {"levels": compare_levels, "growth": compare_growth, "boxes": compare_boxes}


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def degrees(text: str) -> Fraction:
    try:
        step = Fraction(text)
        if 0 < step <= 1 and 1 % step == 0:
            return step
    except (ValueError, ZeroDivisionError):
        pass
    raise argparse.ArgumentTypeError("must divide one degree, as 1/4 and 0.2 do")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parts = [*PROBLEMS, *OTHER_PARTS]
    parser.add_argument("icmg", type=Path, help="the command")
    parser.add_argument("programs", type=Path,
                        help="the folder of the time_* programs. Its folder globe keeps the "
                             "problems and hypre's best settings; delete that to search again")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, metavar="PART",
                        help=f"some of: {' '.join(parts)}")
    parser.add_argument("--step", type=degrees, nargs="+",
                        help="in degrees [1/4 1/5; tripolar 1/4; sea_floor 1/12]")
    parser.add_argument("--search-step", type=degrees, default=Fraction(1, 2), metavar="STEP",
                        help="of the grid on which hypre's settings are searched [1/2]")
    parser.add_argument("--threads", type=count, default=2, help="or ranks for hypre [2]")
    parser.add_argument("--starts", type=count, default=3, help="processes for each figure [3]")
    parser.add_argument("--repeats", type=count, help="solves in each process [3; sea_floor 1]")
    parser.add_argument("--no-peer", action="store_true", help="leave out hypre")
    return parser.parse_args()


def main() -> int:
    args = parse_arguments()
    bench = Bench(args.icmg.resolve(), args.programs, args.threads, args.repeats or 3, args.starts,
                  args.search_step)
    print(f"threads = {bench.threads}, best of {bench.starts} starts with {bench.repeats} solves "
          "each, unless a table says otherwise")
    try:
        for part in args.only:
            if part in OTHER_PARTS:
                OTHER_PARTS[part](bench)
                continue
            for step in args.step or STEPS[part]:
                problem = Problem(bench, part, step)
                if problem.is_3d:
                    problem = replace(problem, bench=replace(bench, repeats=args.repeats or 1))
                compare_with_amg(problem, not args.no_peer)
    except (Missing, Failed, FileNotFoundError) as reason:
        print(f"globe.py: {reason}", file=sys.stderr)
        return 2
    finally:
        bench.answer.unlink(missing_ok=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
