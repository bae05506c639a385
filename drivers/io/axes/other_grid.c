#include "io/axes/other_grid.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "io/axes/axis_choices.h"
#include "io/axes/seam.h"

/* ---- Roles ---- */

/* The variable's dimensions that are longer than 1. */
typedef struct {
    int count;
    int dimensions[MAX_RANK];
    size_t lengths[MAX_RANK];
    axis_role roles[MAX_RANK];
} dimension_list;

static axis_role stated_role(const dataset *file, int dimension, const file_grid *grid) {
    const axis_role role = dimension_role(file, dimension);
    if (role != AXIS_UNKNOWN) return role;
    const short_text name = dataset_dimension_name(file, dimension);
    for (axis_role namesake = AXIS_Z; namesake <= AXIS_X; namesake++)
        if (strcasecmp(name.text, grid->axes[namesake].name) == 0) return namesake;
    for (int n = 0; n < grid->time_count; n++)
        if (strcasecmp(name.text, grid->times[n].name) == 0) return AXIS_TIME;
    return AXIS_UNKNOWN;
}

static bool has_role(const dimension_list *list, axis_role role) {
    for (int n = 0; n < list->count; n++)
        if (list->roles[n] == role) return true;
    return false;
}

static bool are_interfaces(const file_grid *grid, extra_axis extra, axis_role role, size_t length) {
    return extra == EXTRA_INTERFACES && role == AXIS_Z && length + 1 == grid->axes[role].length;
}

/* The one free axis of that length, or AXIS_UNKNOWN. */
static axis_role role_by_length(const dimension_list *list, size_t length, const file_grid *grid,
                                extra_axis extra) {
    axis_role found = AXIS_UNKNOWN;
    int fitting = 0;
    for (axis_role role = AXIS_Z; role <= AXIS_X; role++) {
        const axis *line = &grid->axes[role];
        const bool fits = length == line->length || length == axis_file_length(line) ||
                          are_interfaces(grid, extra, role, length);
        if (!fits || has_role(list, role)) continue;
        found = role;
        fitting++;
    }
    return fitting == 1 ? found : AXIS_UNKNOWN;
}

static dimension_list find_roles(const dataset *file, const variable *stored, const file_grid *grid,
                                 extra_axis extra) {
    dimension_list list = {0};
    int unknown = 0;
    for (int n = 0; n < stored->rank; n++) {
        if (stored->lengths[n] == 1) continue;
        list.dimensions[list.count] = stored->dimensions[n];
        list.lengths[list.count] = stored->lengths[n];
        list.roles[list.count] = stated_role(file, stored->dimensions[n], grid);
        unknown += list.roles[list.count++] == AXIS_UNKNOWN;
    }
    if (extra == EXTRA_COASTS && unknown == 1) return list;
    for (int n = 0; n < list.count; n++)
        if (list.roles[n] == AXIS_UNKNOWN &&
            strcasecmp(dataset_dimension_name(file, list.dimensions[n]).text, "coast") != 0)
            list.roles[n] = role_by_length(&list, list.lengths[n], grid, extra);
    return list;
}

/* ---- Coordinates ---- */

/* The first node at which `sign` times own is not wanted, or the length if there is none. */
static size_t find_difference(const axis *own, const axis *wanted, double sign) {
    for (size_t n = 0; n < wanted->length; n++) {
        const double node = wanted->nodes[n], step = fabs(wanted->nodes[n ? n - 1 : 1] - node);
        double gap = sign * own->nodes[n] - node;
        if (wanted->in_degrees) gap = remainder(gap, 360);
        /* Either file may have rounded to floats or to a few decimals. */
        if (!(fabs(gap) <= fmin(1e-3 * step + 2 * FLT_EPSILON * fabs(node), step / 4))) return n;
    }
    return wanted->length;
}

/* Heights and depths differ in sign. */
static bool orient_levels(axis *own, const axis *wanted) {
    for (int turn = 0; turn < 4; turn++) {
        if (find_difference(own, wanted, turn < 2 ? 1 : -1) == wanted->length) return true;
        axis_reverse(own);
    }
    return false;
}

static bool match_axis(dataset *file, int dimension, axis_role role, const file_grid *grid,
                       axis *own, failure *why) {
    const axis *wanted = &grid->axes[role];
    if (!axis_read(file, dimension, role, own, why)) return false;
    if (role != AXIS_Z) axis_take_given_units(file, own);
    const bool can_compare = own->coordinate != NO_ID && wanted->coordinate != NO_ID;
    const bool must_ascend = role != AXIS_Z;
    const bool runs_backward = can_compare ? must_ascend && axis_descends(own) : wanted->reversed;
    if (runs_backward) axis_reverse(own);
    if (wanted->halo_after > 0 && own->length == axis_file_length(wanted)) {
        own->halo_before = wanted->halo_before;
        own->halo_after = wanted->halo_after;
        own->length = wanted->length;
    }
    const bool has_extra_column = role == AXIS_X && own->length == wanted->length + 1;
    if (has_extra_column) {
        const bool is_repeat = can_compare ? seam_is_repeated(own) : wanted->repeats_first;
        if (is_repeat) seam_drop_repeat(own);
    }
    if (own->length != wanted->length)
        return FAIL(why, "%s has length %zu, but the input's %s has %zu", own->name,
                    axis_file_length(own), wanted->name, axis_file_length(wanted));
    if (!can_compare || (role == AXIS_Z && orient_levels(own, wanted))) return true;
    const size_t n = find_difference(own, wanted, 1);
    return n == wanted->length ||
           FAIL(why, "the coordinates differ: %s[%zu] is %.9g, but the input's %s[%zu] is %.9g",
                own->name, axis_file_index(own, n), own->nodes[n], wanted->name,
                axis_file_index(wanted, n), wanted->nodes[n]);
}

