#include "io/problem_file.h"

#include <stdio.h>
#include <string.h>

#include "io/axes/axis_choices.h"
#include "io/axes/levels.h"
#include "io/files/atomic_file.h"
#include "io/guesses.h"
#include "io/problem_values.h"
#include "io/sides.h"
#include "io/terms/sea_floor.h"

/* ---- The terms and the grid ---- */

static bool has_fixed_side(const problem_settings *settings) {
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++)
        if (settings->sides[side] == ICMG_SIDE_FIXED) return true;
    return false;
}

/* The flag without which the problem has no such term, or NULL if it has it. */
static const char *find_lack(term_kind kind, const problem_settings *settings) {
    switch (kind) {
    case TERM_MEAN:
    case TERM_CIRCULATION:
        return settings->walls == ICMG_WALLS_MEAN ? NULL : "--walls mean";
    case TERM_WALL:
        return settings->walls == ICMG_WALLS_FIXED || has_fixed_side(settings)
                   ? NULL
                   : "--walls fixed, or a fixed side";
    case TERM_TOP_FLUX:
        return settings->top == ICMG_END_FLUX ? NULL : "--top flux";
    case TERM_TOP_VALUE:
        return settings->top == ICMG_END_FIXED ? NULL : "--top fixed";
    case TERM_BOTTOM_FLUX:
        return settings->bottom == ICMG_END_FLUX ? NULL : "--bottom flux";
    case TERM_BOTTOM_VALUE:
        return settings->bottom == ICMG_END_FIXED ? NULL : "--bottom fixed";
    default:
        return NULL;
    }
}

static bool is_used(term_kind kind, const problem_settings *settings) {
    if (kind == TERM_G) return !settings->terms[TERM_N2];
    if (kind == TERM_N2 || kind == TERM_DEPTH || kind == TERM_GUESS)
        return settings->terms[kind] != NULL;
    return !find_lack(kind, settings);
}

static bool check_flags(const problem_settings *settings, failure *why) {
    const bool has_n2 = settings->terms[TERM_N2];
    if (settings->f0 != 0 && !has_n2) return FAIL(why, "--f0 has no use without --n2");
    if (settings->n2_min != 0 && !has_n2) return FAIL(why, "--n2-min has no use without --n2");
    if (settings->terms[TERM_G] && has_n2) return FAIL(why, "give --g or --n2, but not both");
    if (settings->shore != ICMG_SHORE_MEAN && settings->walls != ICMG_WALLS_MEAN)
        return FAIL(why, "--shore has no use without --walls mean");
    for (term_kind kind = 0; kind < TERM_COUNT; kind++)
        if (settings->terms[kind] && !is_used(kind, settings))
            return FAIL(why, "--%s has no use without %s", term_flag(kind),
                        find_lack(kind, settings));
    return true;
}

static bool find_terms(const problem_settings *settings, problem_file *input, failure *why) {
    for (term_kind kind = 0; kind < TERM_COUNT; kind++)
        if (is_used(kind, settings) &&
            !term_find(kind, settings, &input->file, &input->terms[kind], why))
            return false;
    for (term_kind kind = TERM_TOP_FLUX; kind <= TERM_BOTTOM_VALUE; kind++)
        if (!is_used(kind, settings) && dataset_find(&input->file, term_name(kind)) != NO_ID)
            NOTE(&input->notes, "%s is not used without %s.", term_name(kind),
                 find_lack(kind, settings));
    return true;
}

static bool check_axis_choices(const problem_file *input, failure *why) {
    const dataset *files[1 + TERM_COUNT] = {&input->file};
    size_t count = 1;
    for (term_kind kind = 0; kind < TERM_COUNT; kind++)
        if (input->terms[kind].is_elsewhere) files[count++] = input->terms[kind].file;
    return axis_choices_check(input->file.hints.axes, files, count, why);
}

bool problem_file_read_grid(const problem_settings *settings, problem_file *input, failure *why) {
    variable rhs;
    if (!check_axis_choices(input, why)) return false;
    if (!dataset_describe(&input->file, settings->rhs_name ? settings->rhs_name : "f", &rhs, why)) {
        failure_append(why, "; see --rhs");
        return false;
    }
    input->has_grid = file_grid_read_or_section(&input->file, &rhs, &input->grid, why);
    return input->has_grid;
}

static bool attach_terms(problem_file *input, const problem_settings *settings, failure *why) {
    static const char *const masks_of_models[] = {"mask_rho", "tmask", "wet", "maskC", NULL};
    if (file_grid_is_curvilinear(&input->grid))
        term_try_names(&input->terms[TERM_MASK], &input->grid, masks_of_models);
    input->tiling = tiles_make(input->grid.axes[AXIS_X].length, input->grid.axes[AXIS_Y].length);
    file_grid_cut(&input->grid, &input->tiling.own);
    if (input->grid.axes[AXIS_Z].length == 1 && !settings->top && !settings->bottom)
        input->terms[TERM_G].source = input->terms[TERM_N2].source = SOURCE_UNUSED;
    for (term_kind kind = 0; kind < TERM_COUNT; kind++)
        if (!term_attach(&input->terms[kind], &input->grid, why)) return false;
    guesses_note_namesakes(settings, input->terms, &input->grid, &input->notes);
    return true;
}

/* ---- The problem ---- */

