"""Builds the C library and the command into the Python package, which loads the one with ctypes
and runs the other."""
import os
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent


class BuildLibrary(build_ext):  # type: ignore[misc]
    def get_ext_filename(self, name: str) -> str:
        return os.path.join(*name.split(".")) + ".so"

    def build_extension(self, extension: Extension) -> None:
        folder = Path(self.build_temp).resolve()
        target = Path(self.get_ext_fullpath(extension.name))
        for needed in (folder, target.parent):
            needed.mkdir(parents=True, exist_ok=True)
        # A relative path has no spaces in it, which make could not take.
        configure = ["sh", os.path.relpath(ROOT / "configure", folder), "--disable-fortran",
                     "--without-mpi", "--without-cairo"]
        products = ["build/libicmg.so", "build/icmg"]
        if subprocess.run(configure, cwd=folder).returncode:
            self.warn("building without the command, which the functions on xarray objects need")
            subprocess.run([*configure, "--disable-command"], cwd=folder, check=True)
            products.remove("build/icmg")
        subprocess.run(["make", f"-j{os.cpu_count() or 1}", *products], cwd=folder, check=True)
        for product in products:
            shutil.copy(folder / product, target.parent)


setup(version=re.findall(r'ICMG_VERSION "(.*)"', (ROOT / "include" / "icmg.h").read_text())[0],
      ext_modules=[Extension("icmg.libicmg", [])], cmdclass={"build_ext": BuildLibrary})