/* Interfaces without a coordinate run the same way as their own file's levels, if it has any. */
static bool match_levels(dataset *file, int interfaces, const file_grid *grid, axis *own,
                         failure *why) {
    if (dimension_coordinate(file, interfaces) != NO_ID) return true;
    variable levels;
    for (int id = 0; id < dataset_variable_count(file); id++)
        if (dataset_describe_id(file, id, &levels, why) && levels.rank == 1 &&
            levels.count == grid->axes[AXIS_Z].length &&
            stated_role(file, levels.dimensions[0], grid) == AXIS_Z)
            return match_axis(file, levels.dimensions[0], AXIS_Z, grid, own, why);
    return true;
}

bool other_grid_match(dataset *file, const variable *stored, const file_grid *grid,
                      extra_axis extra, file_grid *own, failure *why) {
    *own = *grid;
    own->time_count = 0;
    for (axis_role role = AXIS_Z; role <= AXIS_X; role++) own->axes[role].dimension = NO_ID;
    const dimension_list list = find_roles(file, stored, grid, extra);
    for (int n = 0; n < list.count; n++) {
        const int dimension = list.dimensions[n];
        const axis_role role = list.roles[n];
        if (role == AXIS_UNKNOWN && extra != EXTRA_COASTS)
            return FAIL(why, "cannot tell which axis is %s, of length %zu; " AXES_ADVICE,
                        dataset_dimension_name(file, dimension).text, list.lengths[n]);
        bool matches = true;
        if (role == AXIS_TIME)
            matches = file_grid_read_time(file, dimension, list.lengths[n], own, why);
        else if (are_interfaces(grid, extra, role, list.lengths[n]))
            matches = match_levels(file, dimension, grid, &own->axes[role], why);
        else if (role != AXIS_UNKNOWN)
            matches = match_axis(file, dimension, role, grid, &own->axes[role], why);
        if (!matches) return false;
    }
    return true;
}

static bool check_time(const axis *time, const axis *wanted, const char *rhs, failure *why) {
    if (time->length != wanted->length)
        return FAIL(why, "it has %zu records along %s, but %s has %zu", time->length, time->name,
                    rhs, wanted->length);
    if (!time->nodes || !wanted->nodes) return true;
    const short_text units = time->units;
    if (*units.text && *wanted->units.text && strcasecmp(units.text, wanted->units.text) != 0)
        return FAIL(why, "the coordinates differ: %s is in '%s', but the input's %s is in '%s'",
                    time->name, units.text, wanted->name, wanted->units.text);
    const size_t n = find_difference(time, wanted, 1);
    return n == wanted->length ||
           FAIL(why, "the coordinates differ: %s[%zu] is %.9g, but the input's is %.9g", time->name,
                n, time->nodes[n], wanted->nodes[n]);
}

/* The time of that name, or else the only one of that length, or else the only one; -1 if none. */
static int find_partner(const axis *time, const file_grid *grid) {
    int fitting = 0, found = -1;
    for (int n = 0; n < grid->time_count; n++) {
        if (strcasecmp(time->name, grid->times[n].name) == 0) return n;
        if (time->length == grid->times[n].length) fitting++, found = n;
    }
    return fitting == 1 ? found : grid->time_count == 1 ? 0 : -1;
}

bool other_grid_align_times(file_grid *own, const file_grid *grid, failure *why) {
    int dimensions[MAX_RANK];
    for (int n = 0; n < MAX_RANK; n++) dimensions[n] = NO_ID;
    for (int n = 0; n < own->time_count; n++) {
        const axis *time = &own->times[n];
        const int partner = find_partner(time, grid);
        if (partner < 0 || dimensions[partner] != NO_ID)
            return FAIL(why, "it has %zu records along %s, but %s has no such dimension",
                        time->length, time->name, grid->rhs.name);
        if (!check_time(time, &grid->times[partner], grid->rhs.name, why)) return false;
        dimensions[partner] = time->dimension;
    }
    own->time_count = grid->time_count;
    for (int n = 0; n < grid->time_count; n++) {
        own->times[n] = grid->times[n];
        own->times[n].dimension = dimensions[n];
    }
    return true;
}
