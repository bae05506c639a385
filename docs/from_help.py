"""Writes the man page and the page of options from what `icmg help` prints.

usage: from_help.py ICMG FOLDER
"""
import re
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

NOTICE = "Written by `make docs` from `icmg help`. Edit the option tables in drivers/ instead."
CONVENTIONS = """Defaults are in brackets.
A long option may be cut to any start that no other shares.
With --json, standard output is one JSON object, and messages go to standard error."""
FLAG = re.compile(r"(?<![\w-])--[A-Za-z][\w-]*")

MAN_DESCRIPTION = r""".SH DESCRIPTION
.B icmg
solves
.PP
.RS
div_h(a grad_h u) + (g u_z)_z \- c u = f
.RE
.PP
on a plane or a sphere, in basins of any shape.
By default u has one unknown value for each coast and level, which the basin's mean or the
island's circulation sets.
Files are NetCDF, classic or NetCDF-4, and may be gzipped.
Pictures are PNG, SVG or PDF by their extension, and need a build with cairo.
.PP
In a build with MPI, \fBmpirun \-n\fR \fIP\fR \fBicmg solve\fR and \fBicmg qg\fR share the mesh
among \fIP\fR ranks, with the same options and one output file.
An error on one rank ends all with one message.
A method that stays on one rank is refused, as is the general operator.
The other commands run on the first rank alone.
Ranks whose arguments or working folders differ are refused.
With \fB\-\-alone\fR, which any command takes, each rank makes a run of its own, without MPI.
.PP"""

MAN_ENDING = r""".SH EXIT STATUS
.TP
.B 0
Done.
.TP
.B 1
A solve did not converge, a model was unstable or stopped by a signal, or a study's run did not
end as its method should.
.TP
.B 2
Bad input or usage, or an output could not be written.
.SH ENVIRONMENT
.TP
.B OMP_NUM_THREADS
The number of threads, unless \fB\-\-threads\fR is given.
Without either, the MPI ranks of a node share its cores.
.TP
.BR OMP_WAIT_POLICY ", " GOMP_SPINCOUNT
How idle threads wait.
Without either, those of the ocean model spin only briefly, so that runs can share cores.
.SH SEE ALSO
The manual, which starts at
.I docs/README.md
in the source."""


@dataclass(frozen=True)
class Group:
    """A titled list of options, or of the studies, each with its meaning."""
    title: str
    entries: tuple[tuple[str, str], ...]


@dataclass
class Command:
    name: str
    usage: str
    paragraphs: list[str] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    examples: list[str] = field(default_factory=list)


# ---- Reading the help ----

def read_group(title: str, body: str) -> Group:
    """A meaning stands beside its option, or below one that is long."""
    entries = []
    for line in re.sub(r"\n {3,}", "  ", body).splitlines():
        name, gap, meaning = line.strip().partition("  ")
        if not gap:
            sys.exit(f"from_help.py: under '{title}', '{name}' has no meaning after two blanks")
        entries.append((name, " ".join(meaning.split())))
    return Group(title, tuple(entries))


def read_command(name: str, text: str) -> Command:
    usage, *blocks = text.strip().split("\n\n")
    command = Command(name, usage.removeprefix("usage: "))
    for block in blocks:
        heading, _, body = block.partition("\n")
        if heading == "Examples:":
            command.examples = [line.strip() for line in body.splitlines()]
        elif heading.endswith(":") and body.startswith("  "):
            command.groups.append(read_group(heading[:-1], body))
        else:
            command.paragraphs.append(block)
    return command


def read_commands(icmg: str) -> list[Command]:
    def help_of(*name: str) -> str:
        return subprocess.check_output([icmg, "help", *name], text=True)
    names = re.findall(r"^  (\w+)  ", help_of(), re.M)
    return [read_command(name, help_of(name)) for name in names]


def shared_groups(commands: list[Command]) -> list[Group]:
    """Those that several commands take. They are written once, and named by their titles."""
    uses = Counter(group for command in commands for group in command.groups)
    shared = [group for group, count in uses.items() if count > 1]
    if len({group.title for group in shared}) < len(shared):
        sys.exit("from_help.py: two groups of shared options have one title; rename one")
    return shared


