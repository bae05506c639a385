/* icmg qg CONFIG.ini -o OUT.nc */
#include <stdio.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/option_groups.h"
#include "io/files/atomic_file.h"
#include "qg/config/reader.h"
#include "qg/report.h"
#include "qg/time_loop.h"

typedef struct {
    const char *config, *output, *checkpoint;
    config_overrides overrides;
    bool resume, json;
    char default_checkpoint[PATH_MAX];
} qg_settings;

static const char usage[] =
    "usage: icmg qg CONFIG.ini -o OUT.nc [OPTION]...\n\n"
    "Runs a quasigeostrophic ocean model. OUT.nc receives psi, q, means and time series, and may\n"
    "be read while the run goes on. docs/reference/qg-files.md lists the keys of CONFIG.ini.\n";

static const char notes[] =
    "Exit status: 0 done, 1 unstable or stopped by a signal, 2 bad input or usage.\n\n"
    "Examples:\n"
    "  icmg qg examples/double_gyre.ini -o gyre.nc --set time.duration=30d\n"
    "  icmg qg examples/double_gyre.ini -o gyre.nc --resume\n";

static bool add_override(const char *text, void *target, failure *why) {
    config_overrides *overrides = target;
    if (overrides->count == MAX_OVERRIDES)
        return FAIL(why, "--set may be given at most %d times", MAX_OVERRIDES);
    overrides->assignments[overrides->count++] = text;
    return true;
}

static const option_entry run_entries[] = {
    {"output", OPTION_TEXT, offsetof(qg_settings, output), "OUT.nc", .letter = 'o',
     .help = "the file to write"},
    {"set", OPTION_CUSTOM, offsetof(qg_settings, overrides), "SECTION.KEY=VALUE",
     .parse = add_override, .help = "override a key; an empty value removes it"},
    {"checkpoint", OPTION_TEXT, offsetof(qg_settings, checkpoint), "FILE",
     .help = "where the state is kept [OUT.nc.checkpoint]"},
    {"resume", OPTION_FLAG, offsetof(qg_settings, resume),
     .help = "continue OUT.nc from the checkpoint"},
    {"json", OPTION_FLAG, offsetof(qg_settings, json), .help = "report as one JSON object"},
    {0},
};

static options_outcome parse_settings(int argc, char **argv, qg_settings *settings,
                                      icmg_options *solver, failure *why) {
    option_group groups[] = {{"Run", run_entries, settings}, machine_option_group(solver)};
    command_line line = {.usage = usage,
                         .notes = notes,
                         .groups = groups,
                         .group_count = sizeof groups / sizeof *groups,
                         .operands = &settings->config,
                         .max_operands = 1};
    return options_parse(&line, argc, argv, why);
}

static bool choose_paths(qg_settings *settings, qg_run *run, failure *why) {
    if (!settings->config)
        return FAIL(why, "no configuration; usage: icmg qg CONFIG.ini -o OUT.nc");
    if (!settings->output) return FAIL(why, "no output file; add -o OUT.nc");
    snprintf(settings->default_checkpoint, PATH_MAX, "%s.checkpoint", settings->output);
    run->output_path = settings->output;
    run->checkpoint_path =
        settings->checkpoint ? settings->checkpoint : settings->default_checkpoint;
    return true;
}

static bool check_target(const qg_settings *settings, const qg_run *run, const char *path,
                         failure *why) {
    if (is_same_file(settings->config, path) || config_reads_file(&run->config, path))
        return FAIL(why, "%s is an input of the run, and would be overwritten", path);
    return atomic_file_probe(path, why);
}

static bool check_targets(const qg_settings *settings, const qg_run *run, failure *why) {
    if (is_same_target(run->output_path, run->checkpoint_path))
        return FAIL(why, "the checkpoint %s is the output file", run->checkpoint_path);
    return check_target(settings, run, run->output_path, why) &&
           check_target(settings, run, run->checkpoint_path, why);
}

static exit_status run_file(qg_settings *settings, qg_run *run, failure *why) {
    const bool is_valid =
        choose_paths(settings, run, why) &&
        config_read(settings->config, &settings->overrides, &run->config, &run->memory, why) &&
        (!ranks_is_first() || check_targets(settings, run, why));
    if (!ranks_agree(is_valid, why) || !run_prepare(run, settings->resume, why))
        return STATUS_BAD_INPUT;
    const exit_status status = run_to_end(run, why);
    if (status != STATUS_DONE || !run->stop_signal) return status;
    (void)FAIL(why, "stopped by a signal (%s); --resume continues from %s",
               strsignal(run->stop_signal), run->checkpoint_path);
    return STATUS_NOT_CONVERGED;
}

exit_status qg_command(int argc, char **argv) {
    qg_settings settings = {0};
    qg_run run = {0};
    failure why = {0};
    const options_outcome outcome = parse_settings(argc, argv, &settings, &run.setup.solver, &why);
    if (outcome == OPTIONS_ANSWERED) return STATUS_DONE;

    const exit_status status =
        outcome == OPTIONS_PARSED ? run_file(&settings, &run, &why) : STATUS_BAD_INPUT;
    const char *error = status == STATUS_DONE ? NULL : why.message;
    if (settings.json)
        report_json(&run, error);
    else if (!error)
        report_text(&run);
    if (error) fprintf(stderr, "icmg qg: %s\n", error);
    run_release(&run);
    return status;
}
