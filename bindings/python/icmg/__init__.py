"""Multigrid for div_h(a grad_h u) + (g u_z)_z - c u = f on real coasts.

`Solver` works on NumPy arrays, and `invert` and `streamfunction` on xarray objects.
"""
from ._library import BadInput, Error, NotConverged, Note, Unsupported, library
from .labelled import invert, streamfunction
from .solver import EARTH_RADIUS, Coast, Report, Solver

__all__ = ["EARTH_RADIUS", "BadInput", "Coast", "Error", "NotConverged", "Note", "Report",
           "Solver", "Unsupported", "invert", "streamfunction"]
__version__: str = library.icmg_version().decode()
