/* A NetCDF file open for reading, and its variables. */
#ifndef DRIVERS_IO_FILES_DATASET_H
#define DRIVERS_IO_FILES_DATASET_H

#include <limits.h>
#include <netcdf.h>

#include "support/memory.h"

enum { MAX_RANK = 8, NAME_SIZE = NC_MAX_NAME + 1, NO_ID = -2 /* -1 is NC_GLOBAL */ };

/* What a file may fail to say of its dimensions. */
typedef struct {
    const char *axes;  /* "x=NAME,y=NAME,z=NAME,t=NAME", or part of it */
    const char *units; /* of horizontal coordinates that have none */
} axis_hints;

typedef struct {
    const char *path; /* NULL unless open */
    int id;           /* of the group in hand, whose variables and whose ancestors' can be seen */
    bool is_gzipped;
    failure remarks;  /* sentences on the values that this rank has read */
    axis_hints hints; /* may be set after opening */
    pool memory;      /* owns every array read from the file */
} dataset;

typedef struct {
    char text[NAME_SIZE];
} short_text;

typedef struct {
    int id;
    nc_type type;
    char name[NAME_SIZE];
    int rank;
    int dimensions[MAX_RANK];
    size_t starts[MAX_RANK], lengths[MAX_RANK]; /* of the part that is read */
    size_t count;
    bool is_position; /* and so has no use for a valid range, which is often stale */
} variable;

/* Where NetCDF's own calls find a variable. */
typedef struct {
    int group, id;
} variable_address;

typedef struct {
    char text[PATH_MAX + 2];
} netcdf_path;

/* NetCDF would drop the blanks that open a name, and take some names for addresses. */
netcdf_path path_for_netcdf(const char *path);

static inline bool variable_holds_numbers(const variable *stored) {
    return stored->type != NC_CHAR && stored->type <= NC_UINT64;
}

/* Takes classic and NetCDF-4 files, gzipped or not. */
bool dataset_open(const char *path, dataset *file, failure *why);

/* Also takes a zeroed dataset, or one that failed to open. */
void dataset_close(dataset *file);

/* Moves to the group of "group/name", or to the only group that has a plain name. Ids change, so
 * this comes first. */
bool dataset_enter_group(dataset *file, const char *name, failure *why);

int dataset_variable_count(const dataset *file);
variable_address dataset_address(const dataset *file, int id);
bool dataset_is_unlimited(const dataset *file, int dimension);

/* Adds a sentence to the remarks, once. */
void dataset_remark(dataset *file, const char *sentence);

/* The id of the variable of exactly this name, or NO_ID. */
int dataset_find(const dataset *file, const char *name);

/* The same in any letter case. An exact match wins, and two others are a failure. */
bool dataset_match(const dataset *file, const char *name, int *id, failure *why);

/* Describes a variable that must exist, in some letter case. */
bool dataset_describe(const dataset *file, const char *name, variable *found, failure *why);
bool dataset_describe_id(const dataset *file, int id, variable *found, failure *why);

/* Narrows a variable to one index, or a range, of its dimension number `position`. */
void variable_select(variable *whole, int position, size_t index);
void variable_select_range(variable *whole, int position, size_t first, size_t length);

bool variable_spans(const variable *stored, int dimension);

short_text dataset_variable_name(const dataset *file, int id);
short_text dataset_dimension_name(const dataset *file, int dimension);

/* A text attribute; empty if there is none or it is too long. */
short_text dataset_attribute(const dataset *file, int id, const char *name);

#endif
