"""What the gallery's scripts share: their data, derivatives on the sphere, and saving a picture.

The data are those that NOAA's Pacific Marine Environmental Laboratory distributes with Ferret
(Debian: ferret-datasets). FER_DSETS names their folder if it is not Debian's.
"""
import os
import sys
from pathlib import Path
from typing import Any

import gsw
import numpy as np
import xarray as xr

import icmg

DATA = Path(os.environ.get("FER_DSETS", "/usr/share/ferret-vis")) / "data"
LAND = "0.72"


def coriolis(latitude: Any) -> Any:
    return 2 * 7.2921e-5 * np.sin(np.radians(latitude))


def hydrography() -> Any:
    """Levitus (1982): buoyancy b, its slope n2, temperature, and the levels' thicknesses."""
    sea = xr.load_dataset(DATA / "levitus_climatology.cdf")
    sea = sea.rename(XAXLEVITR="lon", YAXLEVITR="lat", ZAXLEVITR="depth")
    salt = gsw.SR_from_SP(sea.SALT.astype(float))
    heat = gsw.CT_from_t(salt, sea.TEMP, sea.depth)  # a metre is about a decibar
    buoyancy = -9.81 * gsw.rho(salt, heat, sea.depth) / 1025
    lifted = -9.81 * gsw.rho(salt.shift(depth=-1), heat.shift(depth=-1), sea.depth) / 1025
    n2 = (buoyancy - lifted) / sea.depth.diff("depth", label="lower")
    dz = ("depth", np.diff(sea.ZAXLEVITRedges))
    result = xr.Dataset({"b": buoyancy, "n2": n2, "temperature": heat, "dz": dz})
    for variable in result.data_vars.values():
        variable.attrs = {}
    return result


def derivative(field: Any, dim: str) -> Any:
    """Per metre along lon or lat, on a grid of 1°: the mean of the differences that have water on
    both sides. Longitude wraps round if it is whole."""
    def beside(steps: int) -> Any:
        return field.roll({dim: steps}) if field.sizes[dim] == 360 else field.shift({dim: steps})
    step = np.radians(icmg.EARTH_RADIUS) * (np.cos(np.radians(field.lat)) if dim == "lon" else 1)
    differences = xr.concat([beside(-1) - field, field - beside(1)], "side")
    return (differences.mean("side") / step).fillna(0).where(field.notnull())


def geostrophic_flow(sea: Any, rest: float) -> tuple[Any, Any]:
    """The thermal wind, summed upward from the depth `rest` or the floor. 1/f fades within 5° of
    the equator, where the balance fails."""
    f = coriolis(sea.lat)
    shear = (sea.dz * f / (f**2 + coriolis(5)**2)).where(sea.depth < rest, 0)

    def summed(slope: Any) -> Any:
        steps = slope * shear
        upward = steps.sum("depth") - steps.cumsum("depth") + steps / 2
        return upward.transpose("depth", ...).assign_attrs(units="m s-1")
    return summed(-derivative(sea.b, "lat")), summed(derivative(sea.b, "lon"))


def label_degrees(panel: Any, x: str = "EW", y: str = "NS") -> None:
    """Each axis is given its two hemispheres, or none to leave it alone."""
    def label(degrees: float, hemispheres: str) -> str:
        signed = (degrees + 180) % 360 - 180
        return f"{abs(signed):g}°" + (hemispheres[int(signed < 0)] if signed % 180 else "")
    for axis, hemispheres in ((panel.xaxis, x), (panel.yaxis, y)):
        if hemispheres:
            axis.get_major_locator().set_params(steps=[1, 2, 3, 6, 10])
            axis.set_major_formatter(lambda degrees, _, own=hemispheres: label(degrees, own))


def save(figure: Any, credit: str) -> None:
    """To the path on the command line, or to the script's name with .png, in 256 colours."""
    from PIL import Image

    path = sys.argv[1] if len(sys.argv) > 1 else Path(sys.argv[0]).with_suffix(".png").name
    figure.supxlabel(credit, x=0.99, ha="right", fontsize=7, color="0.35")
    figure.savefig(path, dpi=100)
    Image.open(path).convert("RGB").quantize(256, method=1).save(path, optimize=True)
