/* The icmg command: hands over to a subcommand. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/options.h"
#include "io/output.h"
#include "support/launch.h"
#include "support/ranks.h"
#include "support/spelling.h"

typedef struct {
    const char *name;
    const char *summary;
    exit_status (*run)(int argc, char **argv);
    enum { FIRST_RANK, ALL_RANKS } runs_on;
} command;

static const command commands[] = {
    {"solve", "solve the problem in a NetCDF file", solve_command, ALL_RANKS},
    {"info", "print how a file is understood", info_command, FIRST_RANK},
    {"streamfunction", "split a flow into psi and chi", streamfunction_command, FIRST_RANK},
    {"qg", "run a quasigeostrophic ocean model", qg_command, ALL_RANKS},
    {"plot", "draw a NetCDF variable as a map", plot_command, FIRST_RANK},
    {"tables", "measure the convergence tables of Brandt et al.", tables_command, FIRST_RANK},
    {"factor", "measure the convergence factor of one cycle", factor_command, FIRST_RANK},
    {"study", "rerun a paper's experiment", study_command, FIRST_RANK},
};

enum { COMMAND_COUNT = sizeof commands / sizeof *commands };

static void print_usage(FILE *stream) {
    fputs("usage: icmg COMMAND [OPTION]...\n"
          "       icmg help [COMMAND]\n"
          "       icmg --help | --version\n\n"
          "Multigrid for div_h(a grad_h u) + (g u_z)_z - c u = f on real coasts.\n\n"
          "Commands:\n",
          stream);
    for (size_t n = 0; n < COMMAND_COUNT; n++)
        fprintf(stream, "  %-16s%s\n", commands[n].name, commands[n].summary);
    fputs("\n'icmg help COMMAND' lists a command's options; 'man icmg' has them all.\n"
          "Under mpirun the ranks share one run; with --alone, each makes its own.\n\n"
          "Examples:\n"
          "  icmg solve examples/north_atlantic.nc -o psi.nc\n"
          "  icmg plot psi.nc u -o psi.png\n",
          stream);
}

static exit_status refuse_command(const char *word) {
    const bool is_option = word[0] == '-';
    suggestion best = {.typed = word + strspn(word, "-")};
    for (size_t n = 0; n < COMMAND_COUNT; n++) suggestion_consider(&best, commands[n].name);
    const char *nearest_command = best.nearest;
    suggestion_consider(&best, "help");
    suggestion_consider(&best, "version");
    failure why;
    (void)FAIL(&why, "unknown %s '%s'", is_option ? "option" : "command", word);
    if (!suggestion_append(&best, best.nearest == nearest_command ? "" : "--", &why))
        failure_append(&why, "; see 'icmg --help'");
    fprintf(stderr, "icmg: %s\n", why.message);
    return STATUS_BAD_INPUT;
}

static bool asks_for_help(const char *word) {
    return strcmp(word, "help") == 0 || strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static exit_status run_command(const command *chosen, int argc, char **argv) {
    if (chosen->runs_on == FIRST_RANK && ranks_count() > 1) {
        fprintf(stderr, "icmg %s: runs on the first of the %d ranks alone\n", chosen->name,
                ranks_count());
        const bool is_idle = !ranks_is_first();
        ranks_separate();
        if (is_idle) return STATUS_DONE;
    }
    return chosen->run(argc, argv);
}

static exit_status dispatch(int argc, char **argv) {
    if (argc == 0) {
        print_usage(stderr);
        return STATUS_BAD_INPUT;
    }
    for (size_t n = 0; n < COMMAND_COUNT; n++)
        if (strcmp(argv[0], commands[n].name) == 0) return run_command(&commands[n], argc, argv);
    if (strcmp(argv[0], "--version") == 0) {
        options_print_version();
        return STATUS_DONE;
    }
    if (!asks_for_help(argv[0])) return refuse_command(argv[0]);
    if (argc > 1 && !asks_for_help(argv[1]))
        return dispatch(2, (char *[]){argv[1], "--help", NULL});
    print_usage(stdout);
    return STATUS_DONE;
}

int main(int argc, char **argv) {
    /* Only the model has so many barriers that two runs on shared cores would spin each other. */
    if (argc > 1 && strcmp(argv[1], "qg") == 0) launch_with_brief_spins(argv);
    const bool alone = launch_take_alone(&argc, argv);
    ranks_start(argc, argv, alone);
    exit_status status = dispatch(argc - 1, argv + 1);
    if (fflush(stdout) != 0) {
        fprintf(stderr, "icmg: cannot write to standard output: %s\n", strerror(errno));
        status = STATUS_BAD_INPUT;
    }
    status = (exit_status)ranks_finish((int)status);
    if (output_has_ever_failed()) _Exit((int)status);
    return (int)status;
}
