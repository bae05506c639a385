"""`icmg qg` on ragged coasts. ICMG_TEST_ALL=1 runs 200 masks."""
import os

import numpy as np
import pytest
from scipy import sparse
from scipy.ndimage import gaussian_filter, label
from scipy.sparse.linalg import spsolve

from qg_ocean import BETA, DEPTH, PLANE, record

MASKS = 200 if os.environ.get("ICMG_TEST_ALL") == "1" else 12
STEP = 20e3  # of the mesh


def ragged_sea(random, shape):
    """Blobs of land, single nodes, diagonal chains and thin walls, and fjords cut into them."""
    water = gaussian_filter(random.normal(size=shape), 1.5) < random.uniform(0.03, 0.3)
    water &= random.random(shape) > random.choice([0.02, 0.08, 0.2])
    for _ in range(3):
        j, i = (random.integers(2, side - 6) for side in shape)
        water[j + np.arange(4), i + np.arange(4)[::random.choice([1, -1])]] = False
    for turn in range(2):
        water = water.T
        j, i = (random.integers(3, side - 3) for side in water.shape)
        water[j - 1:j + 2, i:] = False
        water[j, i - 2:] = True
    basins, _ = label(np.pad(water[1:-1, 1:-1], 1))
    return basins == 1 + np.argmax(np.bincount(basins.ravel())[1:])


def flow_of(vorticity, water):
    """With psi = 0 on land."""
    along_x, along_y = (sparse.diags([1, -2, 1], [-1, 0, 1], (n, n)) for n in water.shape[::-1])
    wet = np.flatnonzero(water)
    psi = np.zeros(water.shape)
    psi[water] = spsolve(sparse.kronsum(along_x, along_y, "csc")[wet][:, wet], vorticity[water])
    return psi


def unforced_flow(ocean, seed):
    """The seed chooses the stratification and beta, the flow's speed, and its scale: from eddies of
    a few nodes, which soon decay, to gyres, which hardly do. Returns a step too."""
    random = np.random.default_rng(seed)
    shape = ny, nx = tuple(random.integers(15, 22, 2))
    water, size = ragged_sea(random, shape), random.choice([0, 2, 4, 8])
    speed = random.choice([0.02, 0.3])
    layers = dict(thickness=DEPTH)
    if seed % 3:
        n2 = random.uniform(3e-6, 3e-5) * np.ones((1, ny, nx))
        if seed % 3 == 2:
            swell = gaussian_filter(random.normal(size=shape), 3)
            n2 *= 3 ** (swell / abs(swell).max())
        layers = dict(thickness=[DEPTH / 2, DEPTH], n2=ocean.field(("zi", *PLANE), n2=n2))
    psi = np.array([flow_of(gaussian_filter(random.normal(size=shape), size), water)
                    for _ in np.ravel(layers["thickness"])])
    psi *= speed * STEP / max(abs(np.diff(psi, axis=axis)).max() for axis in (1, 2))
    grid = dict(mask=ocean.field(PLANE, mask=water), lx=(nx - 1) * STEP, ly=(ny - 1) * STEP)
    return min(3e3 / speed, 4e4), dict(
        grid=grid, layers=layers, physics=dict(beta=BETA * (seed % 2)), initial=ocean.start(*psi))


@pytest.mark.parametrize("seed", range(MASKS))
def test_no_unforced_run_gains_energy(ocean, seed, request):
    """Not over the start, nor over any later record."""
    step, sections = unforced_flow(ocean, seed)
    for advection in "weno", "arakawa":
        output = ocean.run(step, 400, records=2, numerics=dict(advection=advection), **sections)
        energy = output("energy")
        gain = (energy[1:] / np.minimum.accumulate(energy)[:-1]).max() - 1
        record(request, **{advection + "_gain": gain})
        assert gain < 0.01 and output("mass_error").max() < 1e-12


def test_a_fjord_one_node_wide(ocean):
    water = np.pad(np.ones((15, 15)), 1)
    water[2, 7:] = 0
    noise = gaussian_filter(np.random.default_rng(1).normal(size=water.shape), 2)
    psi = 3e4 * gaussian_filter(noise * water, 1) * water
    energy = ocean.run(3600, 2400, records=4, physics=dict(beta=0),
                       grid=dict(mask=ocean.field(PLANE, mask=water), lx=160e3, ly=160e3),
                       initial=ocean.start(psi))("energy")
    assert (np.diff(energy) < 0).all()


@pytest.mark.parametrize("biharmonic", [0, 1e9])
def test_a_plate_one_node_thick_drags_on_both_sides(ocean, biharmonic, request):
    """Two Poiseuille channels of half the width carry a quarter of the flow."""
    nx, ny, viscosity, stress = 96, 24, 2e4, 1e-5
    water = np.ones((ny + 1, nx))
    water[12, 2:] = 0
    psi = ocean.run(1000, 600, grid=dict(
        mask=ocean.field(PLANE, mask=water), periodic="x", lx=nx * 1e4, ly=ny * 1e4), physics=dict(
        wind=ocean.field(PLANE, tau_x=stress + 0 * water, tau_y=0 * water), beta=0,
        viscosity=viscosity, biharmonic=biharmonic, no_slip=1))("psi")[-1, 0]
    share = DEPTH * (psi[0, 0] - psi[-1, 0]) / (stress * (ny * 1e4)**3 / 12 / viscosity)
    record(request, share=share)
    assert share == pytest.approx(0.25, abs=0.01)
