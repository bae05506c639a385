#include "io/file_grid.h"

static const char role_letters[] = "zyx";

/* The dimensions of the right-hand side that are axes, in its order. */
typedef struct {
    int count;
    int dimensions[MAX_RANK];
    axis_role roles[MAX_RANK];
} axis_list;

/* A dimension of length 1 that is not known to be an axis, such as a single time, is passed over.
 */
static bool list_axes(const dataset *file, const variable *rhs, axis_list *list, failure *why) {
    *list = (axis_list){0};
    for (int n = 0; n < rhs->rank; n++) {
        short_text name = dataset_dimension_name(file, rhs->dimensions[n]);
        axis_role role = dimension_role(file, rhs->dimensions[n]);
        size_t length = rhs->lengths[n];
        if (length == 0) return FAIL(why, "%s is empty: %s has length 0", rhs->name, name.text);
        if (length == 1 && role >= AXIS_TIME) continue;
        if (role == AXIS_TIME)
            return FAIL(why, "%s has %zu records along %s, but must have one", rhs->name, length,
                        name.text);
        list->dimensions[list->count] = rhs->dimensions[n];
        list->roles[list->count++] = role;
    }
    if (list->count == AXIS_COUNT || list->count == AXIS_COUNT - 1) return true;
    return FAIL(why, "%s must lie on (z, y, x) or (y, x), but its axes number %d", rhs->name,
                list->count);
}

/* Unknown axes follow the order z, y, x if the known ones do. Otherwise a single one takes the
 * role that is left. */
static void complete_roles(axis_list *list) {
    int first_role = AXIS_COUNT - list->count, unknown_count = 0, role_left = 0;
    bool in_order = true;
    for (int n = 0; n < list->count; n++) {
        role_left += first_role + n;
        if (list->roles[n] == AXIS_UNKNOWN) {
            unknown_count++;
            continue;
        }
        role_left -= (int)list->roles[n];
        in_order &= (int)list->roles[n] == first_role + n;
    }
    bool one_left = unknown_count == 1 && role_left >= first_role && role_left < AXIS_COUNT;
    for (int n = 0; n < list->count; n++)
        if (list->roles[n] == AXIS_UNKNOWN && (in_order || one_left))
            list->roles[n] = (axis_role)(in_order ? first_role + n : role_left);
}

static bool find_dimensions(const dataset *file, const variable *rhs, int dimensions[AXIS_COUNT],
                            failure *why) {
    axis_list list;
    if (!list_axes(file, rhs, &list, why)) return false;
    complete_roles(&list);
    for (int n = 0; n < list.count; n++) {
        short_text name = dataset_dimension_name(file, list.dimensions[n]);
        axis_role role = list.roles[n];
        if (role == AXIS_UNKNOWN)
            return FAIL(why,
                        "cannot tell which axis of %s is %s; give its coordinate the attribute "
                        "axis = \"X\", \"Y\" or \"Z\"",
                        rhs->name, name.text);
        if (dimensions[role] != NO_ID)
            return FAIL(why, "%s has two %c axes, %s and %s", rhs->name, role_letters[role],
                        dataset_dimension_name(file, dimensions[role]).text, name.text);
        dimensions[role] = list.dimensions[n];
    }
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++)
        if (dimensions[role] == NO_ID)
            return FAIL(why, "%s has no %c axis", rhs->name, role_letters[role]);
    if (dimensions[AXIS_X] == dimensions[AXIS_Y] || dimensions[AXIS_Z] == dimensions[AXIS_Y] ||
        dimensions[AXIS_Z] == dimensions[AXIS_X])
        return FAIL(why, "%s uses one dimension for two axes", rhs->name);
    return true;
}

/* Without units of its own, x on a curvilinear grid would pass for even steps. */
static bool check_rectilinear(const dataset *file, const axis *x, failure *why) {
    if (x->in_degrees || dataset_attribute(file, x->coordinate, "units").text[0]) return true;
    int id = find_geographic_variable(file, x->dimension, 2);
    if (id == NO_ID) return true;
    variable culprit;
    return dataset_describe_id(file, id, &culprit, why) &&
           FAIL(why, "%s has two dimensions; curvilinear grids are not supported", culprit.name);
}

bool file_grid_read(dataset *file, const variable *rhs, file_grid *grid, failure *why) {
    int dimensions[AXIS_COUNT] = {NO_ID, NO_ID, NO_ID};
    if (!find_dimensions(file, rhs, dimensions, why)) return false;
    grid->rhs = *rhs;
    for (axis_role role = AXIS_Z; role <= AXIS_X; role++) {
        axis *line = &grid->axes[role];
        if (!axis_read(file, dimensions[role], role, line, why)) return false;
        if (role != AXIS_Z && axis_descends(line)) axis_reverse(line);
    }
    const axis *x = &grid->axes[AXIS_X], *y = &grid->axes[AXIS_Y];
    grid->on_sphere = x->in_degrees;
    if (x->in_degrees != y->in_degrees)
        return FAIL(why, "%s is in degrees, but %s is not", (x->in_degrees ? x : y)->name,
                    (x->in_degrees ? y : x)->name);
    return check_rectilinear(file, x, why);
}

axis_role file_grid_role(const file_grid *grid, int dimension) {
    for (axis_role role = AXIS_Z; role <= AXIS_X; role++)
        if (grid->axes[role].dimension == dimension) return role;
    return AXIS_UNKNOWN;
}
