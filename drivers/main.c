/* The icmg command: hands over to a subcommand. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "io/output.h"
#include "options.h"

static const struct {
    const char *name;
    const char *summary;
    exit_status (*run)(int argc, char **argv);
} commands[] = {
    {"solve", "solve the problem in a NetCDF file", solve_command},
    {"info", "print how a file is understood", info_command},
    {"qg", "run a quasigeostrophic ocean model", qg_command},
    {"tables", "measure the convergence tables of Brandt et al.", tables_command},
    {"factor", "measure the convergence factor of one cycle", factor_command},
    {"study", "rerun a paper's experiment", study_command},
};

enum { COMMAND_COUNT = sizeof commands / sizeof *commands };

static void print_usage(FILE *stream) {
    fputs("usage: icmg COMMAND [OPTION]...\n"
          "       icmg --help | --version\n\n"
          "Multigrid for div_h(a grad_h u) + (g u_z)_z - c u = f on real coasts.\n\n"
          "Commands:\n",
          stream);
    for (size_t n = 0; n < COMMAND_COUNT; n++)
        fprintf(stream, "  %-10s%s\n", commands[n].name, commands[n].summary);
    fputs("\n'icmg COMMAND --help' lists a command's options.\n", stream);
}

static exit_status dispatch(int argc, char **argv) {
    if (argc == 0) {
        print_usage(stderr);
        return STATUS_BAD_INPUT;
    }
    for (size_t n = 0; n < COMMAND_COUNT; n++)
        if (commands[n].run && strcmp(argv[0], commands[n].name) == 0)
            return commands[n].run(argc, argv);
    if (strcmp(argv[0], "--help") == 0 || strcmp(argv[0], "-h") == 0) {
        print_usage(stdout);
        return STATUS_DONE;
    }
    if (strcmp(argv[0], "--version") == 0) {
        options_print_version();
        return STATUS_DONE;
    }
    fprintf(stderr, "icmg: unknown command '%s'; see 'icmg --help'\n", argv[0]);
    return STATUS_BAD_INPUT;
}

int main(int argc, char **argv) {
    exit_status status = dispatch(argc - 1, argv + 1);
    if (fflush(stdout) != 0) {
        fprintf(stderr, "icmg: cannot write to standard output: %s\n", strerror(errno));
        status = STATUS_BAD_INPUT;
    }
    if (output_has_ever_failed()) _Exit((int)status);
    return (int)status;
}
