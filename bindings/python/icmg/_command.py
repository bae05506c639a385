"""Runs the icmg command on Datasets, so that one reader decides what a file or a Dataset means.

A process of its own keeps the command's NetCDF and OpenMP apart from those of the interpreter, and
makes calls safe on threads and after a fork.
"""
from __future__ import annotations

import json
import os
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ._library import LIBRARY_PATH, BadInput, Error, NotConverged, Note, Unsupported
from .solver import Report

DONE, NOT_CONVERGED, BAD_INPUT = range(3)
FLAGS = {"tolerance": "tol"}
CAUSES: dict[str, type[Exception]] = {"no memory": MemoryError, "unsupported": Unsupported}
LIBRARY_FOLDER = Path(LIBRARY_PATH).resolve().parent


@dataclass(frozen=True)
class Outcome:
    status: int
    report: dict[str, Any]
    output: Any  # a Dataset, if one was written


def is_labelled(value: Any) -> bool:
    return hasattr(value, "coords")


def is_dataset(value: Any) -> bool:
    return hasattr(value, "data_vars")


def variable_name(array: Any, fallback: str) -> str:
    """Its own, which may tell the reader what it is, if a file can hold that."""
    name = array.name if isinstance(array.name, str) and array.name.isidentifier() else fallback
    while name in array.coords or name in array.dims:
        name += "_"
    return name


def find_command() -> str:
    """Beside the library, as in the package and in a build; else where `make install` puts it."""
    folders = os.pathsep.join(map(str, [LIBRARY_FOLDER, LIBRARY_FOLDER.parent / "bin"]))
    found = shutil.which("icmg", path=folders) or shutil.which("icmg")
    if found is None:
        raise Unsupported("this needs the icmg command, which is neither in the package nor on "
                          "PATH; install NetCDF, UDUNITS-2, inih and zlib (Debian: libnetcdf-dev "
                          "libudunits2-dev libinih-dev zlib1g-dev), and then icmg again")
    return found


def flag(keyword: str, value: Any) -> str:
    name = "--" + FLAGS.get(keyword, keyword).rstrip("_").replace("_", "-")
    if isinstance(value, Mapping):
        value = [f"{key}={item}" for key, item in value.items()]
    if isinstance(value, (list, tuple)):
        value = ",".join(map(str, value))
    if isinstance(value, np.floating):
        value = float(value)
    return name if value is True or value is np.True_ else f"{name}={value}"


def run(subcommand: str, inputs: Sequence[Any], keywords: Mapping[str, Any],
        writes: bool = True) -> Outcome:
    """A keyword that is an xarray object gets a file of its own; None or False, no flag."""
    from . import _netcdf

    with tempfile.TemporaryDirectory(prefix="icmg-") as temporary:
        folder = Path(temporary)
        sources, target = [folder / "input", folder / "second_input"], folder / "output"
        words = [find_command(), subcommand, "--json", "--alone"]  # the caller may be an MPI rank
        for data, source in zip(inputs, sources):
            _netcdf.write(data, source)
            words.append(str(source))
        for keyword, value in keywords.items():
            if is_labelled(value):
                path = folder / f"given_{keyword}"
                name = None if is_dataset(value) else variable_name(value, keyword)
                _netcdf.write(value.to_dataset(name=name) if name else value, path)
                value = f"{path}:{name}" if name else path
            if value is not None and value is not False and value is not np.False_:
                words.append(flag(keyword, value))
        done = subprocess.run(words + [f"--output={target}"] * writes, capture_output=True,
                              stdin=subprocess.DEVNULL)
        printed = done.stdout.decode(errors="replace")
        if done.returncode not in (DONE, NOT_CONVERGED, BAD_INPUT) or not printed.startswith("{"):
            raise Error(f"icmg {subcommand} ended with status {done.returncode} and no report: "
                        + done.stderr.decode(errors="replace"))
        for clutter in (f"{sources[0]}: ", f"{folder}{os.sep}"):
            printed = printed.replace(json.dumps(clutter, ensure_ascii=False)[1:-1], "")
        output = _netcdf.read(target, inputs[0]) if target.exists() else None
    return Outcome(done.returncode, json.loads(printed), output)


def check(outcome: Outcome, iterate: Any = None) -> None:
    """Gives the notes as warnings to the caller's caller, and raises the command's error."""
    report = outcome.report
    for note in report.get("notes", []):
        warnings.warn(note, Note, stacklevel=3)
    if outcome.status == BAD_INPUT:
        raise CAUSES.get(report.get("cause", ""), BadInput)(report["error"])
    if outcome.status == NOT_CONVERGED:
        error = NotConverged(report["error"])
        error.u = iterate
        if "history" in report:
            residual, removed_mean = np.array([report["residual"], report["removed_mean"]], float)
            error.report = Report(report["method"], report["iterations"], residual, removed_mean,
                                  np.array(report["history"], float))
        raise error
