"""The vertical velocity that keeps the Agulhas and Circumpolar Currents in thermal-wind balance,
over the ridges between Africa and Kerguelen:

    div(N^2 grad w) + f0^2 w_zz = 2 div Q,    Q_i = -(d v_g / d x_i) . grad b,

with w = 0 at the surface, the floor and the sides.
"""
import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from common import (DATA, LAND, coriolis, derivative, geostrophic_flow, hydrography, label_degrees,
                    save)

import icmg

sea = hydrography().sel(lon=slice(24, 95), lat=slice(-60, -30))
relief = xr.load_dataset(DATA / "etopo60.cdf").ROSE.rename(ETOPO60X="lon", ETOPO60Y="lat")
floor = -relief.sel(lon=sea.lon, lat=sea.lat)

u, v = geostrophic_flow(sea, rest=3000)
b_x, b_y = derivative(sea.b, "lon"), derivative(sea.b, "lat")
q_x, q_y = (-derivative(u, dim) * b_x - derivative(v, dim) * b_y for dim in ("lon", "lat"))
cosine = np.cos(np.radians(sea.lat))
forcing = 2 * (derivative(q_x, "lon") + derivative(q_y * cosine, "lat") / cosine)
n2 = sea.n2.mean(["lat", "lon"]).fillna(0).clip(min=1e-7)

w = icmg.invert(forcing, a=n2, g=coriolis(sea.lat)**2, dz=sea.dz, depth=floor,
                walls="fixed", top="fixed", bottom="fixed")

figure, (plan, section) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
daily = (100 * 86400 * w).where(forcing.notnull() & (sea.depth < floor))
style = dict(levels=np.linspace(-4.75, 4.75, 20), cmap="RdBu_r", extend="both")
plan.contourf(w.lon, w.lat, daily.sel(depth=400), **style)
plan.contour(w.lon, w.lat, floor, [3000], colors="0.3", linewidths=0.5)
plan.axhline(-45.5, color="k", linestyle=":")
plan.set(title="w at 400 m, and the 3000 m isobath", facecolor=LAND)
shading = section.contourf(w.lon, w.depth, daily.sel(lat=-45.5).fillna(0), **style)
section.fill_between(w.lon, floor.sel(lat=-45.5), 5000, color=LAND)
section.set(title="w along 45.5°S", ylabel="depth (m)", ylim=(5000, 0))
label_degrees(plan)
label_degrees(section, y="")
figure.colorbar(shading, ticks=[-4, -2, 0, 2, 4], label="cm/day, upward")
save(figure, "Data: Levitus (1982) and ETOPO60, NOAA")
