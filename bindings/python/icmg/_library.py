"""icmg.h through ctypes. A struct may be shorter than the library's, which is told its size."""
import ctypes
import os
from ctypes import c_char, c_char_p, c_double, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any

METRICS = ("area", "east_step", "east_width", "north_step", "north_width")


class Error(Exception):
    """Anything that the library reports."""


class BadInput(Error, ValueError):
    pass


class Unsupported(Error, ValueError):
    """An option cannot apply to this problem or machine."""


class Note(UserWarning):
    """Something that was decided on the caller's behalf."""


class NotConverged(Error, RuntimeError):
    """The solve fell short. `u` holds its last iterate, and `report` its history."""
    u: Any = None
    report: Any = None


def members(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class CError(ctypes.Structure):
    _fields_ = [("status", c_int), ("message", c_char * 252)]

    def exception(self) -> Exception:
        kinds: dict[int, type[Exception]] = {1: BadInput, 2: MemoryError, 3: Unsupported}
        return kinds.get(self.status, NotConverged)(self.message.decode())


class CField(ctypes.Structure):
    _fields_ = [("values", c_void_p), ("constant", c_double), ("shape", c_size_t)]


class CProblem(ctypes.Structure):
    _fields_ = (members(c_size_t, "nx ny nz") + members(c_double, "dx dy")
                + members(c_void_p, "x y dz mask") + members(CField, "a g c wall")
                + [("mean", c_void_p), ("walls", c_int), ("periodic", c_int), ("radius", c_double),
                   ("shore", c_size_t)]
                + members(c_void_p, " ".join(METRICS))
                + members(c_size_t, "west east south north fold_sum")
                + members(c_void_p, "cell_mask cell_dz") + members(c_size_t, "top bottom")
                + members(CField, "top_data bottom_data"))


class CChanges(ctypes.Structure):
    _fields_ = members(CField, "a g c wall top_data bottom_data")


class COptions(ctypes.Structure):
    _fields_ = [("tolerance", c_double)] + members(
        c_int, "method max_iterations restart threads precision isa zero_guess symmetric")


class CReport(ctypes.Structure):
    _fields_ = ([("error", CError)] + members(c_int, "method iterations")
                + members(c_double, "residual removed_mean")
                + [("history", ctypes.POINTER(c_double))])


class CSummary(ctypes.Structure):
    _fields_ = (members(c_size_t, "unknowns basins singular_basins coasts workspace_bytes")
                + members(c_int, "grids threads isa symmetric"))


class CCoast(ctypes.Structure):
    _fields_ = (members(c_size_t, "basin i j land_nodes is_shore")
                + [("area", c_double), ("values", ctypes.POINTER(c_double))])


def sized(struct: ctypes.Structure) -> tuple[Any, c_size_t]:
    return ctypes.byref(struct), c_size_t(ctypes.sizeof(struct))


def call(function: Any, *arguments: Any) -> None:
    """For a function whose last argument is the error."""
    error = CError()
    if function(*arguments, ctypes.byref(error)):
        raise error.exception()


# ICMG_LIBRARY lets the package run from the source tree.
LIBRARY_PATH = os.environ.get("ICMG_LIBRARY") or str(Path(__file__).with_name("libicmg.so"))
library = ctypes.CDLL(LIBRARY_PATH)
library.icmg_version.restype = library.icmg_method_name.restype = c_char_p
