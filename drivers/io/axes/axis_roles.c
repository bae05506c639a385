#include "io/axes/axis_roles.h"

#include "io/axes/axis_choices.h"

/* The dimensions of the right-hand side that are axes, in its order. */
typedef struct {
    int count;
    int positions[MAX_RANK];
    axis_role roles[MAX_RANK];
} axis_list;

/* A guess gives way if --axes has given its role to another dimension. */
static axis_role find_role(const dataset *file, const variable *rhs, int position) {
    const axis_role role = dimension_role(file, rhs->dimensions[position]);
    if (axis_choices_role(file, rhs->dimensions[position]) == role) return role;
    for (int n = 0; n < rhs->rank; n++)
        if (axis_choices_role(file, rhs->dimensions[n]) == role) return AXIS_UNKNOWN;
    return role;
}

/* Names cannot place nodes, so they label members of an ensemble or the like. */
static bool has_labels(const dataset *file, int dimension) {
    variable labels;
    failure unused;
    const int id = dimension_coordinate(file, dimension);
    return id != NO_ID && dataset_describe_id(file, id, &labels, &unused) &&
           !variable_holds_numbers(&labels);
}

/* A dimension of length 1 that is not known to be an axis is passed over. */
static axis_list list_axes(const variable *rhs, const axis_role *roles) {
    axis_list list = {0};
    for (int n = 0; n < rhs->rank; n++) {
        if (roles[n] == AXIS_TIME || (roles[n] == AXIS_UNKNOWN && rhs->lengths[n] == 1)) continue;
        list.positions[list.count] = n;
        list.roles[list.count++] = roles[n];
    }
    return list;
}

/* Beyond three axes, the records are those that are unknown, or the first as in (t, z, y, x). */
static void assume_records(const variable *rhs, axis_role *roles) {
    for (axis_list list; (list = list_axes(rhs, roles)).count > AXIS_COUNT;) {
        int unknown_count = 0, first = -1;
        for (int n = 0; n < list.count; n++)
            if (list.roles[n] == AXIS_UNKNOWN && unknown_count++ == 0) first = n;
        if (first < 0 || (first > 0 && unknown_count > list.count - AXIS_COUNT)) return;
        roles[list.positions[first]] = AXIS_TIME;
    }
}

static bool check_count(const variable *rhs, const axis_list *list, failure *why) {
    return list->count == AXIS_COUNT || list->count == AXIS_COUNT - 1 ||
           FAIL(
               why,
               "%s must lie on (z, y, x) or (y, x), with or without time, but its axes number %d%s",
               rhs->name, list->count, rhs->rank > 1 ? "; " AXES_ADVICE : "");
}

/* Records are usually unlimited, but levels may be too. */
static bool check_unlimited(const dataset *file, const variable *rhs, const axis_roles *found,
                            const axis_list *list, failure *why) {
    const int first = rhs->dimensions[list->positions[0]];
    if (list->count < AXIS_COUNT || list->roles[0] != AXIS_UNKNOWN ||
        !dataset_is_unlimited(file, first))
        return true;
    for (int n = 0; n < rhs->rank; n++)
        if (found->roles[n] == AXIS_TIME) return true;
    const short_text name = dataset_dimension_name(file, first);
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

static bool assign_axes(const dataset *file, const variable *rhs, const axis_list *list,
                        axis_roles *found, failure *why) {
    for (int n = 0; n < list->count; n++) {
        const int dimension = rhs->dimensions[list->positions[n]];
        const short_text name = dataset_dimension_name(file, dimension);
        const axis_role role = found->roles[list->positions[n]] = list->roles[n];
        if (role == AXIS_UNKNOWN)
            return FAIL(why, "cannot tell which axis of %s is %s; " AXES_ADVICE, rhs->name,
                        name.text);
        if (found->dimensions[role] != NO_ID)
            return FAIL(why, "%s has two %c axes, %s and %s; " AXES_ADVICE, rhs->name,
                        axis_letter(role),
                        dataset_dimension_name(file, found->dimensions[role]).text, name.text);
        found->dimensions[role] = dimension;
    }
    for (int n = 0; n < rhs->rank; n++)
        for (int other = 0; other < n; other++)
            if (rhs->dimensions[n] == rhs->dimensions[other] && found->roles[n] != AXIS_UNKNOWN)
                return FAIL(why, "%s uses one dimension for two axes", rhs->name);
    return true;
}

bool axis_roles_find(const dataset *file, const variable *rhs, bool may_be_section,
                     axis_roles *found, failure *why) {
    *found = (axis_roles){.dimensions = {NO_ID, NO_ID, NO_ID}};
    for (int n = 0; n < rhs->rank; n++) {
        if (rhs->lengths[n] == 0)
            return FAIL(why, "%s is empty: %s has length 0", rhs->name,
                        dataset_dimension_name(file, rhs->dimensions[n]).text);
        found->roles[n] = find_role(file, rhs, n);
        if (found->roles[n] == AXIS_UNKNOWN && has_labels(file, rhs->dimensions[n]))
            found->roles[n] = AXIS_TIME;
        found->is_guessed[n] = found->roles[n] == AXIS_UNKNOWN;
    }
    assume_records(rhs, found->roles);
    axis_list list = list_axes(rhs, found->roles);
    if (!check_count(rhs, &list, why) || !check_unlimited(file, rhs, found, &list, why))
        return false;
    complete_roles(&list);
    if (!assign_axes(file, rhs, &list, found, why)) return false;
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++)
        if (found->dimensions[role] == NO_ID && !may_be_section)
            return FAIL(why, "%s has no %c axis; " AXES_ADVICE, rhs->name, axis_letter(role));
    return true;
}
