#include "io/terms/circulation.h"

#include <string.h>
#include <strings.h>

#include "support/ranks.h"

typedef struct {
    term source; /* in a table, the coasts take the place of x */
    bool is_table;
    field values;
    const icmg_problem *problem;
    const unsigned char *whole_mask;
    double *profile;  /* [nz] */
    size_t *land;     /* the nodes of the island in hand */
    size_t *found_by; /* [ny][nx]: 1 + the last coast whose land held the node */
} reader;

/* Any dimension that is neither an axis nor a time counts the coasts. */
static bool find_table(reader *in, size_t coasts, failure *why) {
    term *source = &in->source;
    for (int n = 0; source->source == SOURCE_VARIABLE && n < source->stored.rank; n++) {
        const int dimension = source->stored.dimensions[n];
        const size_t length = source->stored.lengths[n];
        if (file_grid_role(&source->grid, dimension) != AXIS_UNKNOWN ||
            dimension_role(source->file, dimension) != AXIS_UNKNOWN ||
            file_grid_is_time(&source->grid, dimension))
            continue;
        const short_text name = dataset_dimension_name(source->file, dimension);
        if (length == 1 && strcasecmp(name.text, "coast") != 0) continue;
        if (length != coasts)
            return FAIL(why,
                        "%s has %zu values along %s, but the coasts number %zu, shores included",
                        source->label, length, name.text, coasts);
        axis *table = &source->grid.axes[AXIS_X];
        *table = (axis){.dimension = dimension, .coordinate = NO_ID, .length = length};
        memcpy(table->name, name.text, sizeof table->name);
        source->grid.axes[AXIS_Y].dimension = NO_ID;
        in->is_table = true;
        break;
    }
    return true;
}

static bool blame(const reader *in, node_index at, failure *why) {
    field_blame(&in->values, &in->source.grid, in->source.label, at, why);
    return false;
}

/* A missing value is in order on a shore, and so is zero. */
static bool take_from_table(reader *in, size_t index, bool is_shore, failure *why) {
    for (node_index at = {.i = index}; at.k < in->problem->nz; at.k++) {
        const double value = in->profile[at.k] = field_at(&in->values, at);
        if (is_shore ? !(fabs(value) > 0) : isfinite(value)) continue;
        blame(in, at, why);
        failure_append(why, ", but coast %zu is %s", index,
                       is_shore ? "a shore, whose circulation the mean sets"
                                : "an island and needs a finite value");
        return false;
    }
    return true;
}

/* False beyond an end that does not wrap round. */
static bool step_along(size_t *index, int step, size_t length, bool wraps) {
    const size_t moved = *index + (size_t)step;
    *index = (moved + length) % length;
    return wraps || moved < length;
}

/* North of a fold lies the last row's mirror image. */
static bool step_in_y(const icmg_problem *problem, int step, size_t *j, size_t *i) {
    if (problem->north < ICMG_SIDE_FOLD || step < 1 || *j + 1 < problem->ny)
        return step_along(j, step, problem->ny, problem->periodic & ICMG_Y);
    *i = (problem->fold_sum + problem->nx - *i) % problem->nx;
    return true;
}

/* Fills in->land with all the land that is joined to the coast, and returns its count. */
static size_t gather_land(reader *in, size_t index, const icmg_coast *coast) {
    const icmg_problem *problem = in->problem;
    size_t count = 1;
    in->land[0] = coast->j * problem->nx + coast->i;
    in->found_by[in->land[0]] = index + 1;
    for (size_t next = 0; next < count; next++)
        for (int neighbour = 0; neighbour < 9; neighbour++) {
            size_t j = in->land[next] / problem->nx, i = in->land[next] % problem->nx;
            if (!step_along(&i, neighbour % 3 - 1, problem->nx, problem->periodic & ICMG_X) ||
                !step_in_y(problem, neighbour / 3 - 1, &j, &i))
                continue;
            const size_t node = j * problem->nx + i;
            if (in->whole_mask[node] || in->found_by[node] == index + 1) continue;
            in->found_by[node] = index + 1;
            in->land[count++] = node;
        }
    return count;
}

