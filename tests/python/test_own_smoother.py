"""The factor that examples/own_smoother.c prints, against a two-grid Fourier analysis."""
import os
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = Path(os.environ["ICMG_LIBRARY"]).resolve()


def two_grid_factor(intervals, levels, damping):
    """The spectral radius of S (I - P (P'AP)^-1 P'A) S on a box of unit steps with fixed walls.

    S is damped Jacobi on columns, and P is bilinear. Each vertical mode and each four horizontal
    modes that the coarse grid cannot tell apart span an invariant space.
    """
    low = np.pi * np.arange(1, intervals // 2 + 1) / intervals
    vertical = 2 - 2 * np.cos(np.pi * np.arange(levels) / levels)
    x, y, z = (axis.reshape(-1, 1) for axis in np.meshgrid(low, low, vertical))
    cos_x, cos_y = np.cos(x) * [1, -1, 1, -1], np.cos(y) * [1, 1, -1, -1]
    a = 4 - 2 * cos_x - 2 * cos_y + z
    s = 1 - damping * a / (4 + z)
    p = (1 + cos_x) * (1 + cos_y) / 4
    coarse = (p * a * p).sum(axis=1)[:, None, None]
    correction = np.eye(4) - p[:, :, None] * (p * a)[:, None, :] / coarse
    return np.abs(np.linalg.eigvals(s[:, :, None] * correction * s[:, None, :])).max()


def test_factor_is_that_of_the_analysis(tmp_path):
    program = tmp_path / "own_smoother"
    subprocess.run(["cc", "-O1", ROOT / "examples/own_smoother.c", "-I", ROOT / "include", LIBRARY,
                    f"-Wl,-rpath,{LIBRARY.parent}", "-lm", "-o", program], check=True)
    measured = float(subprocess.check_output([program], text=True).split()[-1])
    predicted = two_grid_factor(intervals=64, levels=8, damping=0.8)
    print(f"measured {measured:.3f}, predicted {predicted:.3f}")
    assert abs(measured - predicted) <= 0.05
