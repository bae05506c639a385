"""Every code sample of the manual compiles and runs."""
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = Path(os.environ["ICMG_LIBRARY"]).resolve()
SAMPLES = [pytest.param(language, code, id=f"{page.name}-{number}")
           for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
           for number, (language, code) in enumerate(
               re.findall(r"^```(c|fortran|python)\n(.*?)^```", page.read_text(), re.M | re.S))]

# What a C fragment may take for granted.
SURROUNDINGS = """#include <icmg.h>
#include <stdio.h>
static double q[32 * 257 * 257] = {[300] = 1}, psi[32 * 257 * 257], dz[32], g[32];
static int fail(const char *message) { return puts(message), 1; }
int main(void) {
    const unsigned char *mask = NULL;
    icmg_report report;
    for (int k = 0; k < 32; k++) dz[k] = 100, g[k] = 1e-3;
    {%s}
    return 0;
}"""


@pytest.mark.parametrize("language, code", SAMPLES)
def test_sample_runs(language, code, tmp_path):
    program, built = tmp_path / "sample", LIBRARY.parent
    linking = [LIBRARY, f"-Wl,-rpath,{built}", "-lm", "-o", program]
    if language == "python":
        command = [sys.executable, "-B", "-c", code]
    elif language == "c":
        source = code if "int main(" in code else SURROUNDINGS % code
        subprocess.run(["cc", "-xc", "-", "-xnone", "-I", ROOT / "include", *linking],
                       input=source, text=True, check=True)
        command = [program]
    else:
        if not shutil.which("gfortran") or not (built / "libicmg_fortran.a").exists():
            pytest.skip("the Fortran module is not built")
        (tmp_path / "sample.f90").write_text(code)
        subprocess.run(["gfortran", tmp_path / "sample.f90", "-I", built,
                        built / "libicmg_fortran.a", *linking], check=True)
        command = [program]
    environment = dict(os.environ, ICMG_LIBRARY=str(LIBRARY),
                       PYTHONPATH=str(ROOT / "bindings/python"))
    run = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
