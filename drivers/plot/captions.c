#include "plot/captions.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "io/files/encoding.h"
#include "io/units.h"

static const double KILOMETRE = 1000;

__attribute__((format(printf, 2, 3))) static void append(char text[MAP_TEXT_SIZE],
                                                         const char *format, ...) {
    const size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, MAP_TEXT_SIZE - used, format, arguments);
    va_end(arguments);
}

/* Empty for a pure number. */
static short_text units_of(const dataset *file, int id) {
    const short_text units = dataset_attribute(file, id, "units");
    return strcmp(units.text, "1") == 0 ? (short_text){0} : units;
}

static void name_with_units(char text[MAP_TEXT_SIZE], const char *name, const char *units) {
    append(text, "%s", name);
    if (*units) append(text, " (%s)", units);
}

static void caption_axis(const dataset *file, const file_grid *grid, axis_role role,
                         map_axis *shown) {
    const axis *line = &grid->axes[role];
    shown->nodes = line->nodes;
    shown->length = line->length;
    shown->unit = 1;
    if (grid->on_sphere) {
        shown->kind = role == AXIS_X ? SCALE_LONGITUDE : SCALE_LATITUDE;
        append(shown->label, role == AXIS_X ? "longitude" : "latitude");
    } else if (line->coordinate == NO_ID && axis_lacks_measure(line)) {
        shown->kind = SCALE_WHOLE;
        name_with_units(shown->label, line->name, "index");
    } else if (!line->in_degrees && !axis_lacks_measure(line)) {
        const bool is_long = line->nodes[line->length - 1] - line->nodes[0] >= KILOMETRE;
        if (is_long) shown->unit = KILOMETRE;
        name_with_units(shown->label, line->name, is_long ? "km" : "m");
    } else {
        name_with_units(shown->label, line->name, units_of(file, line->coordinate).text);
    }
}

/* Large counts of seconds, minutes or hours read better as days. */
static void append_quantity(char text[MAP_TEXT_SIZE], double value, const char *units) {
    static const double DAY = 86400;
    const char *epoch = strstr(units, " since ");
    double seconds;
    if (epoch && units_of_time(units, &seconds) && seconds < DAY && fabs(value) * seconds > DAY)
        append(text, "%.7g days%s", value * seconds / DAY, epoch);
    else
        append(text, "%.7g%s%s", value, *units ? " " : "", units);
}

/* "depth = 25 m (level 2)" */
static bool append_place(dataset *file, int dimension, const char *noun, size_t index,
                         char text[MAP_TEXT_SIZE], failure *why) {
    if (dimension == NO_ID) return true;
    if (*text) append(text, ",  ");
    const int id = dimension_coordinate(file, dimension);
    variable coordinate;
    if (id != NO_ID && !dataset_describe_id(file, id, &coordinate, why)) return false;
    if (id == NO_ID || !variable_holds_numbers(&coordinate)) {
        append(text, "%s %zu", noun, index);
        return true;
    }
    variable_select(&coordinate, 0, index);
    coordinate.is_position = true;
    const double *value = dataset_read(file, &coordinate, why);
    if (!value) return false;
    append(text, "%s = ", coordinate.name);
    short_text units = units_of(file, id);
    char *midnight = strstr(units.text, " 00:00:00");
    if (midnight && strcmp(midnight, " 00:00:00") == 0) *midnight = '\0';
    append_quantity(text, *value, units.text);
    append(text, " (%s %zu)", noun, index);
    return true;
}

bool caption_map(dataset *file, const slice *plane, map *sheet, failure *why) {
    const file_grid *grid = &plane->grid;
    const variable *shown = &grid->rhs;
    const short_text long_name = dataset_attribute(file, shown->id, "long_name");
    append(sheet->title, "%s", *long_name.text ? long_name.text : shown->name);
    name_with_units(sheet->bar_label, shown->name, units_of(file, shown->id).text);
    caption_axis(file, grid, AXIS_X, &sheet->x);
    sheet->is_section = plane->is_section;
    if (plane->is_negated) append(sheet->y.label, "-");
    caption_axis(file, grid, AXIS_Y, &sheet->y);
    bool is_placed = append_place(file, grid->axes[AXIS_Z].dimension, "level", plane->level,
                                  sheet->subtitle, why);
    for (int n = 0; is_placed && n < grid->time_count; n++)
        is_placed =
            append_place(file, grid->times[n].dimension, grid->time_count == 1 ? "record" : "index",
                         file_grid_time_index(grid, n, plane->record), sheet->subtitle, why);
    return is_placed;
}
