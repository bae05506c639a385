"""Runs the timing programs, and finds each peer's best settings."""
import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial
from pathlib import Path

TOLERANCE = 1e-8
CONSTRAINT_TOLERANCE = 1e-12
INSTRUCTION_SETS = ("auto", "baseline", "avx2", "avx512")
RELAXATIONS = ("Jacobi", "weighted Jacobi", "red-black", "one-way red-black")
SEARCH_INTERVALS = 192
FINALISTS = 3

# A child's peak starts from its parent's, so each rank is started by a small process of its own.
MEASURE_PEAK = """import os, resource, subprocess, sys
status = subprocess.call(sys.argv[2:], close_fds=False)
with open(os.path.join(sys.argv[1], os.environ.get("OMPI_COMM_WORLD_RANK", "0")), "w") as file:
    print(1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=file)
sys.exit(status)"""


class Missing(Exception):
    """The program cannot run on this machine."""


class Failed(Exception):
    """The program gave no correct answer."""


@dataclass(frozen=True)
class Case:
    """A box, and how to run it. The fields are the programs' arguments."""
    x_intervals: int
    y_intervals: int
    levels: int
    coupling: float
    threads: int
    repeats: int

    @property
    def unknowns(self) -> int:
        return (self.x_intervals - 1) * (self.y_intervals - 1) * self.levels


@dataclass(frozen=True)
class Variant:
    """One choice of a solver's settings."""
    description: str
    arguments: tuple[int, ...] = ()


@dataclass(frozen=True)
class Result:
    variant: Variant
    figures: dict[str, float]

    @property
    def seconds(self) -> float:
        return self.figures["solve_seconds"]

    @property
    def total_seconds(self) -> float:
        return self.figures["setup_seconds"] + self.seconds

    @property
    def correct(self) -> bool:
        error = self.figures.get("constraint_error", 0)
        return (self.figures["residual"] <= self.figures.get("tolerance", TOLERANCE)
                and error <= CONSTRAINT_TOLERANCE)


def program(folder: Path, name: str, package: str) -> list[str]:
    path = folder / name
    if not path.exists():
        raise Missing(f"{name} was not built; it needs {package}")
    return [str(path.resolve())]


def run(command: list[str], problem: Sequence[object], variant: Variant) -> Result:
    arguments = [*problem, *variant.arguments]
    done = subprocess.run([*command, *map(str, arguments)], text=True,
                          stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        raise Failed(done.stderr.strip() or f"status {done.returncode}")
    pairs = (line.split() for line in done.stdout.splitlines())
    return Result(variant, {name: float(value) for name, value in pairs})


def ranking(command: list[str], problem: Sequence[object],
            variants: Sequence[Variant]) -> list[Result]:
    """The variants whose answers are correct, fastest first."""
    results = []
    for variant in variants:
        result = run(command, problem, variant)
        verdict = "" if result.correct else ", not accurate enough"
        print(f"  {variant.description}: {result.seconds:.4f} s{verdict}", file=sys.stderr)
        if result.correct:
            results.append(result)
    if not results:
        raise Failed(f"no answer met the tolerance; the last: {result.figures}")
    return sorted(results, key=lambda result: result.seconds)


def mpi_launcher(ranks: int) -> list[str]:
    if not shutil.which("mpirun"):
        raise Missing("mpirun is not installed")
    command = ["mpirun", "-n", str(ranks)]
    version = subprocess.run(["mpirun", "--version"], text=True,
                             capture_output=True).stdout
    if "Open MPI" in version:
        # Shared memory only. Ranks may outnumber cores, as threads may.
        command += ["--mca", "pml", "ob1", "--mca", "btl", "self,vader",
                    "--mca", "oob_tcp_if_include", "lo", "--oversubscribe"]
        if os.geteuid() == 0:
            command.append("--allow-run-as-root")
    return command


def hypre_variants() -> list[Variant]:
    variants = []
    for settings in itertools.product(range(len(RELAXATIONS)), (0, 1), (0, 1)):
        relaxation, non_galerkin, skip = settings
        if "red-black" in RELAXATIONS[relaxation] and not non_galerkin:
            continue  # PFMG has red-black only for seven-point coarse grids
        words = (RELAXATIONS[relaxation],
                 "non-Galerkin" if non_galerkin else "Galerkin",
                 "skip" if skip else "no skip")
        variants.append(Variant(", ".join(words), settings))
    return variants


def hypre_command(folder: Path, name: str, ranks: int) -> list[str]:
    command = program(folder, name, "hypre and MPI")
    # One thread a rank, and huge pages, which the other solvers also have.
    environment = ["env", "OMP_NUM_THREADS=1", "GLIBC_TUNABLES=glibc.malloc.hugetlb=1"]
    return mpi_launcher(ranks) + environment + command


def time_icmg(folder: Path, case: Case, isa: str = "auto") -> Result:
    command = program(folder, "time_icmg", "the library")
    variant = Variant("mg, means constrained", (INSTRUCTION_SETS.index(isa),))
    try:
        return ranking(command, astuple(case), [variant])[0]
    except Failed as reason:
        raise Missing(str(reason)) if "the widest on this machine" in str(reason) else reason


def peak_meter(folder: Path) -> list[str]:
    """Put before a command, it writes each rank's peak bytes to the file of that number."""
    return [sys.executable, "-c", MEASURE_PEAK, str(folder)]


def time_command(icmg: Path, arguments: Sequence[object], threads: int, repeats: int) -> Result:
    """One run of `icmg solve`. Its peak memory includes reading and writing."""
    command = [icmg, "solve", *arguments, "--json", "--threads", threads, "--repeat", repeats]
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run([*peak_meter(Path(folder)), *map(str, command)], text=True,
                              capture_output=True)
        if done.returncode:
            raise Failed(done.stderr.strip() or f"status {done.returncode}")
        peak = int(next(Path(folder).iterdir()).read_text())
    figures = json.loads(done.stdout)
    return Result(Variant(figures["method"]), {**figures, "peak_bytes": peak})


def time_fftw(folder: Path, case: Case) -> Result:
    variants = [Variant("2D sine transforms, tridiagonal in z", (2,)),
                Variant("3D transform", (3,))]
    return ranking(program(folder, "time_fftw", "FFTW"), astuple(case), variants)[0]


def time_hypre(folder: Path, case: Case) -> Result:
    """Tries every setting on a small box, and the best few at full size."""
    command = hypre_command(folder, "time_hypre", case.threads)
    small = replace(case, x_intervals=min(case.x_intervals, SEARCH_INTERVALS),
                    y_intervals=min(case.y_intervals, SEARCH_INTERVALS),
                    repeats=1)
    best = ranking(command, astuple(small), hypre_variants())[:FINALISTS]
    full = replace(case, repeats=min(case.repeats, 2))
    return ranking(command, astuple(full), [result.variant for result in best])[0]


def triad_bandwidth(folder: Path, case: Case) -> float:
    """In bytes a second."""
    command = program(folder, "time_triad", "a C compiler")
    return run(command, astuple(case), Variant("triad")).figures["bytes_per_second"]


SOLVERS: dict[str, Callable[[Path, Case], Result]] = {
    "icmg": time_icmg, "fftw": time_fftw, "hypre": time_hypre,
    **{isa: partial(time_icmg, isa=isa) for isa in INSTRUCTION_SETS[1:]}}
