#include "io/guesses.h"

#include <ctype.h>
#include <string.h>

#include "io/units.h"

static void note_order(const file_grid *grid, note_list *notes) {
    failure choices = {0};
    for (int n = 0; n < grid->time_count + AXIS_COUNT; n++) {
        const axis_role role = n < grid->time_count ? AXIS_TIME : (axis_role)(n - grid->time_count);
        const axis *line = role == AXIS_TIME ? &grid->times[n] : &grid->axes[role];
        if (line->is_guessed)
            failure_append(&choices, "%s%c=%s", choices.message[0] ? "," : "", axis_letter(role),
                           line->name);
    }
    if (choices.message[0])
        NOTE(notes,
             "Only the order of the dimensions of %s suggests --axes %s; pass that, or the true "
             "roles (t counts records).",
             grid->rhs.name, choices.message);
}

static const char *describe_units(const char *units) {
    return units_are_known(units) ? "which is no length" : "which UDUNITS-2 does not know";
}

static bool is_only_counted(const axis *line) {
    return line->length > 1 && line->coordinate == NO_ID && !line->units.text[0];
}

void guesses_note_axes(const file_grid *grid, note_list *notes) {
    note_order(grid, notes);
    if (file_grid_is_curvilinear(grid)) return;
    const axis *x = &grid->axes[AXIS_X], *y = &grid->axes[AXIS_Y];
    const bool are_both = is_only_counted(x) && is_only_counted(y);
    if (is_only_counted(x) || is_only_counted(y))
        NOTE(notes,
             "%s%s%s %s no coordinate, so the steps are 1; give the step with --units, as in "
             "--units '5 km', or a grid file with --metrics.",
             (is_only_counted(x) ? x : y)->name, are_both ? " and " : "", are_both ? y->name : "",
             are_both ? "have" : "has");
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++) {
        const axis *line = &grid->axes[role];
        if (line->length > 1 && line->units.text[0] && axis_lacks_measure(line))
            NOTE(notes,
                 "%s is in '%s', %s, and is taken as it stands; say what one unit is with --units, "
                 "as in --units '5 km' or --units degrees.",
                 line->name, line->units.text, describe_units(line->units.text));
    }
}

static bool is_described_as(const dataset *file, int id, const char *word) {
    static const char *const attributes[] = {"standard_name", "long_name"};
    for (size_t n = 0; n < sizeof attributes / sizeof *attributes; n++) {
        short_text words = dataset_attribute(file, id, attributes[n]);
        for (char *letter = words.text; *letter; letter++)
            *letter = (char)tolower((unsigned char)*letter);
        if (strncmp(words.text, word, strlen(word)) == 0) return true;
    }
    return false;
}

void guesses_note_namesakes(const problem_settings *settings, const term *terms,
                            const file_grid *grid, note_list *notes) {
    const term *g = &terms[TERM_G];
    const dataset *input = terms[TERM_MASK].input;
    const bool is_of_roms =
        dataset_find(input, "pm") != NO_ID && grid->rhs.rank == 2 &&
        units_factor(dataset_attribute(input, grid->rhs.id, "units").text, "s-1", NULL);
    if (!settings->rhs_name && (is_of_roms || is_described_as(input, grid->rhs.id, "coriolis")))
        NOTE(notes,
             "%s is taken as the right-hand side, but it looks like the Coriolis parameter; "
             "name another with --rhs.",
             grid->rhs.name);
    if (!settings->terms[TERM_G] && g->source == SOURCE_VARIABLE &&
        (is_described_as(g->file, g->stored.id, "gravit") ||
         is_described_as(g->file, g->stored.id, "acceleration")))
        NOTE(notes,
             "%s is taken as the vertical coefficient, but the file calls it gravity; give --g or "
             "--n2.",
             g->label);
}

/* Those of dz, or else of the levels. Numbers in a flag are metres. */
static short_text units_of_thickness(const term *dz, const axis *z) {
    if (dz->source == SOURCE_NUMBERS) return (short_text){"m"};
    if (dz->source != SOURCE_VARIABLE) return z->units;
    const short_text units = dataset_attribute(dz->file, dz->stored.id, "units");
    return units.text[0] || !axis_lacks_measure(z) ? units : z->units;
}

bool guesses_check_levels(const term *terms, const file_grid *grid, const icmg_problem *problem,
                          note_list *notes, failure *why) {
    const axis *z = &grid->axes[AXIS_Z];
    const term *dz = &terms[TERM_DZ];
    if (z->length == 1 || (problem->g.shape == ICMG_CONSTANT && problem->g.constant == 0))
        return true;
    const short_text units = units_of_thickness(dz, z);
    const units_kind kind = units_classify(units.text, NULL);
    const char *name = term_is_given(dz) ? dz->label : z->name;
    if (kind == UNITS_PRESSURE && term_is_given(&terms[TERM_N2]))
        return FAIL(why,
                    "%s is in %s, but g = f0^2 / N^2 needs heights; give the thicknesses in metres "
                    "with --dz, or give --g as f0^2 / sigma, in (%s / m)^2",
                    name, units.text, units.text);
    if (terms[TERM_G].source == SOURCE_DEFAULT)
        NOTE(notes,
             "The %zu levels of %s are coupled by the default g = 1; give --g or --n2, or --g 0 to "
             "solve each alone.",
             z->length, z->name);
    if (z->coordinate == NO_ID && !term_is_given(dz))
        NOTE(notes, "%s has no coordinate, so each level is 1 thick; give --dz.", z->name);
    else if (!units.text[0] && term_is_given(&terms[TERM_N2]))
        NOTE(notes,
             "%s has no units, and --n2 takes it as metres; if it is a pressure, give the "
             "thicknesses in metres with --dz.",
             name);
    else if (units.text[0] && kind != UNITS_LENGTH)
        NOTE(notes,
             "%s is in '%s', %s, and is taken as it stands; g must suit that, or give --dz in "
             "metres.",
             name, units.text, describe_units(units.text));
    return true;
}
