/* icmg study NAME */
#include <stdio.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/option_groups.h"
#include "io/files/atomic_file.h"
#include "plot/picture.h"
#include "studies/cavity.h"
#include "studies/studies.h"
#include "support/spelling.h"

typedef struct {
    const char *name, *summary;
    bool (*run)(const icmg_options *machine, figures *out, failure *why); /* NULL for cavity */
} study;

static const study studies[] = {
    {"naive", "Algorithm 1 of Brandt et al., mode by mode, beside equation (29)", naive_study},
    {"buoyant", "Lewis and Rehm: exact solutions, and a moving hot plume", buoyant_study},
    {"hill", "potential flow past the hill of Smolarkiewicz and Margolin", hill_study},
    {"thin", "the leptic expansion of Santilli and Scotti, and their Figure 1", thin_study},
    {"cavity", "Dietrich's implicit flow: an inviscid box and a lid-driven cavity", NULL},
};

enum { STUDY_COUNT = sizeof studies / sizeof *studies, NOTES_SIZE = 128 * (STUDY_COUNT + 3) };

static const char usage[] =
    "usage: icmg study NAME [OPTION]...\n\n"
    "Reruns a paper's experiment and prints its figures beside the paper's.\n"
    "Exit status: 0 if every run ends as its method should, else 1; 2 bad usage.\n";

static const char examples[] = "Examples:\n"
                               "  icmg study naive --plot naive.png\n"
                               "  icmg study cavity --case lid --size 32 -o lid.nc\n";

typedef struct {
    bool json;
    const char *plot;
} output_settings;

static const study small_hill = {"hill", NULL, small_hill_study};

static const option_entry size_entries[] = {
    {"small", OPTION_FLAG, 0, .help = "run hill with steps four times as long"},
    {0},
};

static const option_entry output_entries[] = {
    {"json", OPTION_FLAG, offsetof(output_settings, json),
     .help = "print the figures as one JSON object"},
    {"plot", OPTION_TEXT, offsetof(output_settings, plot), "FILE",
     .help = "draw the convergence curves: .png, .svg or .pdf"},
    {0},
};

static void list_studies(char notes[NOTES_SIZE]) {
    snprintf(notes, NOTES_SIZE, "Studies:\n");
    for (size_t n = 0; n < STUDY_COUNT; n++) {
        const size_t used = strlen(notes);
        snprintf(notes + used, NOTES_SIZE - used, "  %-10s%s\n", studies[n].name,
                 studies[n].summary);
    }
    snprintf(notes + strlen(notes), NOTES_SIZE - strlen(notes), "\n%s", examples);
}

static const char *study_name(int index) {
    return index < STUDY_COUNT ? studies[index].name : NULL;
}

static const study *find_study(const char *name, failure *why) {
    for (size_t n = 0; name && n < STUDY_COUNT; n++)
        if (strcmp(name, studies[n].name) == 0) return &studies[n];
    (void)(name ? FAIL(why, "there is no study '%s'", name) : FAIL(why, "no study is named"));
    failure_append(why, "; choose from");
    append_choices(study_name, name, why);
    return NULL;
}

static bool check_cavity_flags(const study *chosen, const cavity_settings *cavity, failure *why) {
    if (!chosen->run) return cavity_check(cavity, why);
    const char *flag = cavity_flag_given(cavity);
    return !flag || FAIL(why, "%s is for the study cavity alone", flag);
}

static bool check_plot(const char *plot, const cavity_settings *cavity, failure *why) {
    if (plot && cavity->output && is_same_target(plot, cavity->output))
        return FAIL(why, "--plot and --output both name %s", plot);
    return !plot || plot_probe(plot, why);
}

/* A study that fails still draws what it measured, which may show why. */
static exit_status run_study(const study *chosen, const icmg_options *machine,
                             const cavity_settings *cavity, const char *plot, figures *out,
                             failure *why) {
    const bool succeeded =
        chosen->run ? chosen->run(machine, out, why) : cavity_study(cavity, out, why);
    failure cause = {0};
    if (!plot || out->curves.panel_count == 0 || chart_write(&out->curves, plot, &cause))
        return succeeded ? STATUS_DONE : STATUS_NOT_CONVERGED;
    if (succeeded)
        *why = cause;
    else
        failure_append(why, "; %s", cause.message);
    return STATUS_BAD_INPUT;
}

exit_status study_command(int argc, char **argv) {
    const char *name = NULL;
    bool small = false;
    output_settings output = {0};
    icmg_options machine = {0};
    cavity_settings cavity = {0};
    char notes[NOTES_SIZE];
    list_studies(notes);
    option_group groups[] = {{"Output", output_entries, &output},
                             {"Size", size_entries, &small},
                             cavity_option_group(&cavity),
                             machine_option_group(&machine)};
    command_line line = {usage, notes, groups, sizeof groups / sizeof *groups, &name, 1};
    failure why = {0};
    options_outcome outcome = options_parse(&line, argc, argv, &why);
    if (outcome == OPTIONS_ANSWERED) return STATUS_DONE;

    const study *chosen = outcome == OPTIONS_PARSED ? find_study(name, &why) : NULL;
    if (chosen && small) {
        chosen = chosen->run == hill_study ? &small_hill : NULL;
        if (!chosen) (void)FAIL(&why, "--small is for the study hill alone");
    }
    const bool is_valid = chosen && check_cavity_flags(chosen, &cavity, &why) &&
                          check_plot(output.plot, &cavity, &why);
    figures out = figures_begin(name, output.json);
    const exit_status status =
        is_valid ? run_study(chosen, &machine, &cavity, output.plot, &out, &why) : STATUS_BAD_INPUT;
    figures_end(&out, status == STATUS_DONE ? NULL : why.message);
    if (status != STATUS_DONE) fprintf(stderr, "icmg study: %s\n", why.message);
    return status;
}