/* Finds node number `node` of the whole grid in our tile, if it lies there. */
static bool locate(const reader *in, size_t node, node_index *at) {
    const axis *x = &in->source.grid.axes[AXIS_X], *y = &in->source.grid.axes[AXIS_Y];
    at->j = node / x->length - y->before;
    at->i = node % x->length - x->before;
    return at->j < axis_tile_length(y) && at->i < axis_tile_length(x);
}

/* Moves `at`, within its level, to our first node of the land with a value other than `usual`. */
static bool find_value(const reader *in, size_t count, double usual, node_index *at) {
    for (size_t n = 0; n < count; n++) {
        if (!locate(in, in->land[n], at)) continue;
        const double value = field_at(&in->values, *at);
        if (!isnan(value) && value != usual) return true;
    }
    return false;
}

static bool blame_island(const reader *in, node_index at, failure *why) {
    blame(in, at, why);
    failure_append(why, ", but the island there needs a finite value");
    return false;
}

/* Our values on the land must be the one that the ranks found, and finite. */
static bool check_level(const reader *in, size_t count, size_t k, failure *why) {
    const double found = in->profile[k];
    node_index at = {.k = k};
    if (find_value(in, count, found, &at)) {
        blame(in, at, why);
        failure_append(why, ", but %g elsewhere on the same island", found);
        return false;
    }
    return isfinite(found) || !find_value(in, count, NAN, &at) || blame_island(in, at, why);
}

static bool take_from_map(reader *in, size_t index, const icmg_coast *coast, failure *why) {
    const size_t count = gather_land(in, index, coast), nz = in->problem->nz;
    for (node_index at = {0}; at.k < nz; at.k++)
        in->profile[at.k] = find_value(in, count, NAN, &at) ? field_at(&in->values, at) : -INFINITY;
    ranks_max(in->profile, nz);
    bool is_valid = true;
    for (size_t k = 0; k < nz && is_valid; k++) is_valid = check_level(in, count, k, why);
    if (!ranks_agree(is_valid, why)) return false;
    /* No rank has a value, which the one with the coast's node reports. */
    for (node_index at = {0}; at.k < nz; at.k++)
        if (isinf(in->profile[at.k]) && locate(in, in->land[0], &at))
            return blame_island(in, at, why);
    return true;
}

static bool set_islands(reader *in, icmg_solver *solver, failure *why) {
    icmg_coast coast;
    icmg_error error;
    for (size_t index = 0; icmg_get_coast(solver, index, &coast, NULL) == ICMG_OK; index++) {
        const bool is_taken = in->is_table
                                  ? take_from_table(in, index, coast.is_shore, why)
                                  : coast.is_shore || take_from_map(in, index, &coast, why);
        if (!ranks_agree(is_taken, why)) return false;
        if (coast.is_shore) continue;
        if (icmg_set_circulation(solver, index, in->profile, &error) != ICMG_OK)
            return FAIL(why, "%s", error.message);
    }
    return true;
}

static bool allocate_scratch(reader *in, pool *scratch, failure *why) {
    const size_t nodes = in->problem->nx * in->problem->ny;
    in->profile = pool_allocate(scratch, in->problem->nz, sizeof *in->profile, "circulation", why);
    in->land = pool_allocate(scratch, nodes, sizeof *in->land, "circulation", why);
    in->found_by = pool_allocate(scratch, nodes, sizeof *in->found_by, "circulation", why);
    return in->profile && in->land && in->found_by;
}

bool circulation_apply(const term *circulation, size_t record, const icmg_problem *problem,
                       const unsigned char *whole_mask, icmg_solver *solver, failure *why) {
    if (!term_is_given(circulation)) return true;
    icmg_summary summary;
    icmg_summarize(solver, &summary);
    reader in = {.source = *circulation, .problem = problem, .whole_mask = whole_mask};
    pool scratch = {0};
    const bool is_ready = find_table(&in, summary.coasts, why) &&
                          term_read(&in.source, record, &in.values, why) &&
                          allocate_scratch(&in, &scratch, why);
    const bool is_set = ranks_agree(is_ready, why) && set_islands(&in, solver, why);
    pool_free(&scratch);
    pool_release(&circulation->file->memory, in.values.values);
    return is_set;
}
