"""Every code sample of the manual compiles and runs, and every link leads somewhere."""
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = Path(os.environ["ICMG_LIBRARY"]).resolve()
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "examples/README.md",
         *sorted((ROOT / "docs").rglob("*.md"))]
SAMPLES = [pytest.param(language, code, id=f"{page.name}-{number}")
           for page in PAGES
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


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def links(page):
    """Each relative link, as its file and its anchor."""
    targets = re.findall(r"\]\(([^)]*)\)", re.sub(r"`[^`]*`", "", prose(page)))
    parts = [target.partition("#") for target in targets if "://" not in target]
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in parts]


def anchors(page):
    """As GitHub makes them from the headings."""
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", prose(page), re.M)]


def test_links_resolve():
    found = [(page, *link) for page in PAGES for link in links(page)]
    assert len(found) > len(PAGES)
    assert [f"{page.name}: {file}#{anchor}" for page, file, anchor in found
            if not file.exists() or (anchor and anchor not in anchors(file))] == []


def test_source_paths_exist():
    folders = "|".join(folder.name for folder in ROOT.iterdir()
                       if folder.is_dir() and folder.name != "build")
    named = [(page, path) for page in PAGES
             for path in re.findall(rf"`((?:{folders})/[a-z0-9_./*]*)`", prose(page))]
    assert len(named) > len(PAGES)
    assert [f"{page.name}: {path}" for page, path in named
            if not (ROOT / path).exists() and not any(ROOT.glob(path + ".[ch]"))] == []


def test_index_has_every_page():
    index = ROOT / "docs/README.md"
    assert set(index.parent.rglob("*.md")) - {file for file, _ in links(index)} == {index}
