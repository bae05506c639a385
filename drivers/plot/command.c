/* icmg plot FILE VAR -o map.png */
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/option_groups.h"
#include "io/axes/axis_choices.h"
#include "io/files/atomic_file.h"
#include "plot/captions.h"
#include "plot/picture.h"
#include "plot/resample.h"
#include "support/values.h"

typedef struct {
    double low, high; /* equal unless given */
} value_range;

typedef struct {
    const char *input, *output, *title;
    slice_choice choice;
    value_range range;
    problem_settings problem; /* only its hints */
} plot_settings;

static const char usage[] =
    "usage: icmg plot FILE [VAR] -o MAP.png [OPTION]...\n\n"
    "Draws one level and record of a NetCDF variable as a map, with its coasts. Land is where\n"
    "values are missing, or where the file's coast_map or mask has it. VAR defaults\n"
    "to u or psi in a file that icmg wrote, or else to the file's only field.\n";

static const char notes[] =
    "Examples:\n"
    "  icmg plot psi.nc -o psi.png\n"
    "  icmg plot gyre.nc q --level 1 --record 4 --range -2e-5,2e-5 -o q.pdf\n";

static bool parse_index(const char *flag, const char *text, slice_index *place, failure *why) {
    double index;
    if (!read_number(text, &index) || !is_whole_between(index, INT_MIN, INT_MAX))
        return FAIL(why, "%s is '%s', but must be an index: 0 is the first, and -1 the last", flag,
                    text);
    *place = (slice_index){(long long)index, .is_given = true};
    return true;
}

static bool parse_level(const char *text, void *target, failure *why) {
    return parse_index("--level", text, target, why);
}

static bool parse_record(const char *text, void *target, failure *why) {
    return parse_index("--record", text, target, why);
}

static bool parse_range(const char *text, void *target, failure *why) {
    value_range *range = target;
    double ends[2];
    if (read_list(text, LIST_WITH_COMMAS, ends, 2) != 2 || ends[0] >= ends[1])
        return FAIL(why, "--range is '%s', but must be two numbers LOW,HIGH, the lower first",
                    text);
    range->low = ends[0];
    range->high = ends[1];
    return true;
}

#define SETTING(member) offsetof(plot_settings, member)

static const option_entry entries[] = {
    {"output", OPTION_TEXT, SETTING(output), "MAP.png", .letter = 'o',
     .help = "the picture to write: .png, .svg or .pdf"},
    {"level", OPTION_CUSTOM, SETTING(choice.level), "K", .parse = parse_level,
     .help = "the level's index from 0; -1 is the last [0]"},
    {"record", OPTION_CUSTOM, SETTING(choice.record), "N", .parse = parse_record,
     .help = "the time's index from 0; -1 is the last [-1]"},
    {"range", OPTION_CUSTOM, SETTING(range), "LOW,HIGH", .parse = parse_range,
     .help = "the ends of the colour bar [those of the values]"},
    {"title", OPTION_TEXT, SETTING(title), "TEXT", .help = "in place of the variable's long name"},
    {0},
};

enum { HINT_COUNT = 2 };

/* Of the options that describe a problem, those that describe its axes. */
static option_group hint_option_group(problem_settings *settings,
                                      option_entry hints[HINT_COUNT + 1]) {
    size_t count = 0;
    for (const option_entry *entry = problem_option_group(settings).entries; entry->name; entry++)
        if (strcmp(entry->name, "axes") == 0 || strcmp(entry->name, "units") == 0)
            hints[count++] = *entry;
    hints[count] = (option_entry){0};
    return (option_group){"Axes", hints, settings};
}

static bool check_settings(const plot_settings *settings, failure *why) {
    if (!settings->input) return FAIL(why, "no input file; usage: icmg plot FILE VAR -o MAP.png");
    if (!settings->output) return FAIL(why, "no output file; add -o MAP.png");
    if (is_same_file(settings->input, settings->output))
        return FAIL(why, "%s is the input, and would be overwritten", settings->output);
    return plot_probe(settings->output, why);
}

