/* A variable that a configuration names: its last record, with x and y ascending and the surface
 * first. */
#ifndef DRIVERS_QG_SOURCE_H
#define DRIVERS_QG_SOURCE_H

#include "io/field.h"
#include "qg/config.h"
#include "qg/model.h"

typedef struct {
    const char *path;
    dataset file;
    file_grid grid; /* its `rhs` is the variable */
    field data;
} source;

/* source_close must follow, even after a failure. */
bool source_open(const field_name *name, const char *default_variable, source *in, failure *why);

/* Returns `succeeded`; a failure's message gains the file's name. */
bool source_close(source *in, bool succeeded, failure *why);

bool source_check_nodes(const source *in, const qg_setup *setup, failure *why);

/* The thicknesses of the levels that the variable lies on or between. */
bool source_thickness(source *in, number_list *dz, pool *memory, failure *why);

/* A whole field on the model's nodes, [levels][ny][nx], finite on water. */
double *source_load(const field_name *name, const char *default_variable, size_t levels,
                    const qg_setup *setup, pool *memory, failure *why);

#endif
