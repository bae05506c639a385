#include "io/terms/term.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "io/axes/layout.h"
#include "io/axes/other_grid.h"
#include "io/terms/flag_numbers.h"

static const struct {
    const char *name, *fallback;
    bool takes_list;
    extra_axis extra;
    const char *flag; /* if it is not the name */
} kinds[] = {
    [TERM_MASK] = {"mask", .fallback = "water where f has values"},
    [TERM_A] = {"a", .fallback = "1"},
    [TERM_G] = {"g", .fallback = "1", .extra = EXTRA_INTERFACES},
    [TERM_N2] = {"n2", .fallback = "", .extra = EXTRA_INTERFACES},
    [TERM_C] = {"c", .fallback = "0"},
    [TERM_WALL] = {"wall", .fallback = "0"},
    [TERM_DZ] = {"dz", .fallback = "from the levels", .takes_list = true},
    [TERM_MEAN] = {"mean", .fallback = "0", .takes_list = true},
    [TERM_CIRCULATION] = {"circulation", .fallback = "0", .extra = EXTRA_COASTS},
    [TERM_DEPTH] = {"depth", .fallback = ""},
    [TERM_TOP_FLUX] = {"top_flux", .fallback = "0", .flag = "top-flux"},
    [TERM_TOP_VALUE] = {"top_value", .fallback = "0", .flag = "top-value"},
    [TERM_BOTTOM_FLUX] = {"bottom_flux", .fallback = "0", .flag = "bottom-flux"},
    [TERM_BOTTOM_VALUE] = {"bottom_value", .fallback = "0", .flag = "bottom-value"},
    [TERM_GUESS] = {"guess", .fallback = ""},
};

const char *term_name(term_kind kind) { return kinds[kind].name; }

const char *term_flag(term_kind kind) {
    return kinds[kind].flag ? kinds[kind].flag : kinds[kind].name;
}

static bool take_variable(term *found, const char *name, failure *why) {
    if (!dataset_describe(found->file, name, &found->stored, why)) {
        failure_append(why, "; see --%s", term_flag(found->kind));
        return false;
    }
    found->source = SOURCE_VARIABLE;
    snprintf(found->label, sizeof found->label, "%s%s%s",
             found->is_elsewhere ? found->file->path : "", found->is_elsewhere ? ":" : "",
             found->stored.name);
    return true;
}

static bool is_named_by(const dataset *input, int id, const char *flag) {
    int named;
    failure unused;
    return flag && dataset_match(input, flag, &named, &unused) && named == id;
}

/* `C` is not taken for c if it is a coordinate, or a flag has given it another part. */
static bool means_something_else(const dataset *input, int id, const problem_settings *settings) {
    for (term_kind kind = 0; kind < TERM_COUNT; kind++)
        if (is_named_by(input, id, settings->terms[kind])) return true;
    return is_named_by(input, id, settings->rhs_name) || variable_is_coordinate(input, id);
}

static bool find_usual(term *found, const problem_settings *settings, failure *why) {
    const char *name = term_name(found->kind);
    int id;
    if (!dataset_match(found->file, name, &id, why)) {
        failure_append(why, "; choose with --%s", term_flag(found->kind));
        return false;
    }
    if (id == NO_ID) return true;
    if (id != dataset_find(found->file, name) && means_something_else(found->file, id, settings))
        return true;
    return take_variable(found, name, why);
}

static bool open_other(term *found, const char *path, const char *name, failure *why) {
    found->file = &found->other_file;
    found->is_elsewhere = true;
    if (!dataset_open(path, found->file, why)) return failure_locate(why, path);
    found->file->hints = found->input->hints;
    return (dataset_enter_group(found->file, name, why) && take_variable(found, name, why)) ||
           failure_locate(why, path);
}

/* "FILE:" stands for the usual variable in that file, which for a guess is an earlier solution. */
static bool find_elsewhere(term *found, const char *flag, const char *colon, failure *why) {
    const size_t length = (size_t)(colon - flag);
    char *path = pool_allocate(&found->input->memory, length + 1, 1, "the path", why);
    if (!path) return false;
    memcpy(path, flag, length);
    const char *usual = found->kind == TERM_GUESS ? "u" : term_name(found->kind);
    return open_other(found, path, colon[1] ? colon + 1 : usual, why);
}

bool term_find(term_kind kind, const problem_settings *settings, dataset *input, term *found,
               failure *why) {
    *found = (term){.kind = kind,
                    .source = SOURCE_DEFAULT,
                    .fallback = kinds[kind].fallback,
                    .input = input,
                    .file = input};
    const char *flag = settings->terms[kind];
    if (!flag) return find_usual(found, settings, why);
    if (dataset_find(input, flag) != NO_ID) return take_variable(found, flag, why);
    const char *colon = strrchr(flag, ':');
    if (colon) return find_elsewhere(found, flag, colon, why);
    if (strchr(flag, '.') && access(flag, F_OK) == 0)
        return FAIL(why, "--%s names a file; add its variable, as in %s:VAR", term_flag(kind),
                    flag);
    /* A group that f cannot see has dimensions of its own, like another file. */
    if (strchr(flag, '/') && !starts_like_a_number(flag))
        return open_other(found, input->path, flag, why);
    if (!starts_like_a_number(flag)) return take_variable(found, flag, why);
    found->source = SOURCE_NUMBERS;
    found->numbers = flag;
    snprintf(found->label, sizeof found->label, "--%s", term_flag(kind));
    return true;
}

