#include "io/axes/axis_choices.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

typedef struct {
    axis_role role; /* AXIS_UNKNOWN if it is malformed */
    char name[NAME_SIZE];
} choice;

/* Moves `text` on, to NULL after the last. */
static choice take_choice(const char **text) {
    const char *start = *text + strspn(*text, " ");
    const size_t length = strcspn(start, ",");
    *text = start[length] ? start + length + 1 : NULL;
    choice taken = {.role = AXIS_UNKNOWN};
    if (length < 3 || start[1] != '=') return taken;
    for (axis_role role = AXIS_Z; role < AXIS_UNKNOWN; role++)
        if (tolower((unsigned char)start[0]) == axis_letter(role)) taken.role = role;
    snprintf(taken.name, sizeof taken.name, "%.*s", (int)length - 2, start + 2);
    return taken;
}

/* Letter case counts only if some dimension has the very name. */
static bool is_named(const dataset *file, int dimension, const char *name) {
    int exact;
    if (nc_inq_dimid(file->id, name, &exact) == NC_NOERR) return exact == dimension;
    return strcasecmp(dataset_dimension_name(file, dimension).text, name) == 0;
}

axis_role axis_choices_role(const dataset *file, int dimension) {
    for (const char *text = file->hints.axes; text;) {
        const choice taken = take_choice(&text);
        if (is_named(file, dimension, taken.name)) return taken.role;
    }
    return AXIS_UNKNOWN;
}

static bool has_dimension(const dataset *file, const char *name) {
    variable stored;
    failure unused;
    for (int id = 0; id < dataset_variable_count(file); id++)
        if (dataset_describe_id(file, id, &stored, &unused))
            for (int n = 0; n < stored.rank; n++)
                if (is_named(file, stored.dimensions[n], name)) return true;
    return false;
}

bool axis_choices_check(const char *text, const dataset *const *files, size_t count, failure *why) {
    for (const char *rest = text; rest;) {
        const choice taken = take_choice(&rest);
        if (taken.role == AXIS_UNKNOWN)
            return FAIL(why, "--axes is '%s', but must be like x=NAME,y=NAME,z=NAME,t=NAME", text);
        size_t n = 0;
        while (n < count && !has_dimension(files[n], taken.name)) n++;
        if (n == count) return FAIL(why, "--axes names '%s', which is not a dimension", taken.name);
    }
    return true;
}
