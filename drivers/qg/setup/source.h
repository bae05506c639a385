/* A variable that a configuration names: one record, at first the last, with x and y ascending and
 * the surface first. io/terms/field.h reads it. */
#ifndef DRIVERS_QG_SETUP_SOURCE_H
#define DRIVERS_QG_SETUP_SOURCE_H

#include "io/terms/water.h"
#include "qg/config/config.h"
#include "qg/model/parameters.h"

/* Where the model's nodes lie: the coordinates of the first file that has any. */
typedef struct {
    const char *path;
    double *nodes[AXIS_COUNT]; /* y and x, or NULL */
    bool in_degrees;
} known_places;

/* A setup on its way. */
typedef struct {
    const qg_config *config;
    qg_setup *setup;
    pool *memory;
    known_places places;
} builder;

typedef struct {
    const char *path;
    dataset file;
    file_grid grid; /* its `rhs` is the variable */
    variable stored;
    int time; /* the position of its dimension of records, or -1 */
    size_t records;
    size_t roll;                /* the column that lies at the first of the model */
    size_t lengths[AXIS_COUNT]; /* of the whole; 1 along an axis over which it is constant */
    field data;                 /* once read; `file` owns it */
    bool has_been_read;
    unsigned char *water; /* of the part that is read, unless that is the whole */
} source;

/* source_close must follow, even after a failure. */
bool source_open(const field_name *name, const char *default_variable, source *in, failure *why);

/* Returns `succeeded`; a failure's message gains the file's name. */
bool source_close(source *in, bool succeeded, failure *why);

static inline bool source_is_profile(const source *in) {
    return in->lengths[AXIS_Y] * in->lengths[AXIS_X] == 1;
}

/* Gives the values in `units`, which a variable without any is taken to have. NULL leaves them. */
bool source_read(source *in, const char *units, failure *why);

/* False if it has none, or none that can be understood. */
bool source_states_units(const source *in);

/* For a periodic x: drops a last meridian that is the first again. */
bool source_close_seam(source *in, failure *why);

/* Checks that the variable lies on the model's nodes, wherever its longitudes begin. From then on
 * only what this rank needs is read, and source_copy_tile takes the tile from that. */
bool source_place(source *in, builder *build, failure *why);
void source_copy_tile(const source *in, const qg_setup *setup, double *tile);

/* Keeps the coordinates as the model's, unless it has some. */
bool source_lend_places(const source *in, builder *build, failure *why);

/* Fails at the first value of a profile, or of a tile's water, that breaks the rule. */
bool source_check_values(const source *in, const value_rule *rule, failure *why);

/* The thicknesses of the levels that the variable lies on or between. */
bool source_thickness(source *in, number_list *dz, pool *memory, failure *why);

/* source_open and source_place, for a variable of this many levels. */
bool source_open_field(const field_name *name, const char *default_variable, size_t levels,
                       builder *build, source *in, failure *why);

/* This rank's tile of the present record, which must be finite on water. */
bool source_load(source *in, const char *units, const qg_setup *setup, double *tile, failure *why);

#endif
