#include "io/axes/axis_roles.h"

#include "io/axes/axis_choices.h"

/* The dimensions of the right-hand side that are axes, in its order. */
typedef struct {
    int count;
    int dimensions[MAX_RANK];
    axis_role roles[MAX_RANK];
    int time; /* the position of its records, or -1 */
} axis_list;

/* A guess gives way if --axes has given its role to another dimension. */
static axis_role find_role(const dataset *file, const variable *rhs, int position) {
    const axis_role role = dimension_role(file, rhs->dimensions[position]);
    if (axis_choices_role(file, rhs->dimensions[position]) == role) return role;
    for (int n = 0; n < rhs->rank; n++)
        if (axis_choices_role(file, rhs->dimensions[n]) == role) return AXIS_UNKNOWN;
    return role;
}

/* Of four dimensions, the records are the one that is unknown, or the first as in (t, z, y, x). */
static void assume_time(const variable *rhs, axis_role roles[MAX_RANK]) {
    int count = 0, first = -1, unknown_count = 0, unknown = -1;
    for (int n = 0; n < rhs->rank; n++) {
        if (rhs->lengths[n] == 1 && roles[n] >= AXIS_TIME) continue;
        if (roles[n] == AXIS_TIME) return;
        if (count++ == 0) first = n;
        if (roles[n] == AXIS_UNKNOWN && unknown_count++ == 0) unknown = n;
    }
    const bool has_candidate = unknown_count == 1 || unknown == first;
    if (count == AXIS_COUNT + 1 && has_candidate) roles[unknown] = AXIS_TIME;
}

/* A dimension of length 1 that is not known to be an axis is passed over. */
static bool list_axes(const dataset *file, const variable *rhs, axis_list *list, failure *why) {
    *list = (axis_list){.time = -1};
    axis_role roles[MAX_RANK];
    for (int n = 0; n < rhs->rank; n++) roles[n] = find_role(file, rhs, n);
    assume_time(rhs, roles);
    for (int n = 0; n < rhs->rank; n++) {
        short_text name = dataset_dimension_name(file, rhs->dimensions[n]);
        size_t length = rhs->lengths[n];
        if (length == 0) return FAIL(why, "%s is empty: %s has length 0", rhs->name, name.text);
        const bool has_records = list->time >= 0 && rhs->lengths[list->time] != 1;
        if (roles[n] == AXIS_TIME && !has_records)
            list->time = n;
        else if (roles[n] == AXIS_TIME && length > 1)
            return FAIL(why, "%s has two time axes, %s and %s; " AXES_ADVICE, rhs->name,
                        dataset_dimension_name(file, rhs->dimensions[list->time]).text, name.text);
        const bool is_passed_over = length == 1 && roles[n] == AXIS_UNKNOWN;
        if (roles[n] == AXIS_TIME || is_passed_over) continue;
        list->dimensions[list->count] = rhs->dimensions[n];
        list->roles[list->count++] = roles[n];
    }
    if (list->count == AXIS_COUNT || list->count == AXIS_COUNT - 1) return true;
    return FAIL(
        why, "%s must lie on (z, y, x) or (y, x), with or without time, but its axes number %d%s",
        rhs->name, list->count, list->count == AXIS_COUNT + 1 ? "; " AXES_ADVICE : "");
}

/* Records are usually unlimited, but levels may be too. */
static bool check_unlimited(const dataset *file, const variable *rhs, const axis_list *list,
                            failure *why) {
    int unlimited = NO_ID;
    nc_inq_unlimdim(file->id, &unlimited);
    const bool may_lack_time = list->time < 0 && list->count >= AXIS_COUNT;
    const bool first_is_in_doubt =
        list->dimensions[0] == unlimited && list->roles[0] == AXIS_UNKNOWN;
    if (!may_lack_time || !first_is_in_doubt) return true;
    const short_text name = dataset_dimension_name(file, unlimited);
    return FAIL(why,
                "cannot tell whether %s counts the records of %s or its levels; give --axes t=%s "
                "or --axes z=%s",
                name.text, rhs->name, name.text, name.text);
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

bool axis_roles_find(const dataset *file, const variable *rhs, int dimensions[AXIS_COUNT],
                     int *time, failure *why) {
    axis_list list;
    if (!list_axes(file, rhs, &list, why) || !check_unlimited(file, rhs, &list, why)) return false;
    *time = list.time;
    complete_roles(&list);
    for (int n = 0; n < list.count; n++) {
        short_text name = dataset_dimension_name(file, list.dimensions[n]);
        axis_role role = list.roles[n];
        if (role == AXIS_UNKNOWN)
            return FAIL(why, "cannot tell which axis of %s is %s; " AXES_ADVICE, rhs->name,
                        name.text);
        if (dimensions[role] != NO_ID)
            return FAIL(why, "%s has two %c axes, %s and %s; " AXES_ADVICE, rhs->name,
                        axis_letter(role), dataset_dimension_name(file, dimensions[role]).text,
                        name.text);
        dimensions[role] = list.dimensions[n];
    }
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++)
        if (dimensions[role] == NO_ID)
            return FAIL(why, "%s has no %c axis; " AXES_ADVICE, rhs->name, axis_letter(role));
    if (dimensions[AXIS_X] == dimensions[AXIS_Y] || dimensions[AXIS_Z] == dimensions[AXIS_Y] ||
        dimensions[AXIS_Z] == dimensions[AXIS_X])
        return FAIL(why, "%s uses one dimension for two axes", rhs->name);
    return true;
}
