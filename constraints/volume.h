/* The volume rule. With S u = (g u_z)_z - c u, it holds the area integral of S u over a basin, at
 * each level, to that of a given flat field. So each layer keeps its mass, whatever g and c do. */
#ifndef CONSTRAINTS_VOLUME_H
#define CONSTRAINTS_VOLUME_H

#include "mg/column.h"

/* S on flat fields, integrated over one basin. Arrays have nz values. */
typedef struct {
    int nz;
    const double *dz;
    const double *g, *c;                /* the integrals of their planes */
    const double *lower, *upper, *sink; /* what multiplies those at each level */
    const bool *floating;               /* the rule leaves that level's constant free */
} basin_stretching;

/* The integral of S u at level k, for a flat u. */
double volume_stretch_flat(const basin_stretching *basin, const double *u, int k);

/* What the rule sees of a field u. */
typedef struct {
    const double *g_jumps;     /* the integrals of g's plane times u[k+1] - u[k] */
    const double *c_u;         /* those of c's plane times u */
    const double *volume_mean; /* which fixes what floats; it may be the array of the result */
} volume_integrals;

/* The flat field that has these integrals. `column` and `correction` are scratch. */
void volume_find_flat_part(const basin_stretching *basin, volume_integrals of_u,
                           const column_equation *column, double *correction, double *flat);

#endif
