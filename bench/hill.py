"""Times multigrid beside plain CR2 on the cosine hill: hill.py ICMG [OPTION]..."""
import json
import subprocess
import sys

LEAST_GAIN = 5
MOST_ITERATIONS = 30
COLUMNS = ["CR2: iterations to 1e-10", "CR2: seconds", "multigrid: iterations to 1e-10",
           "multigrid: seconds", "multigrid: gain on CR2"]


def main() -> int:
    run = subprocess.run([sys.argv[1], "study", "hill", "--json", *sys.argv[2:]],
                         stdout=subprocess.PIPE, check=True)
    grids: dict[str, dict[str, float]] = {}
    for figure in json.loads(run.stdout)["figures"]:
        grids.setdefault(figure["group"], {})[figure["name"]] = figure["measured"]
    print("| grid | " + " | ".join(COLUMNS) + " |\n" + "|---" * (len(COLUMNS) + 1) + "|")
    for grid in ("a_grid", "b_grid", "compact_grid"):
        found = grids[grid]
        cells = ["not reached" if found[name] is None else f"{found[name]:.4g}" for name in COLUMNS]
        print(f"| {grid} | " + " | ".join(cells) + " |")
    compact = grids["compact_grid"]
    met = ((compact["multigrid: gain on CR2"] or 0) >= LEAST_GAIN
           and compact["multigrid: iterations to 1e-10"] <= MOST_ITERATIONS)
    print(f"\nTarget on the compact grid, a gain of {LEAST_GAIN} within {MOST_ITERATIONS} "
          f"iterations: {'met' if met else 'missed'}.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
