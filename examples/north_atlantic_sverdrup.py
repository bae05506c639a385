"""Sets the last two years of a run of north_atlantic.ini beside Sverdrup's transport for its wind.

Sverdrup's balance is beta V = curl(stress) / density, summed westward from the eastern coast.
"""
import argparse
import configparser
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from scipy.ndimage import distance_transform_edt

WINDS = Path(__file__).resolve().parent / "north_atlantic_winds.nc"
DENSITY, YEAR, SVERDRUP = 1025, 365 * 86400, 1e6
OPEN_OCEAN = -40  # a longitude
CURRENT_WIDTH = 300e3


def mean_transport(run: Any) -> Any:
    """The streamfunction of the whole depth."""
    time = run["time"][:]
    recent = np.flatnonzero(time > time[-1] - 2 * YEAR)
    psi = np.average(run["psi_mean"][recent].filled(np.nan), 0, run["mean_interval"][recent].data)
    return np.tensordot(run["dz"][:].data, psi, 1) / SVERDRUP


def mean_stress(winds: Any, name: str) -> Any:
    stress = winds[name][:].mean(axis=0)
    nearest = distance_transform_edt(stress.mask, return_distances=False, return_indices=True)
    return stress.data[tuple(nearest)] / DENSITY


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", help="of icmg qg")
    with netCDF4.Dataset(parser.parse_args().output) as run, netCDF4.Dataset(WINDS) as winds:
        keys = configparser.ConfigParser()
        keys.read_string(run.configuration)
        transport, water = mean_transport(run), run["mask"][:].data != 0
        dx, dy = float(run["x"][1]), float(run["y"][1])
        lat, lon = winds["lat"][:].data, winds["lon"][:].data
        curl = (np.gradient(mean_stress(winds, "tau_y"), dx, axis=1)
                - np.gradient(mean_stress(winds, "tau_x"), dy, axis=0))
    southward = -curl * dx / keys.getfloat("physics", "beta") / SVERDRUP
    middle, width = np.searchsorted(lon, OPEN_OCEAN), round(CURRENT_WIDTH / dx)
    print("Southward transports in Sv, from the eastern coast; the last is northward.")
    print(f"latitude  to {-OPEN_OCEAN} W  Sverdrup   largest  Sverdrup"
          f"  within {CURRENT_WIDTH / 1e3:.0f} km of the western coast")
    for j in np.searchsorted(lat, [26, 28, 30, 32, 34]):
        land = np.flatnonzero(~water[j])
        shore = np.flatnonzero(transport[j] == transport[j, land[land > middle][0]])
        west, east = shore[shore < middle][-1], shore[shore > middle][0]
        model = transport[j, west:east] - transport[j, east]
        theory = np.cumsum(southward[j, west:east][::-1])[::-1]
        print(f"{lat[j]:6.0f} N{model[middle - west]:9.1f}{theory[middle - west]:10.1f}"
              f"{np.nanmax(model):10.1f}{theory.max():10.1f}{model[width]:10.1f}")


if __name__ == "__main__":
    main()
