/* icmg tables [1-4]... */
#include <stdio.h>
#include <unistd.h>

#include "cli/commands.h"
#include "cli/cycle_options.h"
#include "cli/option_groups.h"
#include "plot/picture.h"
#include "studies/paper/cube.h"
#include "studies/paper/table_chart.h"

typedef struct {
    const char *numbers[PAPER_TABLES];
    table_format format;
    const char *plot;
    icmg_options solver;
} tables_settings;

static const char usage[] =
    "usage: icmg tables [1-4]... [OPTION]...\n\n"
    "Measures the convergence tables of Brandt, Israeli, Yavneh and Siegel (2000), all four\n"
    "unless some are named, and prints the paper's figures beside them.\n";

static const char notes[] = "Examples:\n"
                            "  icmg tables\n"
                            "  icmg tables 4 --format csv\n"
                            "  icmg tables 1 --plot table1.png\n";

static const option_entry output_entries[] = {
    {"format", OPTION_CHOICE, offsetof(tables_settings, format), .choice_name = table_format_name,
     .help = "of the tables [text]"},
    {"plot", OPTION_TEXT, offsetof(tables_settings, plot), "FILE",
     .help = "draw the residuals and factors: .png, .svg or .pdf"},
    {0},
};

static bool select_rows(const char *const numbers[PAPER_TABLES], measured_row *rows, size_t *count,
                        failure *why) {
    bool named[PAPER_TABLES + 1] = {false};
    for (int n = 0; n < PAPER_TABLES && numbers[n]; n++) {
        const int table = numbers[n][0] - '0';
        if (table < 1 || table > PAPER_TABLES || numbers[n][1])
            return FAIL(why, "there is no table '%s'; they run from 1 to %d", numbers[n],
                        PAPER_TABLES);
        named[table] = true;
    }
    for (size_t n = 0; n < PAPER_ROWS; n++)
        if (!numbers[0] || named[paper_rows[n].table]) rows[(*count)++].paper = &paper_rows[n];
    return true;
}

/* A bracketed row shares the basic problem of the row above it. */
static bool measure_row(measured_row *row, icmg_options options, failure *why) {
    const paper_row *paper = row->paper;
    const cube domain = {PAPER_INTERVALS, paper->anisotropy};
    options.smoother = paper->smoother;
    options.prolongation = paper->prolongation;
    options.pre_sweeps = sweeps_option(paper->pre_sweeps);
    options.post_sweeps = sweeps_option(paper->post_sweeps);
    options.boundary_sweeps = paper->boundary_sweeps;
    options.strip_width = paper->strip_width;
    if (paper->boundary_sweeps != PAPER_BOUNDARY_SWEEPS)
        row->basic = row[-1].basic;
    else if (!cube_measure(&domain, ICMG_WALLS_FIXED, &options, &row->basic, why))
        return false;
    return cube_trace(&domain, ICMG_WALLS_MEAN, &options, &row->constrained, row->constrained_norms,
                      why);
}

static bool measure_and_print(const tables_settings *settings, failure *why) {
    measured_row rows[PAPER_ROWS] = {0};
    size_t count = 0;
    if (!select_rows(settings->numbers, rows, &count, why)) return false;
    if (settings->plot && !plot_probe(settings->plot, why)) return false;
    const bool show_progress = isatty(STDERR_FILENO);
    bool measured = true;
    for (size_t n = 0; measured && n < count; n++) {
        if (show_progress) fprintf(stderr, "\rMeasuring row %zu of %zu", n + 1, count);
        measured = measure_row(&rows[n], settings->solver, why);
    }
    if (show_progress) fputs("\r\033[K", stderr);
    if (measured) tables_print(rows, count, settings->format);
    return measured && (!settings->plot || tables_plot(rows, count, settings->plot, why));
}

exit_status tables_command(int argc, char **argv) {
    tables_settings settings = {0};
    option_group groups[] = {{"Output", output_entries, &settings},
                             machine_option_group(&settings.solver)};
    command_line line = {
        usage, notes, groups, sizeof groups / sizeof *groups, settings.numbers, PAPER_TABLES};
    failure why = {0};
    options_outcome outcome = options_parse(&line, argc, argv, &why);
    if (outcome == OPTIONS_ANSWERED) return STATUS_DONE;
    if (outcome == OPTIONS_PARSED && measure_and_print(&settings, &why)) return STATUS_DONE;
    fprintf(stderr, "icmg tables: %s\n", why.message);
    return STATUS_BAD_INPUT;
}
