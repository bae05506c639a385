"""The measured tables of Brandt et al., beside the printed ones."""
import csv
import os
import pty
import subprocess

import pytest

from harness import COMMAND, icmg, report_of

COLUMNS = ("table,nu1,nu2,smoother,prolongation,C,nu_b,w_b,basic,constrained,"
           "paper_basic,paper_constrained").split(",")
SLOW = 1800  # seconds, for a build with sanitizers


@pytest.fixture(scope="module")
def rows():
    run = icmg("tables", "--format", "csv", timeout=SLOW)
    assert (run.returncode, run.stderr) == (0, "")
    return list(csv.DictReader(run.stdout.splitlines()))


def breaks_down(row):
    return (row["smoother"], row["C"], row["w_b"]) == ("rbsor", "0.2", "1")


def cells_of_table_4(rows):
    return [list(row.values())[1:] for row in rows if row["table"] == "4"]


def test_rows_are_in_the_papers_order(rows):
    assert list(rows[0]) == COLUMNS
    assert "".join(row["table"] for row in rows) == "1" * 8 + "2" * 12 + "3" * 20 + "4" * 8
    bracketed = [(n, row["w_b"]) for n, row in enumerate(rows) if row["nu_b"] == "3"]
    assert bracketed == [(n, "1") for n in (11, 13, 17, 19)] + [(n, "3") for n in (33, 35, 37, 39)]
    assert rows[36]["paper_constrained"] == "DIV"
    assert [rows[-1][key] for key in COLUMNS[1:6]] == ["2", "1", "zebra", "none", "variable"]


def test_basic_figures_match_the_paper(rows):
    assert [row for row in rows
            if not abs(float(row["basic"]) - float(row["paper_basic"])) <= 0.02] == []


def test_constrained_figures_are_as_good_as_the_papers(rows):
    assert [row for row in rows if not breaks_down(row)
            and not float(row["constrained"]) <= float(row["paper_constrained"]) + 0.03] == []


def test_narrow_strips_break_down_and_wide_ones_cure_it(rows):
    pairs = [(row, rows[n + 1]) for n, row in enumerate(rows) if breaks_down(row)]
    assert len(pairs) == 4
    for narrow, wide in pairs:
        assert (wide["nu_b"], wide["w_b"]) == ("3", "3")
        assert float(narrow["constrained"]) > float(narrow["basic"]) + 0.1
        assert float(wide["constrained"]) < min(0.4, float(narrow["constrained"]) - 0.1)
    assert max(float(narrow["constrained"]) for narrow, _ in pairs) > 1


@pytest.mark.parametrize("index", [1, 33, 47])
def test_factor_measures_any_row(rows, index):
    row = rows[index]
    result = report_of(icmg(
        "factor", "--json", "--nu", f"{row['nu1']},{row['nu2']}", "--smoother", row["smoother"],
        "--prolongation", row["prolongation"].replace("none", "linear"), "--C", row["C"],
        "--nu-b", row["nu_b"], "--w-b", row["w_b"]))
    assert {key: f"{value:.3f}" for key, value in result.items()} == {
        "basic": row["basic"], "constrained": row["constrained"]}


def test_markdown(rows):
    lines = icmg("tables", 4, "--format", "markdown", timeout=SLOW).stdout.splitlines()
    cells = [[cell.strip() for cell in line.strip("|").split("|")] for line in lines[2:]]
    assert lines[0].startswith("### Table 4")
    assert (cells[0], len(cells[1])) == (COLUMNS[1:], len(COLUMNS) - 1)
    assert cells[2:] == cells_of_table_4(rows)


def test_latex(rows):
    lines = icmg("tables", 4, "--format", "latex", timeout=SLOW).stdout.splitlines()
    assert (lines[1], lines[-1]) == (r"\begin{tabular}{rrllrrrrrrr}", r"\end{tabular}")
    assert [line.removesuffix(r" \\").split(" & ") for line in lines[5:-2]] == \
        cells_of_table_4(rows)


def test_text_with_progress_on_a_terminal(rows):
    screen, terminal = pty.openpty()
    run = subprocess.run([COMMAND, "tables", "4"], stdout=subprocess.PIPE, stderr=terminal,
                         text=True, timeout=SLOW, check=True)
    os.set_blocking(screen, False)
    progress = os.read(screen, 4096).decode()
    os.close(terminal)
    os.close(screen)
    assert "row 1 of 8" in progress and "row 8 of 8" in progress
    assert [line.split() for line in run.stdout.splitlines()[3:]] == cells_of_table_4(rows)


@pytest.mark.parametrize("arguments, reason", [
    (["5"], "no table '5'"), (["12"], "no table '12'"), ([""], "no table ''"),
    (["--format", "html"], "text, markdown, csv, latex")])
def test_refusals(arguments, reason):
    run = icmg("tables", *arguments)
    assert (run.returncode, run.stdout) == (2, "")
    assert reason in run.stderr
