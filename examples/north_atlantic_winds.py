"""Makes north_atlantic_winds.nc: monthly wind stress on the nodes of north_atlantic.nc.

The winds are those of the COADS climatology of ships' reports, which Debian has in ferret-datasets.
"""
import argparse
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.ndimage import distance_transform_edt, gaussian_filter

HERE = Path(__file__).resolve().parent
AIR_DENSITY, DRAG_COEFFICIENT = 1.22, 1.3e-3
QUANTUM = 1e-4  # of the stored stress, in N m-2
MISSING = -32768
CREDIT = ("Derived from the monthly climatology of the Comprehensive Ocean-Atmosphere Data Set "
          "(COADS), as NOAA's Pacific Marine Environmental Laboratory distributes it with Ferret")


def filled_and_smoothed(field: Any) -> Any:
    """Land takes the nearest report. The smoothing, over one cell, quietens the curl."""
    nearest = distance_transform_edt(field.mask, return_distances=False, return_indices=True)
    return gaussian_filter(field.data[tuple(nearest)].astype(float), 1)


def monthly_stress(coads: Any, component: str, lat: Any, lon: Any) -> Any:
    """Density of air x drag coefficient x mean speed x mean wind."""
    stress = AIR_DENSITY * DRAG_COEFFICIENT * coads["WSPD"][:] * coads[component][:]
    rows, columns = coads["COADSY"][:], coads["COADSX"][:]
    eastings = columns[0] + (lon - columns[0]) % 360
    return np.array([RectBivariateSpline(rows, columns, filled_and_smoothed(month))(lat, eastings)
                     for month in stress])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--coads", default="/usr/share/ferret-vis/data/coads_climatology.cdf")
    parser.add_argument("-o", "--output", default=HERE / "north_atlantic_winds.nc")
    arguments = parser.parse_args()
    with netCDF4.Dataset(HERE / "north_atlantic.nc") as ocean:
        lat, lon, water = (ocean[name][:].data for name in ("lat", "lon", "mask"))
    with netCDF4.Dataset(arguments.coads) as coads, netCDF4.Dataset(arguments.output, "w") as out:
        out.setncatts(dict(Conventions="CF-1.8", title="Monthly wind stress", source=CREDIT))
        for name, values, units in [("time", (np.arange(12) + 0.5) * 365 / 12, "days"),
                                    ("lat", lat, "degrees_north"), ("lon", lon, "degrees_east")]:
            out.createDimension(name, len(values))
            out.createVariable(name, "f8", name)[:] = values
            out[name].units = units
        for name, component, way in ("tau_x", "UWND", "eastward"), ("tau_y", "VWND", "northward"):
            stored = out.createVariable(name, "i2", ("time", "lat", "lon"), zlib=True, complevel=9,
                                        fill_value=MISSING)
            stored.setncatts(dict(units="N m-2", scale_factor=QUANTUM,
                                  standard_name=f"surface_downward_{way}_stress"))
            stored.set_auto_maskandscale(False)
            stress = monthly_stress(coads, component, lat, lon)
            stored[:] = np.where(water, np.round(stress / QUANTUM), MISSING)


if __name__ == "__main__":
    main()
