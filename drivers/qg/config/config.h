/* The configuration of a run; docs/reference/qg-files.md has the keys. */
#ifndef DRIVERS_QG_CONFIG_CONFIG_H
#define DRIVERS_QG_CONFIG_CONFIG_H

#include "qg/config/quantities.h"

enum { MAX_INTERVALS = 1 << 16 };

typedef enum { SHAPE_BOX, SHAPE_OCTAGON } basin_shape;

typedef struct {
    const char *path;     /* NULL if the key is absent */
    const char *variable; /* NULL for the key's default */
} field_name;

/* A list, or else a variable of a file. */
typedef struct {
    number_list list;
    field_name field;
} profile_value;

/* Absent keys are zero, unless they have another default. */
typedef struct {
    double nx, ny, lx, ly;
    int periodic, shape;
    field_name mask, topography;
    profile_value thickness;
    number_list reduced_gravity, shear;
    double surface_gravity, n2_min;
    field_name n2, g, wind, initial;
    double f0, beta, wind_stress, bottom_drag, viscosity, biharmonic, no_slip;
    double density, wind_period, wind_start; /* the last is NaN if absent */
    int advection, stepper, method;
    double tolerance, noise, seed;
    double step; /* 0 for auto */
    double cfl, duration, every;
    const char *text; /* the keys in force, as an INI file */
} qg_config;

/* Whether one of the configuration's fields comes from this file. */
bool config_reads_file(const qg_config *config, const char *path);

/* Whether two such texts differ in no more than the duration and the output. */
bool config_texts_agree(const char *one, const char *other);

#endif
