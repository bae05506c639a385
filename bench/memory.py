"""usage: memory.py ICMG [SIDE LEVELS]

Peak memory of `icmg solve`, reading and writing included: alone, and of each of four ranks.
The status is 1 if a rank needs over 35% of the serial run's."""
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import netCDF4
import numpy as np

from contestants import peak_meter

ON_RANKS = Path(__file__).resolve().parents[1] / "tests/support/on_ranks"
RANKS, LIMIT = 4, 0.35
CASES = {"profile g": (False, False), "3D g": (True, False), "3D g, deflated": (True, True)}


def write_problem(path: Path, side: int, levels: int, g_is_3d: bool, deflated: bool) -> None:
    """A box with one island."""
    random = np.random.default_rng(1)
    x = np.linspace(0, 1, side)
    y = x[:, None]
    with netCDF4.Dataset(path, "w") as file:
        for name, length in {"z": levels, "zi": levels - 1, "y": side, "x": side}.items():
            file.createDimension(name, length)
        file.createVariable("mask", "i1", ("y", "x"))[:] = np.hypot(x - 0.4, y - 0.55) > 0.12
        storage = {"zlib": True, "complevel": 1} if deflated else {}
        f = file.createVariable("f", "f8", ("z", "y", "x"), **storage)
        f[:] = random.integers(-8, 9, f.shape)
        g = file.createVariable("g", "f8", ("zi", "y", "x") if g_is_3d else ("zi",), **storage)
        profile = np.linspace(1, 4, levels - 1)
        g[:] = profile[:, None, None] * (1 + (x + y).round(2)) if g_is_3d else profile


def measure(icmg: str, source: Path, ranks: int) -> tuple[list[float], float]:
    """The peak of each rank and the solver's workspace over all of them, in MB."""
    peaks = Path(tempfile.mkdtemp(dir=source.parent))
    launcher = [str(ON_RANKS), str(ranks)] if ranks > 1 else []
    run = subprocess.run(
        [*launcher, *peak_meter(peaks), icmg, "solve", str(source),
         "-o", str(source.with_name("out.nc")), "--method", "mg", "--json"],
        env={**os.environ, "OMP_NUM_THREADS": "1"}, stdout=subprocess.PIPE, check=True,
        timeout=1200)
    return ([1e-6 * int((peaks / str(rank)).read_text()) for rank in range(ranks)],
            json.loads(run.stdout)["workspace_bytes"] / 1e6)


def main() -> None:
    if len(sys.argv) not in (2, 4):
        sys.exit(__doc__)
    icmg = sys.argv[1]
    if not shutil.which("mpirun") or not shutil.which(f"{icmg}-mpi"):
        print("Peak memory on several ranks: skipped, for want of MPI.")
        return
    side, levels = map(int, sys.argv[2:] or ["1024", "32"])
    print(f"Peak memory in MB on {side} x {side} x {levels}\n\n"
          f"| Case | Serial | Its workspace | Each of {RANKS} ranks | Their mean workspace "
          "| Largest share |\n|---|---|---|---|---|---|")
    shares = []
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "in.nc"
        for name, form in CASES.items():
            write_problem(source, side, levels, *form)
            (serial,), serial_workspace = measure(icmg, source, 1)
            peaks, workspace = measure(icmg, source, RANKS)
            shares.append(max(peaks) / serial)
            print(f"| {name} | {serial:.0f} | {serial_workspace:.0f} "
                  f"| {', '.join(f'{peak:.0f}' for peak in peaks)} | {workspace / RANKS:.0f} "
                  f"| {shares[-1]:.1%} |", flush=True)
    if max(shares) > LIMIT:
        sys.exit(f"A rank needs over {LIMIT:.0%} of the serial run's memory.")


if __name__ == "__main__":
    main()
