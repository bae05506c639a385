/* A variable that a configuration names: its last record, with x and y ascending and the surface
 * first. io/terms/field.h reads it. */
#ifndef DRIVERS_QG_SETUP_SOURCE_H
#define DRIVERS_QG_SETUP_SOURCE_H

#include "io/terms/water.h"
#include "qg/config/config.h"
#include "qg/model/parameters.h"

typedef struct {
    const char *path;
    dataset file;
    file_grid grid; /* its `rhs` is the variable */
    variable stored;
    size_t lengths[AXIS_COUNT]; /* of the whole; 1 along an axis over which it is constant */
    field data;                 /* once read; `file` owns it */
    unsigned char *water;       /* of the tile, if only that was read */
} source;

/* source_close must follow, even after a failure. */
bool source_open(const field_name *name, const char *default_variable, source *in, failure *why);

/* Returns `succeeded`; a failure's message gains the file's name. */
bool source_close(source *in, bool succeeded, failure *why);

static inline bool source_is_profile(const source *in) {
    return in->lengths[AXIS_Y] * in->lengths[AXIS_X] == 1;
}

bool source_read(source *in, failure *why);

/* This rank's part of a variable that has passed source_check_nodes. */
bool source_read_tile(source *in, const qg_setup *setup, failure *why);

/* Fails at the first value of a profile, or of a tile's water, that breaks the rule. */
bool source_check_values(const source *in, const value_rule *rule, failure *why);

bool source_check_nodes(const source *in, const qg_setup *setup, failure *why);

/* The thicknesses of the levels that the variable lies on or between. */
bool source_thickness(source *in, number_list *dz, pool *memory, failure *why);

/* This rank's tile of a field on the model's nodes, which is finite on water. */
double *source_load(const field_name *name, const char *default_variable, size_t levels,
                    const qg_setup *setup, pool *memory, failure *why);

#endif
