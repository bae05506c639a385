#include "io/problem_file.h"

#include <stdio.h>
#include <string.h>

#include "io/axes/axis_choices.h"
#include "io/axes/levels.h"
#include "io/files/atomic_file.h"
#include "io/guesses.h"
#include "io/sides.h"
#include "io/terms/circulation.h"
#include "io/terms/sea_floor.h"
#include "io/terms/stratification.h"
#include "support/stopwatch.h"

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

/* The library checks too, but knows neither the file's names nor its order. */
static bool read_coefficient(problem_file *input, term_kind kind, const value_rule *rule,
                             icmg_field *coefficient, failure *why) {
    const term *given = &input->terms[kind];
    field values;
    if (!term_read(given, given->record, &values, why)) return false;
    *coefficient = field_for_library(&values);
    return !values.values || !rule ||
           water_check_cells(&input->problem, &given->grid, given->label, &values, rule, why);
}

static icmg_field *end_data(problem_file *input, term_kind kind) {
    const bool is_first_level = (kind <= TERM_TOP_VALUE) != input->starts_at_bottom;
    return is_first_level ? &input->problem.top_data : &input->problem.bottom_data;
}

static bool read_end(problem_file *input, term_kind flux, term_kind value, failure *why) {
    icmg_field *data = end_data(input, flux);
    const term_kind kind = input->terms[value].source == SOURCE_UNUSED ? flux : value;
    return read_coefficient(input, kind, &must_be_finite, data, why) &&
           (!(data->shape & ICMG_Z) ||
            FAIL(why, "%s has levels, but may depend on x and y alone", input->terms[kind].label));
}

static bool read_ends(problem_file *input, failure *why) {
    return read_end(input, TERM_TOP_FLUX, TERM_TOP_VALUE, why) &&
           read_end(input, TERM_BOTTOM_FLUX, TERM_BOTTOM_VALUE, why);
}

static bool check_flat_levels(const problem_file *input, failure *why) {
    const axis *z = &input->grid.axes[AXIS_Z];
    const icmg_field *g = &input->problem.g;
    const bool are_coupled = z->length > 1 && !(g->shape == ICMG_CONSTANT && g->constant == 0);
    return !are_coupled || !levels_follow_terrain(&input->file, z) ||
           FAIL(why,
                "the levels of %s follow the terrain, but the equation takes them as flat; "
                "interpolate %s to fixed depths, or solve each level alone with --g 0",
                z->name, input->grid.rhs.name);
}

static bool read_mean(problem_file *input, size_t record, failure *why) {
    const term *given = &input->terms[TERM_MEAN];
    icmg_problem *problem = &input->problem;
    field mean = {.lengths = {problem->nz, 1, 1}};
    if (problem->mean) pool_release(&given->file->memory, problem->mean);
    problem->mean = NULL;
    if (!term_read_profile(given, record, &mean.values, why)) return false;
    problem->mean = mean.values;
    return !mean.values ||
           water_check(problem->mask, &given->grid, given->label, &mean, &must_be_finite, why);
}

static const term *stratification_term(const problem_file *input,
                                       const problem_settings *settings) {
    return &input->terms[settings->terms[TERM_N2] ? TERM_N2 : TERM_G];
}

static void note_raised(problem_file *input, const problem_settings *settings) {
    const term *given = stratification_term(input, settings);
    if (settings->n2_min == 0 || !term_is_given(given)) return;
    double raised = (double)input->n2_raised;
    ranks_sum(&raised, 1);
    input->n2_raised = (size_t)raised;
    NOTE(&input->notes, "--n2-min raised %zu value%s of %s to %g.", input->n2_raised,
         input->n2_raised == 1 ? "" : "s", given->label, settings->n2_min);
}

void problem_file_drop_f(problem_file *input) {
    pool_release(&input->file.memory, input->f);
    input->f = NULL;
}

static bool read_f(problem_file *input, size_t record, field *f, failure *why) {
    problem_file_drop_f(input);
    if (!field_read_record(&input->file, &input->grid, &input->grid.rhs, record, f, why))
        return false;
    input->f = f->values;
    return true;
}

static bool check_f(const problem_file *input, const field *f, failure *why) {
    return water_check_cells(&input->problem, &input->grid, input->grid.rhs.name, f,
                             &must_be_finite, why);
}