static bool describe_domain(problem_file *input, const problem_settings *settings, failure *why) {
    file_grid *grid = &input->grid;
    icmg_problem *problem = &input->problem;
    if (!metrics_find(settings->metrics, &input->file, grid, &input->metrics, why) ||
        !sides_settle(settings, grid, problem, &input->notes, why))
        return false;
    guesses_note_axes(grid, &input->notes);
    const axis *x = &grid->axes[AXIS_X], *y = &grid->axes[AXIS_Y], *z = &grid->axes[AXIS_Z];
    problem->nx = x->length, problem->ny = y->length, problem->nz = z->length;
    problem->x = x->nodes, problem->y = y->nodes;
    if (x->dimension == NO_ID && grid->on_sphere) problem->dx = 360;
    problem->radius = grid->on_sphere ? ICMG_EARTH_RADIUS : 0;
    problem->walls = settings->walls;
    problem->shore = (size_t)settings->shore;
    input->starts_at_bottom = levels_start_at_bottom(&input->file, z);
    problem->top = (size_t)(input->starts_at_bottom ? settings->bottom : settings->top);
    problem->bottom = (size_t)(input->starts_at_bottom ? settings->top : settings->bottom);
    return true;
}

static bool read_water_and_f(problem_file *input, const problem_settings *settings, failure *why) {
    icmg_problem *problem = &input->problem;
    field f;
    if (!check_flags(settings, why) || !find_terms(settings, input, why) ||
        !problem_file_read_grid(settings, input, why) || !describe_domain(input, settings, why) ||
        !attach_terms(input, settings, why) || !values_read_f(input, 0, &f, why) ||
        !values_trace_gaps(input, &f, why) ||
        !sea_floor_read(input->terms, &input->grid, &f, &input->file.memory, problem, why))
        return false;
    return values_check_f(input, &f, why) || problem_file_locate_record(input, 0, why);
}

/* Ranks on different nodes may find different files at one path, and so fall out of step. */
static bool check_same_outline(const problem_file *input, failure *why) {
    const icmg_problem *sizes = &input->problem;
    size_t outline[4 + TERM_COUNT] = {sizes->nx, sizes->ny, sizes->nz,
                                      file_grid_records(&input->grid)};
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) {
        const term *entry = &input->terms[kind];
        outline[4 + kind] = term_is_given(entry) ? 1 + entry->stored.count : 0;
    }
    size_t of_first[sizeof outline / sizeof *outline];
    memcpy(of_first, outline, sizeof outline);
    ranks_broadcast(of_first, sizeof of_first);
    return memcmp(of_first, outline, sizeof outline) == 0 ||
           FAIL(why,
                "rank %d finds other sizes or variables than rank 0; all must read the same files",
                ranks_own());
}

static bool read_contents(problem_file *input, const problem_settings *settings, failure *why) {
    if (!ranks_agree(read_water_and_f(input, settings, why), why) ||
        !ranks_agree(check_same_outline(input, why), why) ||
        !values_share_mask(input, settings, why) ||
        !ranks_agree(values_read_other_terms(input, settings, why), why))
        return false;
    values_note_raised(input, settings);
    values_note_remarks(input);
    return true;
}

bool problem_file_open(const char *path, const problem_settings *settings, problem_file *input,
                       failure *why) {
    *input = (problem_file){0};
    if (!ranks_agree(dataset_open(path, &input->file, why), why)) return failure_locate(why, path);
    input->file.hints = settings->hints;
    const bool has_group =
        dataset_enter_group(&input->file, settings->rhs_name ? settings->rhs_name : "f", why);
    return ranks_agree(has_group, why) || failure_locate(why, path);
}

bool problem_file_load(const problem_settings *settings, problem_file *input, failure *why) {
    input->settings = *settings;
    if (read_contents(input, settings, why)) return true;
    if (input->file.remarks.message[0]) failure_append(why, ". %s", input->file.remarks.message);
    return failure_locate(why, input->file.path);
}

bool problem_file_read(const char *path, const problem_settings *settings, problem_file *input,
                       failure *why) {
    return problem_file_open(path, settings, input, why) && problem_file_load(settings, input, why);
}

void problem_file_close(problem_file *input) {
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) term_close(&input->terms[kind]);
    metrics_close(&input->metrics);
    dataset_close(&input->file);
}

/* ---- Messages ---- */

bool problem_file_uses(const problem_file *input, const char *path) {
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) {
        const char *other = input->terms[kind].other_file.path;
        if (other && is_same_file(other, path)) return true;
    }
    const char *metrics = input->metrics.other_file.path;
    return is_same_file(input->file.path, path) || (metrics && is_same_file(metrics, path));
}

bool problem_file_locate_record(const problem_file *input, size_t record, failure *why) {
    if (file_grid_records(&input->grid) == 1) return false;
    return failure_locate(why, file_grid_record_name(&input->grid, record).text);
}

bool problem_file_blame(const problem_file *input, const icmg_error *error, failure *why) {
    (void)FAIL(why, "%s: %s", input->file.path, error->message);
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++)
        if (error->status == ICMG_BAD_INPUT && input->grid.axes[role].reversed)
            failure_append(why, " (indices count from the lowest %s)", input->grid.axes[role].name);
    const axis *x = &input->grid.axes[AXIS_X];
    if (error->status == ICMG_BAD_INPUT && x->halo_before > 0)
        failure_append(why, " (i counts from %s[%zu])", x->name, x->halo_before);
    return false;
}
