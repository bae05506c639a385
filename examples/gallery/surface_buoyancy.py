"""The flow that the Gulf Stream's surface front induces in water of uniform potential vorticity:

    div grad psi + (f0^2 / N^2 psi_z)_z = 0,    f0 psi_z = b at the surface.
"""
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import CenteredNorm
from common import LAND, coriolis, hydrography, label_degrees, save

import icmg

world = hydrography()
sea = world.sel(lon=slice(280, 322), lat=slice(28, 52), depth=slice(0, 4000))
f0, n2 = coriolis(38), sea.n2.mean(["lat", "lon"]).clip(min=1e-7)

# b = g alpha T, less its mean over L = 300 km, which solves (div grad - 1 / L^2) mean = -b / L^2.
surface = 9.81 * 2e-4 * world.temperature.isel(depth=0, drop=True).sel(lat=slice(0, 70))
b = surface - icmg.invert(-surface / 3e5**2, c=1 / 3e5**2, walls="noflux", periodic="x")
b = b.sel(lon=sea.lon, lat=sea.lat)

psi = icmg.invert(0 * sea.b, n2=n2, f0=f0, dz=sea.dz, top_flux=f0 * b / float(n2[0]),
                  bottom="fixed", walls="fixed").where(sea.b.notnull())

figure, (plan, section) = plt.subplots(1, 2, figsize=(9, 3.4), width_ratios=[3, 2],
                                       layout="constrained")
levels = np.linspace(-1, 1, 20) * float(abs(psi).max()) / 1e3
shading = plan.contourf(b.lon, b.lat, 1e3 * b, np.linspace(-5, 5, 21), cmap="RdBu_r",
                        extend="both")
plan.contour(b.lon, b.lat, psi[0] / 1e3, levels, colors="k", linewidths=0.6)
plan.axvline(300.5, color="k", linestyle=":")
plan.set(title="Surface buoyancy, and ψ", facecolor=LAND)
figure.colorbar(shading, label="10⁻³ m/s²")
shading = section.contourf(b.lat, sea.depth, psi.sel(lon=300.5) / 1e3, 15, cmap="PuOr_r",
                           norm=CenteredNorm())
section.set(title="ψ along 59.5°W", ylabel="depth (m)", ylim=(2000, 0), facecolor=LAND)
figure.colorbar(shading, label="10³ m²/s")
label_degrees(plan)
label_degrees(section, x="NS", y="")
save(figure, "Data: Levitus (1982), NOAA")
