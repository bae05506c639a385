"""Prints u on the island, by the package and then by the command."""
import subprocess
import sys

import numpy as np
import xarray as xr

import icmg

f = np.arange(2 * 18 * 24.0).reshape(2, 18, 24) % 7 - 2
f[:, 7, 9] = np.nan
data = xr.Dataset({"f": (("z", "y", "x"), f), "g": 0.5})
print(float(icmg.invert(data.f, g=0.5, tolerance=1e-12)[0, 7, 9]))
data.to_netcdf("f.nc")
subprocess.run([sys.argv[1], "solve", "f.nc", "-o", "u.nc", "--tol", "1e-12"], check=True,
               stdout=subprocess.DEVNULL)
print(float(xr.load_dataset("u.nc").u[0, 7, 9]))
