"""--help, the suggestions for mistyped words, and the pages that are written from --help."""
import re
import shutil
import subprocess
import sys

import pytest

from harness import COMMAND, ROOT, icmg

COMMANDS = ["solve", "info", "streamfunction", "qg", "plot", "tables", "factor", "study"]
MAN_PAGE = ROOT / "docs" / "icmg.1"


def man_sections():
    """Plain text by heading."""
    text = re.sub(r"\\f[BIR]|\\[:%&]", "", MAN_PAGE.read_text()).replace("\\-", "-")
    parts = re.split(r"^\.S[HS] (.*)\n", text, flags=re.M)
    return dict(zip(parts[1::2], parts[2::2]))


def test_every_command_is_listed():
    assert re.findall(r"^  (\w+)  ", icmg("--help").stdout, re.M) == COMMANDS
    assert icmg("help").stdout == icmg("help", "help").stdout == icmg("--help").stdout


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(command):
    run = icmg("help", command)
    assert (run.returncode, run.stdout) == (0, icmg(command, "--help").stdout)
    assert run.stdout.startswith(f"usage: icmg {command} ")
    assert f"Examples:\n  icmg {command}" in run.stdout
    assert icmg(command, "--version").stdout == icmg("--version").stdout


@pytest.mark.parametrize("arguments, ending", [
    ("slove", "unknown command 'slove'; did you mean 'solve'?"),
    ("help plto", "did you mean 'plot'?"),
    ("--verison", "unknown option '--verison'; did you mean '--version'?"),
    ("dance", "unknown command 'dance'; see 'icmg --help'"),
    ("solve --wals=fixed", "did you mean '--walls'?"),
    ("solve --tolerance 1e-6", "did you mean '--tol'?"),
    ("solve -threads 2", "unknown option '-threads'; did you mean '--threads'?"),
    ("plot in.nc u -output map.png", "did you mean '--output'?"),
    ("plot --r 1", "ambiguous option '--r'; did you mean '--record' or '--range'?"),
    ("solve --banana", "unknown option '--banana'; see --help"),
    ("solve --" + "long" * 99, "see --help"),
    ("solve --walls fixde", "mean, fixed, noflux; did you mean 'fixed'?"),
    ("solve --method CG", "did you mean 'cg'?"),
    ("solve --walls open", "must be one of mean, fixed, noflux"),
    ("study bouyant", "did you mean 'buoyant'?"),
    ("study cavity --case invisid", "did you mean 'inviscid'?"),
    ("qg examples/octagon.ini -o absent/out.nc --set grid.shape=octogon", "mean 'octagon'?")])
def test_suggestions(arguments, ending):
    run = icmg(*arguments.split(), cwd=ROOT)
    assert (run.returncode, run.stdout) == (2, "") and run.stderr.endswith(ending + "\n")


@pytest.mark.parametrize("command", COMMANDS)
def test_man_page_has_the_options_of_help(command):
    """With their values and choices, and no others."""
    sections = man_sections()
    own = sections[f"icmg {command}"]
    shared = [sections[name] for name in re.findall(r"^\.BR ([A-Z][a-z]+) [,.]", own, re.M)]
    documented = re.findall(r"^\.TP\n(-.*)", "".join([own, *shared]), re.M)
    offered = re.findall(r"^  (-\S+(?: \S+)*)", icmg("help", command).stdout, re.M)
    assert sorted(documented) == sorted(offered)


def test_written_pages_are_up_to_date(tmp_path):
    subprocess.run([sys.executable, "-B", ROOT / "docs/from_help.py", COMMAND, tmp_path],
                   check=True)
    for name in ("icmg.1", "reference/options.md"):
        assert (ROOT / "docs" / name).read_text() == (tmp_path / name).read_text(), "run make docs"


@pytest.mark.parametrize("command", COMMANDS)
def test_options_page_has_the_options_of_help(command):
    page = (ROOT / "docs/reference/options.md").read_text().replace("\\|", "|")
    offered = re.findall(r"^  (-\S+(?: \S+)*)", icmg("help", command).stdout, re.M)
    assert offered and [option for option in offered if f"| `{option}` |" not in page] == []


def test_man_page_has_every_study():
    listed = icmg("help", "study").stdout.split("Studies:\n")[1].split("\n\n")[0]
    assert (re.findall(r"^\.TP\n(\w+)$", man_sections()["icmg study"], re.M)
            == [line.split()[0] for line in listed.splitlines()])


@pytest.mark.skipif(not shutil.which("groff"), reason="needs groff")
def test_man_page_is_well_formed():
    run = subprocess.run(["groff", "-man", "-ww", "-Tutf8", MAN_PAGE], capture_output=True,
                         text=True, timeout=60)
    assert (run.returncode, run.stderr) == (0, "") and "multigrid" in run.stdout
