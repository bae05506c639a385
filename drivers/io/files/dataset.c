#include "io/files/dataset.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "io/files/classic_length.h"
#include "io/files/gunzip.h"

netcdf_path path_for_netcdf(const char *path) {
    netcdf_path plain;
    snprintf(plain.text, sizeof plain.text, "%s%s", *path == '/' ? "" : "./", path);
    return plain;
}

/* NO_ID for the root. */
static int parent_of(int group) {
    int parent;
    return nc_inq_grp_parent(group, &parent) == NC_NOERR ? parent : NO_ID;
}

static int root_of(int group) {
    while (parent_of(group) != NO_ID) group = parent_of(group);
    return group;
}

static int count_variables(int group) {
    int count = 0;
    nc_inq_nvars(group, &count);
    return count;
}

static bool open_plain(const char *path, void *context, failure *why) {
    dataset *file = context;
    if (!classic_length_check(path, why)) return false;
    const int status = nc_open(path_for_netcdf(path).text, NC_NOWRITE, &file->id);
    return status == NC_NOERR ||
           FAIL(why, "%s%s", nc_strerror(status),
                status == NC_EHDFERR ? "; the file may be cut off, damaged or being written" : "");
}

bool dataset_open(const char *path, dataset *file, failure *why) {
    *file = (dataset){0};
    struct stat facts;
    if (stat(path, &facts) != 0) return FAIL(why, "%s", strerror(errno));
    if (!S_ISREG(facts.st_mode)) return FAIL(why, "not a regular file");
    file->is_gzipped = is_gzipped(path);
    if (file->is_gzipped ? !gunzip_and_open(path, open_plain, file, why)
                         : !open_plain(path, file, why))
        return false;
    file->path = path;
    return true;
}

void dataset_close(dataset *file) {
    if (file->path) nc_close(root_of(file->id));
    file->path = NULL;
    pool_free(&file->memory);
}

/* The group of "/a/b/name" or "a/b/name", or NO_ID. */
static int find_group(const dataset *file, const char *name, const char *slash) {
    char path[PATH_MAX];
    int group;
    if (slash == name) return root_of(file->id);
    snprintf(path, sizeof path, "%s%.*s", *name == '/' ? "" : "/", (int)(slash - name), name);
    return nc_inq_grp_full_ncid(root_of(file->id), path, &group) == NC_NOERR ? group : NO_ID;
}

/* The groups at most `depth` below this one that have the variable; `found` receives the last. */
static int count_holders(int group, const char *name, int depth, int *found) {
    int holders = 0, count = 0, id;
    if (nc_inq_varid(group, name, &id) == NC_NOERR) *found = group, holders++;
    if (depth == 0 || nc_inq_grps(group, &count, NULL) != NC_NOERR || count == 0) return holders;
    int *children = calloc((size_t)count, sizeof *children);
    if (children && nc_inq_grps(group, NULL, children) == NC_NOERR)
        for (int n = 0; n < count; n++)
            holders += count_holders(children[n], name, depth - 1, found);
    free(children);
    return holders;
}

bool dataset_enter_group(dataset *file, const char *name, failure *why) {
    enum { DEEPEST = 16 };
    const char *slash = strrchr(name, '/');
    int group = slash ? find_group(file, name, slash) : file->id;
    if (group == NO_ID) return FAIL(why, "there is no group '%.*s'", (int)(slash - name), name);
    if (!slash && dataset_find(file, name) == NO_ID &&
        count_holders(file->id, name, DEEPEST, &group) > 1) {
        short_text example = {0};
        nc_inq_grpname(group, example.text);
        return FAIL(why, "several groups hold %s; name it with its group, as in %s/%s", name,
                    example.text, name);
    }
    file->id = group;
    return true;
}

variable_address dataset_address(const dataset *file, int id) {
    variable_address at = {file->id, id};
    while (at.id >= count_variables(at.group) && parent_of(at.group) != NO_ID) {
        at.id -= count_variables(at.group);
        at.group = parent_of(at.group);
    }
    return at;
}

int dataset_variable_count(const dataset *file) {
    int count = 0;
    for (int group = file->id; group != NO_ID; group = parent_of(group))
        count += count_variables(group);
    return count;
}

int dataset_find(const dataset *file, const char *name) {
    const char *slash = strrchr(name, '/');
    const int named_group = slash ? find_group(file, name, slash) : NO_ID;
    for (int group = file->id, first = 0, id; group != NO_ID; group = parent_of(group)) {
        if ((!slash || group == named_group) &&
            nc_inq_varid(group, slash ? slash + 1 : name, &id) == NC_NOERR)
            return first + id;
        first += count_variables(group);
    }
    return NO_ID;
}

