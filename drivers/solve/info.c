/* icmg info FILE */
#include <stdio.h>

#include "cli/commands.h"
#include "cli/option_groups.h"
#include "io/problem_records.h"
#include "solve/general.h"
#include "solve/info_report.h"

typedef struct {
    const char *input;
    bool json;
    problem_settings problem;
} info_settings;

static const char usage[] =
    "usage: icmg info FILE [OPTION]...\n\n"
    "Prints how icmg solve would understand a file: its axes, the variable or default for each\n"
    "term, and its water, basins and coasts. If the file has no f, its largest variable stands "
    "in.\n";

static const char notes[] =
    "SOURCE is a variable, FILE:VAR, or a number.\n"
    "Exit status: 0 done, 2 if the file or the usage is refused.\n\n"
    "Examples:\n"
    "  icmg info examples/north_atlantic.nc\n"
    "  icmg info run.nc.gz --rhs pv --periodic x --mask grid.nc:wet --json\n";

static const option_entry output_entries[] = {
    {"json", OPTION_FLAG, offsetof(info_settings, json), .help = "report as one JSON object"},
    {0},
};

/* Positions, their bounds and the usual variable of a term are unlike f, so they come last. */
static bool is_a_term(const dataset *file, int id) {
    failure unused;
    for (int other = 0; other < dataset_variable_count(file); other++)
        if (is_one_of(dataset_variable_name(file, id).text, coordinate_bounds(file, other).text))
            return true;
    if (position_merit(file, id, AXIS_X, true) || position_merit(file, id, AXIS_Y, true))
        return true;
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) {
        int usual;
        if (dataset_match(file, term_name(kind), &usual, &unused) && usual == id) return true;
    }
    return false;
}

/* Empty if no variable has two dimensions. */
static short_text choose_stand_in(const dataset *file) {
    int best = NO_ID;
    double best_merit = 0;
    for (int id = 0; id < dataset_variable_count(file); id++) {
        variable stored;
        failure unused;
        if (!dataset_describe_id(file, id, &stored, &unused) || stored.rank < 2 ||
            stored.type == NC_CHAR || variable_is_coordinate(file, id))
            continue;
        const double count = (double)stored.count;
        const double merit = is_a_term(file, id) ? count / (count + 1) : count;
        if (merit <= best_merit) continue;
        best = id;
        best_merit = merit;
    }
    return best == NO_ID ? (short_text){0} : dataset_variable_name(file, best);
}

/* Without a sea floor, one level has the same basins as many, at a fraction of the cost. */
static bool survey_coasts(file_survey *survey, icmg_solver **solver, failure *why) {
    const icmg_problem *whole = &survey->input.problem;
    if (file_grid_is_curvilinear(&survey->input.grid) && !whole->metrics.area) return true;
    icmg_problem surface = *whole;
    surface.a = surface.g = surface.c = surface.wall = (icmg_field){0};
    surface.top_data = surface.bottom_data = (icmg_field){0};
    surface.dz = surface.cell_dz = surface.mean = NULL;
    if (!surface.cell_mask) surface.nz = 1;
    if (*solver) icmg_destroy(*solver);
    *solver = NULL;
    icmg_error error;
    if (icmg_create(&surface, NULL, solver, &error) != ICMG_OK)
        return problem_file_blame(&survey->input, &error, why);
    icmg_summary summary;
    icmg_summarize(*solver, &summary);
    survey->has_coasts = true;
    survey->basins = summary.basins;
    survey->coasts = summary.coasts;
    return true;
}

/* Reads all that a solve would. The coasts are counted even if a later term is refused. */
static bool survey_problem(const problem_settings *settings, file_survey *survey, failure *why) {
    static const general_settings no_general = {.grid = NO_GRID};
    problem_file *input = &survey->input;
    bool is_valid =
        problem_file_load(settings, input, why) && general_is_absent(&no_general, input, why);
    icmg_solver *solver = NULL;
    failure later;
    if (input->problem.mask) is_valid &= survey_coasts(survey, &solver, is_valid ? why : &later);
    for (size_t record = 0; is_valid && record < file_grid_records(&input->grid); record++)
        is_valid =
            problem_file_advance(input, record, why) &&
            (!input->changes.water || input->is_dry || survey_coasts(survey, &solver, why)) &&
            problem_file_constrain(input, solver, why);
    if (solver) icmg_destroy(solver);
    return is_valid;
}

/* Nobody asked for the stand-in, so its refusal is only a note. */
static void survey_without_f(problem_settings settings, file_survey *survey) {
    const short_text name = choose_stand_in(&survey->input.file);
    settings.rhs_name = name.text;
    survey->lacks_f = true;
    failure why;
    const bool is_refused = name.text[0] && !survey_problem(&settings, survey, &why);
    failure *note = notes_add(&survey->input.notes);
    failure_append(note, "There is no variable f; name the right-hand side with --rhs.");
    if (is_refused)
        failure_append(note, " With --rhs %s the file is refused: %s", name.text, why.message);
}

static bool survey_file(const info_settings *settings, file_survey *survey, failure *why) {
    if (!settings->input) return FAIL(why, "no file; usage: icmg info FILE");
    survey->periodic = settings->problem.periodic;
    if (!problem_file_open(settings->input, &settings->problem, &survey->input, why)) return false;
    int f;
    if (!settings->problem.rhs_name && dataset_match(&survey->input.file, "f", &f, why) &&
        f == NO_ID) {
        survey_without_f(settings->problem, survey);
        return true;
    }
    survey->is_solvable = survey_problem(&settings->problem, survey, why);
    return survey->is_solvable;
}

exit_status info_command(int argc, char **argv) {
    info_settings settings = {0};
    option_group groups[] = {{"Output", output_entries, &settings},
                             problem_option_group(&settings.problem)};
    command_line line = {.usage = usage,
                         .notes = notes,
                         .groups = groups,
                         .group_count = sizeof groups / sizeof *groups,
                         .operands = &settings.input,
                         .max_operands = 1};
    failure why = {0};
    const options_outcome outcome = options_parse(&line, argc, argv, &why);
    if (outcome == OPTIONS_ANSWERED) return STATUS_DONE;

    file_survey survey = {0};
    const bool is_understood = outcome == OPTIONS_PARSED && survey_file(&settings, &survey, &why);
    if (settings.json)
        info_report_json(&survey, is_understood ? NULL : why.message);
    else if (survey.input.file.path)
        info_report_text(&survey);
    problem_file_close(&survey.input);
    if (is_understood) return STATUS_DONE;
    fflush(stdout);
    fprintf(stderr, "icmg info: %s\n", why.message);
    return STATUS_BAD_INPUT;
}
