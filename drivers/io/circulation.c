#include "io/circulation.h"

#include <string.h>
#include <strings.h>

typedef struct {
    term source; /* in a table, the coasts take the place of x */
    bool is_table;
    field values;
    const icmg_problem *problem;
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
            n == file_grid_time_position(&source->grid, &source->stored))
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

/* Fills in->land with all the land that is joined to the coast, and returns its count. */
static size_t gather_land(reader *in, size_t index, const icmg_coast *coast) {
    const icmg_problem *problem = in->problem;
    size_t count = 1;
    in->land[0] = coast->j * problem->nx + coast->i;
    in->found_by[in->land[0]] = index + 1;
    for (size_t next = 0; next < count; next++)
        for (int neighbour = 0; neighbour < 9; neighbour++) {
            size_t j = in->land[next] / problem->nx, i = in->land[next] % problem->nx;
            if (!step_along(&j, neighbour / 3 - 1, problem->ny, problem->periodic & ICMG_Y) ||
                !step_along(&i, neighbour % 3 - 1, problem->nx, problem->periodic & ICMG_X))
                continue;
            const size_t node = j * problem->nx + i;
            if (problem->mask[node] || in->found_by[node] == index + 1) continue;
            in->found_by[node] = index + 1;
            in->land[count++] = node;
        }
    return count;
}

static bool take_from_map(reader *in, size_t index, const icmg_coast *coast, failure *why) {
    const size_t count = gather_land(in, index, coast), nx = in->problem->nx;
    for (size_t k = 0; k < in->problem->nz; k++) {
        double found = NAN;
        node_index at = {k, coast->j, coast->i};
        for (size_t n = 0; n < count; n++) {
            const node_index node = {k, in->land[n] / nx, in->land[n] % nx};
            const double value = field_at(&in->values, node);
            if (isnan(value) || value == found) continue;
            if (!isnan(found)) {
                blame(in, node, why);
                failure_append(why, ", but %g elsewhere on the same island", found);
                return false;
            }
            found = value;
            at = node;
        }
        if (!isfinite(found)) {
            blame(in, at, why);
            failure_append(why, ", but the island there needs a finite value");
            return false;
        }
        in->profile[k] = found;
    }
    return true;
}

static bool set_islands(reader *in, icmg_solver *solver, failure *why) {
    icmg_coast coast;
    icmg_error error;
    for (size_t index = 0; icmg_get_coast(solver, index, &coast, NULL) == ICMG_OK; index++) {
        if (in->is_table && !take_from_table(in, index, coast.is_shore, why)) return false;
        if (coast.is_shore) continue;
        if (!in->is_table && !take_from_map(in, index, &coast, why)) return false;
        if (icmg_set_circulation(solver, index, in->profile, &error) != ICMG_OK)
            return FAIL(why, "%s", error.message);
    }
    return true;
}

bool circulation_apply(const term *circulation, size_t record, const icmg_problem *problem,
                       icmg_solver *solver, failure *why) {
    if (!term_is_given(circulation)) return true;
    icmg_summary summary;
    icmg_summarize(solver, &summary);
    reader in = {.source = *circulation, .problem = problem};
    if (!find_table(&in, summary.coasts, why) || !term_read(&in.source, record, &in.values, why))
        return false;
    pool scratch = {0};
    const size_t nodes = problem->nx * problem->ny;
    in.profile = pool_allocate(&scratch, problem->nz, sizeof *in.profile, "circulation", why);
    in.land = pool_allocate(&scratch, nodes, sizeof *in.land, "circulation", why);
    in.found_by = pool_allocate(&scratch, nodes, sizeof *in.found_by, "circulation", why);
    const bool is_set = in.profile && in.land && in.found_by && set_islands(&in, solver, why);
    pool_free_all(&scratch);
    pool_free(&circulation->file->memory, in.values.values);
    return is_set;
}