bool dataset_is_unlimited(const dataset *file, int dimension) {
    for (int group = file->id; group != NO_ID; group = parent_of(group)) {
        int count = 0, unlimited[NC_MAX_DIMS];
        if (nc_inq_unlimdims(group, &count, NULL) != NC_NOERR || count > NC_MAX_DIMS) continue;
        nc_inq_unlimdims(group, NULL, unlimited);
        for (int n = 0; n < count; n++)
            if (unlimited[n] == dimension) return true;
    }
    return false;
}

bool dataset_match(const dataset *file, const char *name, int *id, failure *why) {
    *id = dataset_find(file, name);
    if (*id != NO_ID) return true;
    for (int other = 0; other < dataset_variable_count(file); other++) {
        if (strcasecmp(dataset_variable_name(file, other).text, name) != 0) continue;
        if (*id != NO_ID)
            return FAIL(why, "'%s' could be %s or %s", name, dataset_variable_name(file, *id).text,
                        dataset_variable_name(file, other).text);
        *id = other;
    }
    return true;
}

bool dataset_describe_id(const dataset *file, int id, variable *found, failure *why) {
    *found = (variable){.id = id, .count = 1};
    const variable_address at = dataset_address(file, id);
    int status = nc_inq_var(at.group, at.id, found->name, &found->type, &found->rank, NULL, NULL);
    if (status != NC_NOERR) return FAIL(why, "%s", nc_strerror(status));
    if (found->rank > MAX_RANK)
        return FAIL(why, "%s has %d dimensions; the limit is %d", found->name, found->rank,
                    MAX_RANK);
    nc_inq_vardimid(at.group, at.id, found->dimensions);
    for (int n = 0; n < found->rank; n++) {
        nc_inq_dimlen(file->id, found->dimensions[n], &found->lengths[n]);
        if (__builtin_mul_overflow(found->count, found->lengths[n], &found->count))
            return FAIL(why, "%s is too large for memory: its size overflows", found->name);
    }
    return true;
}

bool dataset_describe(const dataset *file, const char *name, variable *found, failure *why) {
    int id;
    if (!dataset_match(file, name, &id, why)) return false;
    if (id != NO_ID) return dataset_describe_id(file, id, found, why);
    (void)FAIL(why, "there is no variable '%s'; the file holds", name);
    for (id = 0; id < dataset_variable_count(file); id++)
        failure_append(why, "%s %s", id ? "," : "", dataset_variable_name(file, id).text);
    if (id == 0) failure_append(why, " none");
    return false;
}

void variable_select_range(variable *whole, int position, size_t first, size_t length) {
    whole->starts[position] = first;
    whole->lengths[position] = length;
    whole->count = 1;
    for (int n = 0; n < whole->rank; n++) whole->count *= whole->lengths[n];
}

void variable_select(variable *whole, int position, size_t index) {
    variable_select_range(whole, position, index, 1);
}

bool variable_spans(const variable *stored, int dimension) {
    for (int n = 0; n < stored->rank; n++)
        if (stored->dimensions[n] == dimension && stored->lengths[n] != 1) return true;
    return false;
}

short_text dataset_variable_name(const dataset *file, int id) {
    short_text name = {0};
    const variable_address at = dataset_address(file, id);
    nc_inq_varname(at.group, at.id, name.text);
    return name;
}

short_text dataset_dimension_name(const dataset *file, int dimension) {
    short_text name = {0};
    nc_inq_dimname(file->id, dimension, name.text);
    return name;
}

short_text dataset_attribute(const dataset *file, int id, const char *name) {
    short_text value = {0};
    nc_type type;
    size_t length;
    const variable_address at = dataset_address(file, id);
    if (id == NO_ID || nc_inq_att(at.group, at.id, name, &type, &length) != NC_NOERR) return value;
    if (type == NC_CHAR && length < NAME_SIZE) nc_get_att_text(at.group, at.id, name, value.text);
    char *string;
    if (type == NC_STRING && length == 1 &&
        nc_get_att_string(at.group, at.id, name, &string) == NC_NOERR) {
        if (string) snprintf(value.text, NAME_SIZE, "%s", string);
        nc_free_string(1, &string);
    }
    /* Fortran pads with blanks. */
    for (size_t end = strlen(value.text); end > 0 && value.text[end - 1] == ' '; end--)
        value.text[end - 1] = '\0';
    return value;
}

void dataset_remark(dataset *file, const char *sentence) {
    if (strstr(file->remarks.message, sentence)) return;
    failure_append(&file->remarks, "%s%s", file->remarks.message[0] ? " " : "", sentence);
}