static bool ask_for_variable(const dataset *file, failure *why) {
    (void)FAIL(why, "no variable is named; the file holds");
    for (int id = 0; id < dataset_variable_count(file); id++)
        failure_append(why, "%s %s", id ? "," : "", dataset_variable_name(file, id).text);
    if (dataset_variable_count(file) == 0) failure_append(why, " none");
    return false;
}

/* NO_ID if there is no evident choice. */
static int find_evident_variable(const dataset *file) {
    if (strncmp(dataset_attribute(file, NC_GLOBAL, "source").text, "icmg", 4) == 0) {
        const int psi = dataset_find(file, "psi"),
                  id = psi != NO_ID ? psi : dataset_find(file, "u");
        if (id != NO_ID) return id;
    }
    int found = NO_ID, count = 0;
    for (int id = 0; id < dataset_variable_count(file); id++) {
        variable stored;
        failure unused;
        if (dataset_describe_id(file, id, &stored, &unused) && stored.rank >= 2 &&
            variable_holds_numbers(&stored) && !variable_is_coordinate(file, id) &&
            !position_merit(file, id, AXIS_X, true) && !position_merit(file, id, AXIS_Y, true))
            found = id, count++;
    }
    return count == 1 ? found : NO_ID;
}

static bool read_map(const plot_settings *settings, dataset *file, map *sheet, failure *why) {
    slice plane;
    if (!dataset_open(settings->input, file, why)) return false;
    file->hints = settings->problem.hints;
    slice_choice choice = settings->choice;
    if (choice.variable && !dataset_enter_group(file, choice.variable, why)) return false;
    if (!axis_choices_check(file->hints.axes, (const dataset *[]){file}, 1, why)) return false;
    const int id = choice.variable ? NO_ID : find_evident_variable(file);
    const short_text evident = dataset_variable_name(file, id);
    if (!choice.variable && id == NO_ID) return ask_for_variable(file, why);
    if (!choice.variable) choice.variable = evident.text;
    if (!slice_read(file, &choice, &plane, why)) return false;
    if (file_grid_is_curvilinear(&plane.grid) && !resample_slice(&plane, &file->memory, why))
        return false;
    if (!caption_map(file, &plane, sheet, why)) return false;
    const value_range range = settings->range;
    sheet->values = plane.values;
    sheet->colours = range.low < range.high
                         ? palette_between(range.low, range.high)
                         : palette_fitting(plane.values, sheet->x.length * sheet->y.length);
    if (settings->title) snprintf(sheet->title, sizeof sheet->title, "%s", settings->title);
    return true;
}

static bool plot_file(const plot_settings *settings, failure *why) {
    dataset file = {0};
    map sheet = {0};
    const bool written = read_map(settings, &file, &sheet, why)
                             ? map_write(&sheet, settings->output, why)
                             : failure_locate(why, settings->input);
    if (file.remarks.message[0]) fprintf(stderr, "icmg plot: %s\n", file.remarks.message);
    dataset_close(&file);
    if (written) printf("Wrote %s\n", settings->output);
    return written;
}

exit_status plot_command(int argc, char **argv) {
    plot_settings settings = {0};
    const char *operands[2] = {0};
    option_entry hints[HINT_COUNT + 1];
    const option_group groups[] = {{"Map", entries, &settings},
                                   hint_option_group(&settings.problem, hints)};
    const command_line line = {usage, notes, groups, sizeof groups / sizeof *groups, operands, 2};
    failure why = {0};
    const options_outcome outcome = options_parse(&line, argc, argv, &why);
    if (outcome == OPTIONS_ANSWERED) return STATUS_DONE;
    settings.input = operands[0];
    settings.choice.variable = operands[1];
    if (outcome == OPTIONS_PARSED && check_settings(&settings, &why) && plot_file(&settings, &why))
        return STATUS_DONE;
    fprintf(stderr, "icmg plot: %s\n", why.message);
    return STATUS_BAD_INPUT;
}
