#include "solvers/problem/coefficient.h"

#include <math.h>
#include <stdio.h>

static bool is_array(const icmg_field *field) {
    return field->shape && field->shape != ICMG_CONSTANT;
}

icmg_status field_check_shape(const field_input *input, bool has_nodes, icmg_error *error) {
    const icmg_field *field = &input->field;
    if (field->shape > ICMG_CONSTANT)
        return fail(error, ICMG_BAD_INPUT, "%s has shape %zu: use ICMG_CONSTANT or a sum of axes",
                    input->name, field->shape);
    if (is_array(field) && !field->values && input->levels && has_nodes)
        return fail(error, ICMG_BAD_INPUT, "%s has axes, but its values are NULL", input->name);
    if (!field->shape && (field->values || field->constant != 0))
        return fail(error, ICMG_BAD_INPUT,
                    "%s has values but no shape: make it with icmg_constant or icmg_array",
                    input->name);
    return ICMG_OK;
}

/* The field's values along one row of one level. */
typedef struct {
    const double *values;
    int step;
} field_line;

static field_line line_of_field(const field_input *input, const mesh_geometry *mesh, int j, int k) {
    const icmg_field *field = &input->field;
    if (!is_array(field))
        return (field_line){field->shape ? &field->constant : &input->fallback, 0};
    size_t line = field->shape & ICMG_Z ? (size_t)k : 0;
    if (field->shape & ICMG_Y) line = line * mesh->ny + j;
    const bool along_x = field->shape & ICMG_X;
    return (field_line){field->values + (along_x ? line * mesh->nx : line), along_x};
}

double field_value(const field_input *input, const mesh_geometry *mesh, int i, int j, int k) {
    const field_line line = line_of_field(input, mesh, j, k);
    return line.values[line.step * i];
}

static bool obeys(double value, value_rule rule) {
    return isfinite(value) && (rule == ANY_FINITE || value > 0 || (rule != POSITIVE && value == 0));
}

static icmg_status refuse_value(const field_input *input, const mesh_geometry *mesh, int i, int j,
                                int k, icmg_error *error) {
    static const char *const demands[] = {"finite", "finite and not negative",
                                          "positive and finite",
                                          "positive and finite, or 0 throughout"};
    const int indices[3] = {mesh->first_i + i, mesh->first_j + j, k};
    char place[64] = "";
    for (int n = 0, length = 0; n < 3; n++)
        if (input->field.shape >> n & 1)
            length += snprintf(place + length, sizeof place - (size_t)length, "%s%c=%d",
                               length ? ", " : " at ", "ijk"[n], indices[n]);
    return fail(error, ICMG_BAD_INPUT, "%s%s is %g; it must be %s", input->name, place,
                field_value(input, mesh, i, j, k), demands[input->rule]);
}

icmg_status field_check_value(const field_input *input, const mesh_geometry *mesh, int i, int j,
                              int k, icmg_error *error) {
    return obeys(field_value(input, mesh, i, j, k), input->rule)
               ? ICMG_OK
               : refuse_value(input, mesh, i, j, k, error);
}

icmg_status profile_check(const char *name, const double *values, int nz, icmg_error *error) {
    const field_input input = {name, icmg_profile(values), 0, ANY_FINITE, nz, false};
    const mesh_geometry column = {.nx = 1, .ny = 1};
    icmg_status status = ICMG_OK;
    for (int k = 0; k < nz && values && !status; k++)
        status = field_check_value(&input, &column, 0, 0, k, error);
    return status;
}

static int distinct_levels(const field_input *input) {
    return input->field.shape & ICMG_Z ? input->levels : MIN(input->levels, 1);
}

/* A value is used where both rows of cells are wet. One that all levels share is used in any
 * column. */
typedef struct {
    const unsigned char *above, *below;
} used_line;

static used_line used_line_of(const field_input *input, const mesh_geometry *mesh, int j, int k) {
    if (!(input->field.shape & ICMG_Z))
        return (used_line){cell_row(&mesh->columns, j), cell_row(&mesh->columns, j)};
    return (used_line){mesh_cells(mesh, j, k), mesh_cells(mesh, j, k + input->on_interfaces)};
}

static bool is_used(used_line line, int i) { return line.above[i] & line.below[i] & CELL_WET; }

/* The largest of some values and of their negatives, so that one reduction finds both bounds. */
typedef struct {
    double highest, negated_lowest;
} bounds;

