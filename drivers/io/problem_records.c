#include "io/problem_records.h"

#include "io/problem_values.h"
#include "io/terms/circulation.h"
#include "io/terms/sea_floor.h"
#include "support/stopwatch.h"

static bool find_changes(problem_file *input, field *f, failure *why) {
    input->changes = (record_changes){0};
    if (!values_read_f(input, input->record, f, why)) return false;
    if (!input->problem.mask) return true;
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) {
        input->terms[kind].record = input->record;
        if (kind != TERM_GUESS &&
            !term_find_change(&input->terms[kind], &input->changes.terms[kind], why))
            return false;
    }
    return values_trace_gaps(input, f, why);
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
                         values_share_mask(input, &input->settings, why) &&
                         ranks_agree(values_read_other_terms(input, &input->settings, why), why);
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
        values_drop_coefficients(input);
        if (!(changes->water
                  ? read_new_water(input, &f, why)
                  : ranks_agree(values_read_coefficients(input, &input->settings, why), why)))
            return false;
        input->n2_raised = raised;
    }
    values_note_remarks(input);
    return ranks_agree(
        values_check_f(input, &f, why) &&
            (!changes->terms[TERM_MEAN] || values_read_mean(input, input->record, why)),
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
        values_drop_coefficients(input);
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
        const icmg_field *data = values_end_data(input, kind);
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
