"""Runs icmg qg on a small basin."""
import netCDF4
import numpy as np

from harness import icmg

NZ, NY, NX = 2, 9, 13  # nodes
CONFIG = """\
[grid]
nx = 12
ny = 8
lx = 1200e3
ly = 640e3
[layers]
thickness = 500, 1500.5
reduced_gravity = 0.02 ; one interface
[physics]
f0 = 1e-4
beta = 2e-11
wind_stress = 1e-4
[initial]
noise = 1000
[time]
step = 1h
duration = 5h
[output]
every = 2h
"""


def contents(path):
    """Every variable's stored values."""
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        return {name: file[name][...] for name in file.variables}


def assert_identical(actual, expected):
    assert actual.keys() == expected.keys()
    for name in expected:
        np.testing.assert_array_equal(actual[name], expected[name], err_msg=name)


class Case:
    def __init__(self, directory, text=CONFIG):
        directory.mkdir(exist_ok=True)
        self.directory = directory
        self.config, self.output = directory / "run.ini", directory / "out.nc"
        self.checkpoint = directory / "out.nc.checkpoint"
        self.config.write_bytes(text if isinstance(text, bytes) else text.encode())

    def arguments(self, *words):
        """A word with = in it is a key to set."""
        return ["qg", self.config, "-o", self.output, "--threads", "1",
                *(f"--set={word}" if "=" in str(word) else word for word in words)]

    def run(self, *words, status=0, **options):
        run = icmg(*self.arguments(*words), **options)
        assert run.returncode == status, run.stderr
        return run

    def result(self, *words):
        self.run(*words)
        return contents(self.output)

    def refusal(self, *words):
        return self.run(*words, status=2).stderr