/* Notes whether f has its values elsewhere than in the record before. */
static bool trace_gaps(problem_file *input, const field *f, failure *why) {
    if (term_is_given(&input->terms[TERM_MASK]) || file_grid_records(&input->grid) == 1)
        return true;
    const size_t count = field_count(f);
    if (!input->has_value)
        input->has_value = pool_allocate(&input->file.memory, count, 1, "mask", why);
    unsigned char *restrict has_value = input->has_value, differs = 0;
    if (!has_value) return false;
    for (size_t n = 0; n < count; n++) {
        differs |= has_value[n] != !isnan(f->values[n]);
        has_value[n] = !isnan(f->values[n]);
    }
    input->changes.water |= differs && input->record > 0;
    return true;
}

static bool read_water_and_f(problem_file *input, const problem_settings *settings, failure *why) {
    icmg_problem *problem = &input->problem;
    field f;
    if (!check_flags(settings, why) || !find_terms(settings, input, why) ||
        !problem_file_read_grid(settings, input, why) || !describe_domain(input, settings, why) ||
        !attach_terms(input, settings, why) || !read_f(input, 0, &f, why) ||
        !trace_gaps(input, &f, why) ||
        !sea_floor_read(input->terms, &input->grid, &f, &input->file.memory, problem, why))
        return false;
    return check_f(input, &f, why) || problem_file_locate_record(input, 0, why);
}

/* Ranks on different nodes may find different files at one path, and would then fall out of step.
 */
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

static bool share_mask(problem_file *input, const problem_settings *settings, failure *why) {
    sea_floor_agree(input->terms, &input->grid, &input->file.memory, &input->problem,
                    &input->notes);
    if (settings->n2_min == 0 && !term_is_given(&input->terms[TERM_CIRCULATION]) &&
        !file_grid_is_curvilinear(&input->grid))
        return true;
    input->whole_mask =
        water_of_all_tiles(input->problem.mask, &input->tiling, &input->file.memory, why);
    return input->whole_mask != NULL;
}

static bool read_metrics(problem_file *input, failure *why) {
    return !file_grid_is_curvilinear(&input->grid) ||
           (sides_check_positions(&input->grid, input->whole_mask, &input->notes, why) &&
            metrics_read(&input->metrics, &input->grid, input->whole_mask, &input->file.memory,
                         &input->problem, &input->notes, why));
}

static bool read_coefficients(problem_file *input, const problem_settings *settings, failure *why) {
    icmg_problem *problem = &input->problem;
    return read_coefficient(input, TERM_A, &must_be_positive, &problem->a, why) &&
           read_coefficient(input, TERM_C, &must_be_nonnegative, &problem->c, why) &&
           stratification_read(stratification_term(input, settings), &input->grid, settings,
                               input->whole_mask, problem, &input->n2_raised, why) &&
           read_coefficient(input, TERM_WALL, NULL, &problem->wall, why) && read_ends(input, why) &&
           check_flat_levels(input, why);
}

static bool read_other_terms(problem_file *input, const problem_settings *settings, failure *why) {
    return read_metrics(input, why) && read_coefficients(input, settings, why) &&
           read_mean(input, input->record, why) &&
           guesses_check_levels(input->terms, &input->grid, &input->problem, &input->notes, why);
}

/* Makes a note of what the files' values gave cause for, on the first rank that saw any. */
static void note_remarks(problem_file *input) {
    failure all = input->file.remarks;
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) {
        const char *more = input->terms[kind].other_file.remarks.message;
        if (*more) failure_append(&all, "%s%s", all.message[0] ? " " : "", more);
    }
    if (ranks_agree(!all.message[0], &all)) return;
    if (!input->remarks) input->remarks = notes_add(&input->notes);
    if (strlen(all.message) > strlen(input->remarks->message)) *input->remarks = all;
}

