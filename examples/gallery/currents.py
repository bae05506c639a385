"""The world ocean's geostrophic transport above 3000 m, from its temperature and salinity.

psi is constant on each coast, so the transport between two coasts is a subtraction.
"""
import matplotlib.pyplot as plt
import numpy as np
from common import LAND, geostrophic_flow, hydrography, label_degrees, save
from matplotlib.colors import BoundaryNorm

import icmg

sea = hydrography().sel(lat=slice(-80, 90))
# The grid misses the sills of the Sulu Sea, whose warm depths would drive a false jet.
sea["b"] = sea.b.where((abs(sea.lon - 120.5) > 3) | (abs(sea.lat - 9) > 4) | (sea.depth < 400))
u, v = geostrophic_flow(sea, rest=3000)
parts = icmg.streamfunction(u, v, dz=sea.dz, depth_integrated=True)

figure, panel = plt.subplots(figsize=(10, 4.7), layout="constrained")
steps = np.array([3, 6, 10, 15, 20, 30, 40, 50, 60, 70, 80, 90, 100])
levels = np.r_[-steps[::-1], steps]
shading = panel.contourf(parts.lon, parts.lat, parts.psi / 1e6, levels, cmap="RdBu_r",
                         norm=BoundaryNorm(levels, 256, extend="both"), extend="both")
panel.contour(shading, colors="0.2", linewidths=0.25, linestyles="solid")
panel.contourf(parts.lon, parts.lat, sea.b[0].isnull(), [0.5, 1], colors=LAND)

places = {"Asia": (85, 45), "America": (260, 42), "Antarctica": (85, -75), "Australia": (134, -25),
          "Madagascar": (47, -20)}
coasts = {}
for name, (lon, lat) in places.items():
    coast = parts.coast_map.where(parts.coast_map >= 0)
    nearest = ((coast.lon - lon)**2 + (coast.lat - lat)**2 + 0 * coast).argmin(...)
    coasts[name] = float(parts.coast_psi[int(coast[nearest])]) / 1e6
    panel.text(lon, lat, f"{round(coasts[name])}".replace("-", "−"), ha="center", va="center")

panel.set(title="Geostrophic transport above 3000 m, and its value on five coasts", ylim=(-79, 80))
label_degrees(panel)
figure.colorbar(shading, label="ψ (10⁶ m³/s), clockwise round a high", pad=0.01,
                ticks=[-100, -60, -30, -10, 0, 10, 30, 60, 100])
save(figure, "Data: Levitus (1982), NOAA")