/* The bounds of a level's values, and whether any is bad or differs from the top level's. */
static bounds survey_level(const field_input *input, const mesh_geometry *mesh, int k,
                           bool *any_bad, bool *varies_with_depth) {
    const bool is_flat = !(input->field.shape & (ICMG_X | ICMG_Y));
    double highest = -INFINITY, lowest = INFINITY;
    int bad = 0, along = 0;
#pragma omp parallel for num_threads(is_flat ? 1 : mesh->threads) reduction(max                    \
                                                                            : highest)             \
    reduction(min                                                                                  \
              : lowest) reduction(|                                                                \
                                  : bad, along)
    for (int j = 0; j < mesh->ny; j++) {
        const field_line line = line_of_field(input, mesh, j, k),
                         top = line_of_field(input, mesh, j, 0);
        const used_line used = used_line_of(input, mesh, j, k);
        for (int i = 0; i < mesh->nx && !(is_flat && highest > -INFINITY); i++) {
            if (!is_used(used, i)) continue;
            const double value = line.values[i * line.step];
            bad |= !isfinite(value);
            along |= value != top.values[i * top.step];
            highest = MAX(highest, value);
            lowest = MIN(lowest, value);
        }
    }
    *any_bad |= bad || (lowest < INFINITY && !obeys(lowest, input->rule));
    *varies_with_depth |= along;
    return (bounds){highest, -lowest};
}

/* The refusal of the first value that breaks the rule, if this rank has one. */
static icmg_status blame(const field_input *input, const mesh_geometry *mesh, value_rule rule,
                         icmg_error *error) {
    for (int k = 0; k < distinct_levels(input); k++)
        for (int j = 0; j < mesh->ny; j++)
            for (int i = 0; i < mesh->nx; i++)
                if (is_used(used_line_of(input, mesh, j, k), i) &&
                    !obeys(field_value(input, mesh, i, j, k), rule))
                    return refuse_value(input, mesh, i, j, k, error);
    return ICMG_OK;
}

static void copy_planes(coefficient *result, const field_input *input, const mesh_geometry *mesh) {
#pragma omp parallel for num_threads(mesh->threads)
    for (int line = 0; line < result->depth * mesh->ny; line++) {
        const int j = line % mesh->ny, k = line / mesh->ny;
        const field_line given = line_of_field(input, mesh, j, k);
        const used_line used = used_line_of(input, mesh, j, k);
        double *row = (double *)coefficient_row(result, j, k);
        for (int i = 0; i < mesh->nx; i++)
            row[i] = is_used(used, i) ? given.values[i * given.step] : 0;
    }
}

/* of_level[levels].highest is 1 if the values vary with depth. */
static void store(coefficient *result, const field_input *input, const mesh_geometry *mesh,
                  const bounds *of_level, bounds whole, pool *memory) {
    bool across = false;
    for (int k = 0; k < input->levels; k++)
        across |= of_level[k].highest > -of_level[k].negated_lowest;
    /* Under a floor the top level may be dry where others are not. */
    const bool along =
        of_level[input->levels].highest > 0 || (mesh->has_floor && distinct_levels(input) > 1);
    const double uniform = whole.highest > 0;
    *result = (coefficient){.depth = across && along ? input->levels : 1,
                            .row_step = across ? (size_t)MAX(mesh->nx, 1) : 0,
                            .level_step = (size_t)mesh->nodes,
                            .least = across ? -whole.negated_lowest : uniform,
                            .largest = across ? whole.highest : uniform,
                            .profile = TAKE(memory, mesh->nz, double)};
    result->planes =
        TAKE(memory, across ? result->level_step * result->depth : (size_t)mesh->nx, double);
    if (memory->failed) return;
    for (int k = 0; k < input->levels; k++) {
        const bool has_water = of_level[k].highest > -INFINITY;
        result->profile[k] = across ? 1 : has_water ? of_level[k].highest : whole.highest;
    }
    for (int i = 0; i < mesh->nx && !across; i++) result->planes[i] = uniform;
    if (across) copy_planes(result, input, mesh);
}

icmg_status coefficient_create(coefficient *result, const field_input *input,
                               const mesh_geometry *mesh, pool *memory, icmg_error *error) {
    const int levels = input->levels;
    bounds *of_level = TAKE(memory, levels + 1, bounds), whole = {0, -INFINITY};
    const icmg_status status =
        of_level ? field_check_shape(input, mesh->nodes > 0, error) : ICMG_NO_MEMORY;
    if (status) return status;
    bool any_bad = false, along = false;
    for (int k = 0; k < levels; k++)
        of_level[k] = k < distinct_levels(input) ? survey_level(input, mesh, k, &any_bad, &along)
                                                 : of_level[0];
    if (any_bad) return blame(input, mesh, input->rule, error);
    of_level[levels].highest = along;
    if (!comm_combine(mesh->ranks, &of_level->highest, 2 * (size_t)(levels + 1), REDUCE_MAX,
                      memory))
        return ICMG_NO_MEMORY;
    for (int k = 0; k < levels; k++)
        whole = (bounds){MAX(whole.highest, of_level[k].highest),
                         MAX(whole.negated_lowest, of_level[k].negated_lowest)};
    const bool has_stray_zero =
        input->rule == POSITIVE_OR_ALL_ZERO && whole.highest > 0 && whole.negated_lowest == 0;
    if (has_stray_zero && blame(input, mesh, POSITIVE, error)) return ICMG_BAD_INPUT;
    store(result, input, mesh, of_level, whole, memory);
    return memory->failed ? ICMG_NO_MEMORY : ICMG_OK;
}
