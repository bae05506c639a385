"""Builds the C library into the Python package, which loads it with ctypes."""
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
        configure = os.path.relpath(ROOT / "configure", folder)
        subprocess.run(["sh", configure, "--disable-command", "--disable-fortran",
                        "--without-mpi"],
                       cwd=folder, check=True)
        subprocess.run(["make", f"-j{os.cpu_count() or 1}", "build/libicmg.so"],
                       cwd=folder, check=True)
        shutil.copy(folder / "build" / "libicmg.so", target)


setup(version=re.findall(r'ICMG_VERSION "(.*)"', (ROOT / "include" / "icmg.h").read_text())[0],
      ext_modules=[Extension("icmg.libicmg", [])], cmdclass={"build_ext": BuildLibrary})
