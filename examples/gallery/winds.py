"""The streamfunction and velocity potential of July's surface winds, 1982 to 1992."""
import matplotlib.pyplot as plt
import xarray as xr
from common import DATA, label_degrees, save
from matplotlib.colors import CenteredNorm

import icmg

winds = xr.load_dataset(DATA / "monthly_navy_winds.cdf").rename(FNOCX="lon", FNOCY="lat")
july = winds.sel(TIME=winds.TIME.dt.month == 7).mean("TIME", keep_attrs=True)
parts = icmg.streamfunction(july.UWND, july.VWND)

relief = xr.load_dataset(DATA / "etopo60.cdf").ROSE
arrows = parts.isel(lon=slice(2, None, 5), lat=slice(4, -4, 4))
figure, panels = plt.subplots(2, figsize=(7.5, 6.6), sharex=True, layout="constrained")
for panel, name, part, title in zip(panels, ["psi", "chi"], ["rotational", "divergent"], "ψχ"):
    shading = panel.contourf(parts.lon, parts.lat, parts[name] / 1e6, 17, cmap="RdBu_r",
                             norm=CenteredNorm())
    panel.contour(relief.ETOPO60X, relief.ETOPO60Y, relief, [0], colors="0.3",
                  linewidths=0.4)
    panel.quiver(arrows.lon, arrows.lat, arrows[f"u_{part}"], arrows[f"v_{part}"], width=0.002)
    panel.set(title=f"{title} and July's {part} surface wind", xlim=(20, 377.5))
    label_degrees(panel)
    figure.colorbar(shading, label="10⁶ m²/s")
save(figure, "Data: US Navy Fleet Numerical Oceanography Center; ETOPO60, NOAA")