static bool read_contents(problem_file *input, const problem_settings *settings, failure *why) {
    if (!ranks_agree(read_water_and_f(input, settings, why), why) ||
        !ranks_agree(check_same_outline(input, why), why) || !share_mask(input, settings, why) ||
        !ranks_agree(read_other_terms(input, settings, why), why))
        return false;
    note_raised(input, settings);
    note_remarks(input);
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

static void drop(icmg_field *coefficient, const term *given) {
    if (coefficient->values && given->file) pool_release(&given->file->memory, coefficient->values);
    *coefficient = (icmg_field){0};
}

void problem_file_drop_coefficients(problem_file *input) {
    const term *terms = input->terms;
    drop(&input->problem.a, &terms[TERM_A]);
    drop(&input->problem.c, &terms[TERM_C]);
    drop(&input->problem.g, &terms[term_is_given(&terms[TERM_N2]) ? TERM_N2 : TERM_G]);
    drop(&input->problem.wall, &terms[TERM_WALL]);
    for (term_kind kind = TERM_TOP_FLUX; kind <= TERM_BOTTOM_VALUE; kind++) {
        icmg_field *data = end_data(input, kind);
        if (term_is_given(&terms[kind]) && data->values) {
            pool_release(&terms[kind].file->memory, data->values);
            data->values = NULL;
        }
    }
    if (input->problem.metrics.area) pool_release(&input->file.memory, input->problem.metrics.area);
    if (input->problem.cell_dz) pool_release(&input->file.memory, input->problem.cell_dz);
    input->problem.metrics = (icmg_metrics){0};
    input->problem.cell_dz = NULL;
}

void problem_file_close(problem_file *input) {
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) term_close(&input->terms[kind]);
    metrics_close(&input->metrics);
    dataset_close(&input->file);
}

/* ---- Records ---- */

static bool find_changes(problem_file *input, field *f, failure *why) {
    input->changes = (record_changes){0};
    if (!read_f(input, input->record, f, why)) return false;
    if (!input->problem.mask) return true;
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) {
        input->terms[kind].record = input->record;
        if (kind != TERM_GUESS &&
            !term_find_change(&input->terms[kind], &input->changes.terms[kind], why))
            return false;
    }
    return trace_gaps(input, f, why);
}

static void agree_on_changes(record_changes *changes) {
    double flags[TERM_COUNT + 1] = {[TERM_COUNT] = changes->water};
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) flags[kind] = changes->terms[kind];
    ranks_max(flags, TERM_COUNT + 1);
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) changes->terms[kind] = flags[kind] != 0;
    changes->water = flags[TERM_COUNT] != 0 || changes->terms[TERM_MASK] ||
                     changes->terms[TERM_DZ] || changes->terms[TERM_DEPTH];
}

static bool has_new_coefficients(const record_changes *changes) {
    for (term_kind kind = 0; kind < TERM_COUNT; kind++)
        if (changes->terms[kind] && kind != TERM_MEAN && kind != TERM_CIRCULATION) return true;
    return false;
}

static void drop_water(problem_file *input) {
    pool *memory = &input->file.memory;
    icmg_problem *problem = &input->problem;
    if (!input->first_mask) {
        input->first_mask = problem->mask;
        NOTE(&input->notes,
             "The water changes, first at %s, and each record is solved on its own; a steady "
             "--mask would fix it. The output's mask and coasts are the first record's.",
             file_grid_record_name(&input->grid, input->record).text);
    }
    if (input->whole_mask != problem->mask) pool_release(memory, input->whole_mask);
    if (problem->mask != input->first_mask) pool_release(memory, problem->mask);
    pool_release(memory, problem->cell_mask);
    pool_release(&input->terms[TERM_DZ].file->memory, problem->dz);
    input->whole_mask = problem->cell_mask = NULL;
}

/* The first record's notes on the grid and the terms stand for all. */
static bool read_new_water(problem_file *input, const field *f, failure *why) {
    drop_water(input);
    const note_list notes = input->notes;
    const bool is_read = ranks_agree(sea_floor_read(input->terms, &input->grid, f,
                                                    &input->file.memory, &input->problem, why),
                                     why) &&
                         share_mask(input, &input->settings, why) &&
                         ranks_agree(read_other_terms(input, &input->settings, why), why);
    input->notes = notes;
    if (!is_read) return false;
    double differs = 0, has_water = 0;
    for (size_t n = 0; n < file_grid_tile_columns(&input->grid); n++) {
        if (input->problem.mask[n] != input->first_mask[n]) differs = 1;
        if (input->problem.mask[n] == WATER_SOLVED) has_water = 1;
    }
    ranks_max(&differs, 1);
    ranks_max(&has_water, 1);
    input->has_other_coasts = differs != 0;
    input->is_dry = has_water == 0;
    return true;
}

static bool read_record(problem_file *input, failure *why) {
    field f;
    if (!ranks_agree(find_changes(input, &f, why), why)) return false;
    if (!input->problem.mask) return true;
    const record_changes *changes = &input->changes;
    agree_on_changes(&input->changes);
    if (changes->water || has_new_coefficients(changes)) {
        const size_t raised = input->n2_raised;
        problem_file_drop_coefficients(input);
        if (!(changes->water ? read_new_water(input, &f, why)
                             : ranks_agree(read_coefficients(input, &input->settings, why), why)))
            return false;
        input->n2_raised = raised;
    }
    note_remarks(input);
    return ranks_agree(check_f(input, &f, why) &&
                           (!changes->terms[TERM_MEAN] || read_mean(input, input->record, why)),
                       why);
}

