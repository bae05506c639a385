#include "io/problem_values.h"

#include <string.h>

#include "io/axes/levels.h"
#include "io/guesses.h"
#include "io/sides.h"
#include "io/terms/sea_floor.h"
#include "io/terms/stratification.h"

/* ---- f and the water ---- */

void values_drop_f(problem_file *input) {
    pool_release(&input->file.memory, input->f);
    input->f = NULL;
}

bool values_read_f(problem_file *input, size_t record, field *f, failure *why) {
    values_drop_f(input);
    if (!field_read_record(&input->file, &input->grid, &input->grid.rhs, record, f, why))
        return false;
    input->f = f->values;
    return true;
}

bool values_check_f(const problem_file *input, const field *f, failure *why) {
    return water_check_cells(&input->problem, &input->grid, input->grid.rhs.name, f,
                             &must_be_finite, why);
}

bool values_trace_gaps(problem_file *input, const field *f, failure *why) {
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

bool values_share_mask(problem_file *input, const problem_settings *settings, failure *why) {
    sea_floor_agree(input->terms, &input->grid, &input->file.memory, &input->problem,
                    &input->notes);
    if (settings->n2_min == 0 && !term_is_given(&input->terms[TERM_CIRCULATION]) &&
        !file_grid_is_curvilinear(&input->grid))
        return true;
    input->whole_mask =
        water_of_all_tiles(input->problem.mask, &input->tiling, &input->file.memory, why);
    return input->whole_mask != NULL;
}

/* ---- The other terms ---- */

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

icmg_field *values_end_data(problem_file *input, term_kind kind) {
    const bool is_first_level = (kind <= TERM_TOP_VALUE) != input->starts_at_bottom;
    return is_first_level ? &input->problem.top_data : &input->problem.bottom_data;
}

static bool read_end(problem_file *input, term_kind flux, term_kind value, failure *why) {
    icmg_field *data = values_end_data(input, flux);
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

bool values_read_mean(problem_file *input, size_t record, failure *why) {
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

static bool read_metrics(problem_file *input, failure *why) {
    if (!file_grid_is_curvilinear(&input->grid)) return true;
    sides_note_holes(&input->grid, &input->problem, input->whole_mask, &input->notes);
    return sides_check_positions(&input->grid, input->whole_mask, &input->notes, why) &&
           metrics_read(&input->metrics, &input->grid, input->whole_mask, &input->file.memory,
                        &input->problem, &input->notes, why);
}

bool values_read_coefficients(problem_file *input, const problem_settings *settings, failure *why) {
    icmg_problem *problem = &input->problem;
    return read_coefficient(input, TERM_A, &must_be_positive, &problem->a, why) &&
           read_coefficient(input, TERM_C, &must_be_nonnegative, &problem->c, why) &&
           stratification_read(stratification_term(input, settings), &input->grid, settings,
                               input->whole_mask, problem, &input->n2_raised, why) &&
           read_coefficient(input, TERM_WALL, NULL, &problem->wall, why) && read_ends(input, why) &&
           check_flat_levels(input, why);
}

bool values_read_other_terms(problem_file *input, const problem_settings *settings, failure *why) {
    return read_metrics(input, why) && values_read_coefficients(input, settings, why) &&
           values_read_mean(input, input->record, why) &&
           guesses_check_levels(input->terms, &input->grid, &input->problem, &input->notes, why);
}

static void drop(icmg_field *coefficient, const term *given) {
    if (coefficient->values && given->file) pool_release(&given->file->memory, coefficient->values);
    *coefficient = (icmg_field){0};
}

void values_drop_coefficients(problem_file *input) {
    const term *terms = input->terms;
    drop(&input->problem.a, &terms[TERM_A]);
    drop(&input->problem.c, &terms[TERM_C]);
    drop(&input->problem.g, &terms[term_is_given(&terms[TERM_N2]) ? TERM_N2 : TERM_G]);
    drop(&input->problem.wall, &terms[TERM_WALL]);
    for (term_kind kind = TERM_TOP_FLUX; kind <= TERM_BOTTOM_VALUE; kind++) {
        icmg_field *data = values_end_data(input, kind);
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

/* ---- Notes ---- */

void values_note_raised(problem_file *input, const problem_settings *settings) {
    const term *given = stratification_term(input, settings);
    if (settings->n2_min == 0 || !term_is_given(given)) return;
    double raised = (double)input->n2_raised;
    ranks_sum(&raised, 1);
    input->n2_raised = (size_t)raised;
    NOTE(&input->notes, "--n2-min raised %zu value%s of %s to %g.", input->n2_raised,
         input->n2_raised == 1 ? "" : "s", given->label, settings->n2_min);
}

void values_note_remarks(problem_file *input) {
    failure all = input->file.remarks;
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) {
        const char *more = input->terms[kind].other_file.remarks.message;
        if (*more) failure_append(&all, "%s%s", all.message[0] ? " " : "", more);
    }
    if (ranks_agree(!all.message[0], &all)) return;
    if (!input->remarks) input->remarks = notes_add(&input->notes);
    if (strlen(all.message) > strlen(input->remarks->message)) *input->remarks = all;
}
