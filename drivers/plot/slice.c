#include "plot/slice.h"

#include "io/axes/levels.h"
#include "io/terms/field.h"

static int position_of(const variable *stored, int dimension) {
    for (int n = 0; n < stored->rank; n++)
        if (stored->dimensions[n] == dimension) return n;
    return -1;
}

static void select_index(variable *stored, int dimension, size_t index) {
    const int position = position_of(stored, dimension);
    if (position >= 0) variable_select(stored, position, index);
}

/* `noun` names both the flag and what it counts. */
static bool choose_index(const variable *stored, size_t length, slice_index asked, const char *noun,
                         size_t *index, failure *why) {
    const long long count = (long long)length;
    if (asked.index >= count || asked.index < -count)
        return count == 1 ? FAIL(why, "--%s is %lld, but %s has only %s 0", noun, asked.index,
                                 stored->name, noun)
                          : FAIL(why, "--%s is %lld, but %s has %ss 0 to %lld", noun, asked.index,
                                 stored->name, noun, count - 1);
    *index = (size_t)(asked.index < 0 ? asked.index + count : asked.index);

    return true;
}

/* A variable of that name on another grid, such as a staggered one, says nothing of this one. */
static bool find_land_variable(const dataset *file, const slice *plane, const char *name,
                               variable *found) {
    const axis *axes = plane->grid.axes;
    failure unused;
    if (!dataset_describe(file, name, found, &unused) || found->count == 0) return false;
    select_index(found, axes[AXIS_Z].dimension, plane->level);
    *found = file_grid_select_record(&plane->grid, found, plane->record);
    size_t plane_count = 1;
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++) {
        const int position = position_of(found, axes[role].dimension);
        if (position < 0) return false;
        plane_count *= found->lengths[position];
    }
    return found->count == plane_count;
}

static bool blank_land(dataset *file, int shown_id, slice *plane, failure *why) {
    /* If the water of a solution changes, its mask and coasts are the first record's. */
    if (plane->record > 0 && dataset_attribute(file, NC_GLOBAL, "water").text[0]) return true;
    variable stored;
    const bool is_coast_map = find_land_variable(file, plane, "coast_map", &stored);
    if (!is_coast_map && !find_land_variable(file, plane, "mask", &stored)) return true;
    if (stored.id == shown_id) return true;
    field marks;
    if (!field_read(file, &plane->grid, &stored, &marks, why)) return false;
    for (size_t n = 0; n < field_count(&marks); n++) {
        const double mark = marks.values[n];
        if (is_coast_map ? mark != ICMG_MAP_WATER : mark == 0 || isnan(mark))
            plane->values[n] = NAN;
    }
    return true;
}

/* The levels become y, and rise. */
static bool stand_upright(const dataset *file, const slice_choice *choice, slice *section,
                          failure *why) {
    axis *axes = section->grid.axes, height = axes[AXIS_Z];
    if (choice->level.is_given)
        return FAIL(why, "--level has no use, since %s is a section", section->grid.rhs.name);
    if (!levels_start_at_bottom(file, &height)) axis_reverse(&height);
    section->is_section = true;
    section->is_negated = axis_descends(&height);
    for (size_t k = 0; section->is_negated && k < height.length; k++) height.nodes[k] *= -1;
    axes[AXIS_Z] = axes[axes[AXIS_X].dimension == NO_ID ? AXIS_X : AXIS_Y];
    if (axes[AXIS_X].dimension == NO_ID) axes[AXIS_X] = axes[AXIS_Y];
    axes[AXIS_Y] = height;
    section->grid.on_sphere = false;
    return true;
}

bool slice_read(dataset *file, const slice_choice *choice, slice *result, failure *why) {
    variable stored;
    if (!dataset_describe(file, choice->variable, &stored, why)) return false;
    *result = (slice){0};
    if (!file_grid_read_or_section(file, &stored, &result->grid, why)) return false;
    const axis *axes = result->grid.axes;
    const bool is_section = axes[AXIS_X].dimension == NO_ID || axes[AXIS_Y].dimension == NO_ID;
    if (is_section && !stand_upright(file, choice, result, why)) return false;
    const slice_index record = choice->record.is_given ? choice->record : (slice_index){-1, false};
    field shown;
    const axis *z = &result->grid.axes[AXIS_Z];
    if (!choose_index(&stored, file_grid_records(&result->grid), record, "record", &result->record,
                      why) ||
        !choose_index(&stored, z->length, choice->level, "level", &result->level, why))
        return false;
    select_index(&stored, z->dimension, result->level);
    if (!field_read_record(file, &result->grid, &stored, result->record, &shown, why)) return false;
    result->values = shown.values;
    return blank_land(file, stored.id, result, why);
}