# ---- Markdown ----

def markdown_text(text: str) -> str:
    return FLAG.sub(r"`\g<0>`", re.sub(r"[*<]|(?<!\w)_", r"\\\g<0>", text))


def markdown_table(group: Group) -> list[str]:
    rows = [(f"`{name}`", markdown_text(meaning)) for name, meaning in group.entries]
    return [f"| {group.title} | |", "|---|---|",
            *("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows),
            ""]


def markdown(commands: list[Command]) -> list[str]:
    shared = shared_groups(commands)
    lines = [f"<!-- {NOTICE} -->", "# Options", "",
             "The text of `icmg help COMMAND` and `man icmg`. [The command](command.md) has the "
             "reports.", "", markdown_text(CONVENTIONS), ""]
    for command in commands:
        lines += [f"## icmg {command.name}", "", f"    {command.usage}", ""]
        for paragraph in command.paragraphs:
            lines += [markdown_text(paragraph), ""]
        for group in command.groups:
            lines += [] if group in shared else markdown_table(group)
        links = [f"[{group.title}](#{group.title.lower().replace(' ', '-')})"
                 for group in command.groups if group in shared]
        lines += [f"It also takes the shared options under {', '.join(links)}.", "",
                  *(f"    {example}" for example in command.examples), ""]
    lines += ["## Shared options", ""]
    for group in shared:
        lines += [f"### {group.title}", "", *markdown_table(group)]
    return lines[:-1]


# ---- The man page ----

def roff_literal(text: str) -> str:
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("^", r"\(ha")
    return re.sub(r"^[.']", r"\\&\g<0>", text, flags=re.M)


def roff_text(text: str) -> str:
    return re.sub(r"\\-\\-(?:\w|\\-)+", r"\\fB\g<0>\\fR", roff_literal(text))


def roff_list(group: Group) -> list[str]:
    lines = []
    for name, meaning in group.entries:
        flags, *value = roff_literal(name).replace("|", r"|\:").split(" ", name.count(", -") + 1)
        if flags.endswith(","):
            flags += " " + value.pop(0)
        lines += [".TP", rf"\fB{flags}\fR" + "".join(rf" \fI{word}\fR" for word in value),
                  roff_text(meaning)]
    return lines


def roff_command(command: Command, shared: list[Group]) -> list[str]:
    lines = [f".SS icmg {command.name}", "\n.PP\n".join(map(roff_text, command.paragraphs))]
    for group in command.groups:
        lines += [] if group in shared else roff_list(group)
    titles = [roff_literal(group.title).replace(" ", r"\ ")
              for group in command.groups if group in shared]
    return [*lines, ".PP", "It also takes the shared options under",
            " ,\n".join(f".BR {title}" for title in titles) + " .",
            ".PP", "Examples:", ".PP", ".RS 2", ".EX", *map(roff_literal, command.examples),
            ".EE", ".RE"]


def man_page(commands: list[Command]) -> list[str]:
    shared = shared_groups(commands)
    usages = [*(command.usage for command in commands), "icmg help [COMMAND]"]
    lines = [rf'.\" {NOTICE}', '.TH ICMG 1 "" icmg "User Commands"', ".nh", ".ad l", ".SH NAME",
             r"icmg \- multigrid for elliptic problems with integral constraints on real coasts",
             ".SH SYNOPSIS",
             "\n.br\n".join(re.sub(r"^icmg \w+", r"\\fB\g<0>\\fR", roff_literal(usage))
                            for usage in usages),
             MAN_DESCRIPTION, roff_text(CONVENTIONS), ".SH COMMANDS"]
    for command in commands:
        lines += roff_command(command, shared)
    lines.append(".SH SHARED OPTIONS")
    for group in shared:
        lines += [f".SS {group.title}", *roff_list(group)]
    return [*lines, MAN_ENDING]


def main(icmg: str, folder: Path) -> None:
    commands = read_commands(icmg)
    for name, lines in (("icmg.1", man_page(commands)),
                        ("reference/options.md", markdown(commands))):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], Path(sys.argv[2]))
