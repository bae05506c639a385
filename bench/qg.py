"""Measures `icmg qg` on the eddying octagon: its cycles, its time, and its tolerance's effect."""
import argparse
import configparser
import json
import subprocess
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

OCTAGON = Path(__file__).resolve().parents[1] / "examples" / "octagon.ini"
SPIN_UP = "3y"
TURNS = 9
VOLUME = ("z", "y", "x")


def example(section: str, key: str) -> Any:
    parser = configparser.ConfigParser(inline_comment_prefixes=";")
    parser.read(OCTAGON)
    return np.array(parser[section][key].split(","), float).squeeze()


def last_record(path: Path, name: str) -> Any:
    with netCDF4.Dataset(path) as file:
        return file[name][-1].filled(np.nan)


def write(path: Path, **variables: tuple[tuple[str, ...], Any]) -> None:
    with netCDF4.Dataset(path, "w") as file:
        for name, (dimensions, values) in variables.items():
            for dimension, length in zip(dimensions, np.shape(values)):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, length)
            file.createVariable(name, "f8", dimensions)[...] = values


class Octagon:
    def __init__(self, command: Path, folder: Path, threads: int, steps: int) -> None:
        self.command, self.threads = command.resolve(), threads
        self.step = float(example("time", "step"))
        self.duration = steps * self.step
        folder.mkdir(parents=True, exist_ok=True)
        self.eddying, self.inversion, self.output = (
            folder.resolve() / f"{name}.nc" for name in ("eddying", "inversion", "output"))

    def _icmg(self, *arguments: object) -> Any:
        self.output.unlink(missing_ok=True)
        words = [self.command, *arguments, "-o", self.output, "--threads", self.threads, "--json"]
        run = subprocess.run(list(map(str, words)), capture_output=True, text=True)
        if run.returncode:
            raise SystemExit(run.stderr)
        return json.loads(run.stdout)

    def _run(self, duration: object, *settings: str) -> Any:
        settings += (f"time.duration={duration}", f"output.every={duration}")
        return self._icmg("qg", OCTAGON, *(word for one in settings for word in ("--set", one)))

    def spin_up(self) -> None:
        if not self.eddying.exists():
            print(f"Spinning up for {SPIN_UP}, into {self.eddying}", flush=True)
            self._run(SPIN_UP)
            write(self.eddying, psi=(VOLUME, last_record(self.output, "psi")))

    def run(self, *settings: str) -> tuple[Any, Any]:
        """The report and the last psi of a run from the eddying state."""
        report = self._run(self.duration, f"initial.file={self.eddying}", *settings)
        return report, last_record(self.output, "psi")

    def solve_cold(self) -> Any:
        """Inverts the last run's final q from rest, by cycles alone, to 1e-8."""
        q, dz = last_record(self.output, "q"), example("layers", "thickness")
        f0_squared = example("physics", "f0") ** 2
        known = np.pad(np.isfinite(q[0]), 1)
        water = np.lib.stride_tricks.sliding_window_view(known, (3, 3)).all(axis=(2, 3))
        g = f0_squared * (dz[1:] + dz[:-1]) / 2 / example("layers", "reduced_gravity")
        c = np.zeros(len(dz))
        c[0] = f0_squared / (example("layers", "surface_gravity") * dz[0])
        write(self.inversion, f=(VOLUME, np.nan_to_num(q)), mask=(("y", "x"), water),
              dz=(("z",), dz), g=(("zi",), g), c=(("z",), c),
              x=(("x",), np.linspace(0, example("grid", "lx"), q.shape[2])),
              y=(("y",), np.linspace(0, example("grid", "ly"), q.shape[1])))
        return self._icmg("solve", self.inversion, "--method", "mg", "--tol", 1e-8, "--repeat", 20)


def difference(psi: Any, reference: Any) -> float:
    return float(np.sqrt(np.nanmean((psi - reference) ** 2) / np.nanmean(reference ** 2)))


def measure(octagon: Octagon) -> None:
    tight = "numerics.tolerance=1e-10"
    _, reference = octagon.run(tight)
    print("method  cycles/inversion  inversions/step  ms/step  cold ms (cycles)  step/cold  "
          "psi against 1e-10")
    for method in ("mg", "auto"):
        report, psi = octagon.run(f"numerics.method={method}")
        cold = octagon.solve_cold()
        step, solve = report["seconds_per_step"], cold["solve_seconds"]
        print(f"{method:<6}{report['cycles_per_inversion']:18.2f}"
              f"{report['inversions'] / report['steps']:17.2f}{1e3 * step:9.2f}"
              f"{1e3 * solve:13.2f} ({cold['iterations']:2}){step / solve:11.2f}"
              f"{difference(psi, reference):19.1e}", flush=True)
    _, halved = octagon.run(tight, f"time.step={octagon.step / 2}")
    print(f"Halving the time step changes psi by {difference(halved, reference):.1e}.")


def compare(octagon: Octagon, peer: Octagon) -> None:
    """The two take turns, so that they share the machine's moods."""
    print(f"stepper  ms/step  peer's  ratio  (best of {TURNS})")
    for stepper in ("ab3", "rk3"):
        turns = [[each.run(f"numerics.stepper={stepper}")[0]["seconds_per_step"]
                  for each in (octagon, peer)] for _ in range(TURNS)]
        own, peers = np.min(turns, axis=0)
        print(f"{stepper:<7}{1e3 * own:9.2f}{1e3 * peers:8.2f}{peers / own:7.2f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", type=Path, help="the icmg program")
    parser.add_argument("folder", type=Path, help="where the eddying state is kept")
    parser.add_argument("--threads", type=int, default=2, help="[2]")
    parser.add_argument("--steps", type=int, default=432, help="of each run [432, or 20 days]")
    parser.add_argument("--peer", type=Path, help="another build's icmg, to compare steps with")
    args = parser.parse_args()
    octagon = Octagon(args.command, args.folder, args.threads, args.steps)
    octagon.spin_up()
    if args.peer:
        compare(octagon, Octagon(args.peer, args.folder, args.threads, args.steps))
    else:
        measure(octagon)


if __name__ == "__main__":
    main()