void term_try_names(term *entry, const file_grid *grid, const char *const *names) {
    variable stored;
    failure unused;
    for (; *names && entry->source == SOURCE_DEFAULT; names++)
        if (dataset_describe(entry->file, *names, &stored, &unused) && stored.id != grid->rhs.id &&
            variable_spans(&stored, grid->axes[AXIS_X].dimension) &&
            variable_spans(&stored, grid->axes[AXIS_Y].dimension) &&
            layout_find(entry->file, grid, &stored, &(layout){0}, &unused))
            take_variable(entry, *names, &unused);
}

void term_close(term *entry) { dataset_close(&entry->other_file); }

/* Records that are not those of f pass if they are all the same, as in a grid file with a time. */
static bool settle_records(term *entry, const file_grid *grid, failure *why) {
    failure mismatch;
    if (other_grid_align_times(&entry->grid, grid, &mismatch)) return true;
    if (entry->kind == TERM_MEAN || entry->kind == TERM_CIRCULATION)
        return FAIL(why, "%s", mismatch.message);
    entry->has_own_records = true;
    bool has_changed = false;
    for (size_t record = 1; !has_changed && record < file_grid_records(&entry->grid); record++)
        if (!field_find_change(entry->file, &entry->grid, &entry->stored, record, &has_changed,
                               why))
            return false;
    return !has_changed || FAIL(why, "%s changes in time, but not with the records of %s: %s",
                                entry->stored.name, grid->rhs.name, mismatch.message);
}

bool term_attach(term *entry, const file_grid *grid, failure *why) {
    entry->grid = *grid;
    if (entry->source != SOURCE_VARIABLE || !entry->is_elsewhere) return true;
    if (!other_grid_match(entry->file, &entry->stored, grid, kinds[entry->kind].extra, &entry->grid,
                          why))
        return failure_locate(why, entry->label);
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++) {
        entry->grid.axes[role].before = grid->axes[role].before;
        entry->grid.axes[role].after = grid->axes[role].after;
    }
    return settle_records(entry, grid, why) || failure_locate(why, entry->label);
}

bool term_has_records(const term *entry) {
    return entry->source == SOURCE_VARIABLE && !entry->has_own_records &&
           file_grid_has_records(&entry->grid, &entry->stored);
}

bool term_find_change(const term *entry, bool *has_changed, failure *why) {
    *has_changed = false;
    return !term_has_records(entry) || field_find_change(entry->file, &entry->grid, &entry->stored,
                                                         entry->record, has_changed, why);
}

bool term_spans_plane(const term *entry) {
    return entry->source == SOURCE_VARIABLE &&
           (variable_spans(&entry->stored, entry->grid.axes[AXIS_X].dimension) ||
            variable_spans(&entry->stored, entry->grid.axes[AXIS_Y].dimension));
}

static bool read_numbers(const term *entry, field *result, failure *why) {
    const size_t levels = kinds[entry->kind].takes_list ? entry->grid.axes[AXIS_Z].length : 1;
    double *values = pool_allocate(&entry->file->memory, levels, sizeof *values, entry->label, why);
    if (!values) return false;
    const size_t count =
        flag_numbers_parse(term_flag(entry->kind), entry->numbers, levels, values, why);
    *result = (field){values, {count, 1, 1}};
    return count > 0;
}

bool term_read(const term *entry, size_t record, field *result, failure *why) {
    *result = (field){0};
    if (entry->source == SOURCE_NUMBERS) return read_numbers(entry, result, why);
    if (entry->source != SOURCE_VARIABLE) return true;
    const bool is_read = field_read_record(entry->file, &entry->grid, &entry->stored,
                                           entry->has_own_records ? 0 : record, result, why);
    return is_read || (entry->is_elsewhere && failure_locate(why, entry->file->path));
}

bool term_read_profile(const term *entry, size_t record, double **profile, failure *why) {
    field source;
    *profile = NULL;
    if (!term_read(entry, record, &source, why)) return false;
    if (!source.values) return true;
    for (axis_role role = AXIS_Y; role <= AXIS_X; role++)
        if (source.lengths[role] != 1)
            return FAIL(why, "%s varies along %s, but may depend on z alone", entry->label,
                        entry->grid.axes[role].name);
    const size_t nz = entry->grid.axes[AXIS_Z].length;
    *profile = pool_allocate(&entry->file->memory, nz, sizeof **profile, entry->label, why);
    if (!*profile) return false;
    for (size_t k = 0; k < nz; k++) (*profile)[k] = field_at(&source, (node_index){.k = k});
    pool_release(&entry->file->memory, source.values);
    return true;
}
