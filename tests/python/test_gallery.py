"""The gallery's scripts run, and find what is known of the ocean and the atmosphere."""
import importlib.util
import os
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

GALLERY = Path(__file__).resolve().parents[2] / "examples" / "gallery"
pytestmark = pytest.mark.filterwarnings("ignore::icmg.Note")


@pytest.fixture
def run(monkeypatch, tmp_path):
    if os.environ.get("ICMG_TEST_ALL") != "1":
        pytest.skip("needs ICMG_TEST_ALL=1")
    if not (all(map(importlib.util.find_spec, ("gsw", "matplotlib")))
            and Path(os.environ.get("FER_DSETS", "/usr/share/ferret-vis"), "data").exists()):
        pytest.skip("needs the data (Debian: ferret-datasets python3-gsw python3-matplotlib)")

    def run_script(name):
        picture = tmp_path / "picture.png"
        monkeypatch.syspath_prepend(GALLERY)
        monkeypatch.setenv("MPLBACKEND", "agg")
        monkeypatch.setattr(sys, "argv", [name, str(picture)])
        names = runpy.run_path(str(GALLERY / name))
        assert picture.stat().st_size > 10_000
        return names
    return run_script


def test_july_has_its_pacific_high_and_its_monsoon(run):
    parts = run("winds.py")["parts"].sel(lat=slice(0, 90))
    high, inflow = (field[field.argmax(...)] for field in (parts.psi, parts.chi))
    assert 180 < high.lon < 230 and 25 < high.lat < 45
    assert 40 < inflow.lon < 130 and 10 < inflow.lat < 40


def test_the_ocean_has_its_gyres_and_passages(run):
    """Hydrography gives Drake Passage about 100 Sv, and the Indonesian passages 10 to 20."""
    names = run("currents.py")
    coasts, psi = names["coasts"], names["parts"].psi / 1e6
    assert 70 < coasts["Antarctica"] - coasts["America"] < 140
    assert 5 < coasts["Asia"] - coasts["Australia"] < 25
    assert psi.sel(lon=300.5, lat=35.5) > 30 and psi.sel(lon=145.5, lat=31.5) > 30


def test_warm_surface_water_is_a_high_that_fades_with_depth(run):
    names = run("surface_buoyancy.py")
    psi, b = (names[name].sel(lon=300.5, lat=38.5) for name in ("psi", "b"))
    assert b > 0 and (psi > 0).all() and (np.diff(psi) < 0).all()
    # Between the first two levels, 10 m apart, f0 psi_z is nearly b.
    assert names["f0"] * float(psi[0] - psi[1]) / 10 == pytest.approx(float(b), rel=0.2)


def test_omega_opposes_its_forcing_and_is_zero_in_the_floor(run):
    """The operator is negative definite."""
    names = run("omega.py")
    w, forcing, sea = names["w"], names["forcing"], names["sea"]
    assert (w * forcing * sea.dz).sum() < 0 and 1 < 100 * 86400 * abs(w).max() < 100
    assert abs(w.where(sea.depth - sea.dz > names["floor"])).max() == 0
