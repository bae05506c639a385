"""Includes point one way. A module is x.c, x.h and x_kernels.c together."""
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

# What each folder may include, besides itself and the public headers.
ALLOWED = {"include": (),
           "mg": (),
           "smoothers": ("mg/",),
           "constraints": ("mg/",),
           "solvers": ("mg/", "smoothers/", "constraints/"),
           "drivers": ("mg/support/pool.h", "mg/support/lapack.h")}


def includes(path):
    """The project's headers that a file names, as paths from the root."""
    for bracket, name in re.findall(r'^\s*#\s*include\s*(["<])(.*?)[">]', path.read_text(), re.M):
        places = [place / name for place in (path.parent, ROOT, ROOT / "include", ROOT / "drivers")]
        found = next(filter(Path.is_file, places), None)
        assert found or bracket == "<", f"{path} includes {name}, which is nowhere"
        if found:
            yield found.resolve().relative_to(ROOT).as_posix()


@pytest.fixture(scope="module")
def edges():
    found = [(path.relative_to(ROOT).as_posix(), header) for folder in ALLOWED
             for path in sorted((ROOT / folder).rglob("*.[ch]")) for header in includes(path)]
    assert {source.split("/")[0] for source, _ in found} >= ALLOWED.keys() - {"include"}
    return found


def module(path):
    return re.sub(r"(_kernels)?\.[ch]$", "", path)


def test_folders_include_only_what_lies_below_them(edges):
    def is_allowed(source, header):
        folder = source.split("/")[0]
        return header.startswith((f"{folder}/", "include/", *ALLOWED[folder]))
    assert [edge for edge in edges if not is_allowed(*edge)] == []


def test_no_modules_include_each_other_in_a_circle(edges):
    order = graphlib.TopologicalSorter()
    for source, header in edges:
        if module(source) != module(header):
            order.add(module(source), module(header))
    try:
        order.prepare()
    except graphlib.CycleError as error:
        pytest.fail(" includes ".join(reversed(error.args[1])), pytrace=False)
