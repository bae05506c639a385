"""Times icmg on real seas with a 3D g and constrained means, to 1e-8: beside itself on a box of the
same dimensions, and beside hypre's PCG + BoomerAMG on the same mask with fixed walls."""
import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import amg
import balances
import sea
from compare import print_table
from contestants import Case, Failed, Missing, Result, Variant, ranking, time_command, time_icmg

SEARCH_STRIDE = 4


def time_sea(icmg: Path, water: sea.Sea, scratch: Path, case: Case) -> Result:
    sea.write_problem(water, scratch / "sea.nc")
    figures = time_command(icmg, [scratch / "sea.nc", "-o", scratch / "u.nc", "--method", "mg"],
                           case.threads, case.repeats).figures
    return Result(Variant(f"mg, means constrained, {figures['coasts']} coasts"), figures)


def time_amg(folder: Path, region: str, water: sea.Sea, scratch: Path, threads: int) -> Result:
    """Tries every setting on a coarser version of the sea, and the best at full size."""
    command = amg.timer(folder, threads)
    variants = amg.FEW_VARIANTS
    for version in (sea.make(region, SEARCH_STRIDE), water):
        amg.write_matrix(balances.assemble(replace(version, walls="fixed")), scratch / "matrix")
        best = ranking(command, [scratch / "matrix", 1], variants)[0]
        variants = [best.variant]
    return best


def compare(args: argparse.Namespace, region: str, scratch: Path) -> None:
    water = sea.make(region, args.stride)
    levels, rows, columns = water.f.shape
    case = Case(columns - 1, rows - 1, levels, 1, args.threads, args.repeats)
    results = {"icmg": time_sea(args.icmg, water, scratch, case),
               "box": time_icmg(args.programs, case)}
    try:
        if not args.no_peer:
            results["hypre"] = time_amg(args.programs, region, water, scratch, args.threads)
    except Missing as reason:
        print(f"hypre: skipped: {reason}")
    unknowns = int(results["icmg"].figures["unknowns"])
    print(f"\n{region}, {columns}x{rows}x{levels}, threads = {args.threads}, {unknowns} unknowns")
    print_table(unknowns, results)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("icmg", type=Path, help="the command")
    parser.add_argument("programs", type=Path, help="the folder of the time_* programs")
    parser.add_argument("--sea", nargs="+", choices=sea.REGIONS, default=["indonesia", "atlantic"])
    parser.add_argument("--stride", type=int, default=1, help="in twelfths of a degree [1]")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--no-peer", action="store_true", help="leave out hypre, which is slow")
    args = parser.parse_args()
    try:
        for region in args.sea:
            with tempfile.TemporaryDirectory() as scratch:
                compare(args, region, Path(scratch))
    except (Missing, Failed, FileNotFoundError) as reason:
        print(f"seas.py: {reason}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