static bool locate(const problem_file *input, failure *why) {
    problem_file_locate_record(input, input->record, why);
    return failure_locate(why, input->file.path);
}

bool problem_file_advance(problem_file *input, size_t record, failure *why) {
    input->record = record;
    return record == 0 || read_record(input, why) || locate(input, why);
}

bool problem_file_constrain(problem_file *input, icmg_solver *solver, failure *why) {
    const record_changes *changes = &input->changes;
    if (input->is_dry) return true;
    icmg_error error;
    if (changes->terms[TERM_MEAN] &&
        icmg_set_mean(solver, ICMG_ALL_BASINS, input->problem.mean, &error) != ICMG_OK)
        return FAIL(why, "%s", error.message) || locate(input, why);
    if (input->record > 0 && !changes->water && !changes->terms[TERM_CIRCULATION]) return true;
    return circulation_apply(&input->terms[TERM_CIRCULATION], input->record, &input->problem,
                             input->whole_mask, solver, why) ||
           locate(input, why);
}

static bool finish_setup(problem_file *input, double start, icmg_status status, failure *why) {
    double seconds = stopwatch_seconds() - start;
    ranks_max(&seconds, 1);
    input->setup_seconds += seconds;
    if (status == ICMG_OK) {
        problem_file_drop_coefficients(input);
        return true;
    }
    problem_file_blame(input, &input->setup_error, why);
    return input->record > 0 && problem_file_locate_record(input, input->record, why);
}

bool problem_file_create_solver(problem_file *input, const icmg_options *options,
                                icmg_solver **solver, failure *why) {
    if (*solver) icmg_destroy(*solver);
    *solver = NULL;
    input->options = *options;
    const double start = stopwatch_seconds();
    const icmg_status status =
        tiles_create_solver(&input->tiling, &input->problem, options, solver, &input->setup_error);
    return finish_setup(input, start, status, why);
}

static bool update_solver(problem_file *input, icmg_solver *solver, failure *why) {
    const bool *changed = input->changes.terms;
    const icmg_problem *problem = &input->problem;
    icmg_changes changes = {0};
    if (changed[TERM_A]) changes.a = problem->a;
    if (changed[TERM_G] || changed[TERM_N2]) changes.g = problem->g;
    if (changed[TERM_C]) changes.c = problem->c;
    if (changed[TERM_WALL]) changes.wall = problem->wall;
    for (term_kind kind = TERM_TOP_FLUX; kind <= TERM_BOTTOM_VALUE; kind++) {
        const icmg_field *data = end_data(input, kind);
        if (changed[kind])
            *(data == &problem->top_data ? &changes.top_data : &changes.bottom_data) = *data;
    }
    const double start = stopwatch_seconds();
    return finish_setup(input, start, icmg_update(solver, &changes, &input->setup_error), why);
}

bool problem_file_select(problem_file *input, size_t record, icmg_solver **solver, failure *why) {
    if (!problem_file_advance(input, record, why)) return false;
    if (input->is_dry) return true;
    const bool is_ready =
        input->changes.water
            ? problem_file_create_solver(input, &input->options, solver, why)
            : !has_new_coefficients(&input->changes) || update_solver(input, *solver, why);
    return is_ready && problem_file_constrain(input, *solver, why);
}

bool problem_file_has_guess(const problem_file *input) {
    const term *guess = &input->terms[TERM_GUESS];
    return term_is_given(guess) && (input->record == 0 || term_has_records(guess));
}

bool problem_file_read_guess(const problem_file *input, double *u, failure *why) {
    const term *given = &input->terms[TERM_GUESS];
    const icmg_tile *tile = &input->tiling.own;
    field guess;
    if (!term_read(given, input->record, &guess, why)) return locate(input, why);
    const size_t stride = guess.lengths[AXIS_X] > 1;
    for (size_t row = 0; row < input->problem.nz * tile->ny; row++) {
        const double *values = field_row(&guess, row / tile->ny, row % tile->ny);
        for (size_t i = 0; i < tile->nx; i++, u++)
            if (!isnan(*u) && isfinite(values[i * stride])) *u = values[i * stride];
    }
    pool_release(&given->file->memory, guess.values);
    return true;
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
