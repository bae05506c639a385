/* The model's grid: its water, the land beside it, and the halo round its work arrays. */
#ifndef DRIVERS_QG_BASIN_H
#define DRIVERS_QG_BASIN_H

#include <stddef.h>

#include "pool.h"
#include "qg/model.h"

#if defined(__x86_64__) && defined(__GLIBC__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif

enum { HALO = 3 };

/* A land node that shares a cell with water. */
typedef struct {
    ptrdiff_t node, at; /* in a plain array, and in one with a halo */
    int coast;
    unsigned char faces; /* a bit for each of `steps` that leads to water */
    unsigned char cells; /* a bit for each cell, between that step and the next, that has water */
} rim_node;

typedef struct {
    ptrdiff_t nx, ny, nz, nodes;
    ptrdiff_t width, padded; /* of a row and of a level, with the halo */
    ptrdiff_t steps[4];      /* east, north, west and south, with the halo */
    double dx, dy;
    int periodic, threads;
    unsigned char *wet;
    double *water; /* with the halo: 1 or 0 */
    size_t filled_nodes;
    ptrdiff_t coasts, rim_count;
    rim_node *rim, *coast_rim; /* all of them, and one of each coast */
    double *coast_area;
    double area;
} qg_basin;

#define FOR_RIM(rim, basin)                                                                        \
    for (const rim_node *(rim) = (basin)->rim; (rim) < (basin)->rim + (basin)->rim_count; (rim)++)

/* Settles the mask. */
bool basin_create(qg_basin *basin, const qg_setup *setup, pool *memory, failure *why);

/* Takes the coasts from a solver on that mask. */
bool basin_find_coasts(qg_basin *basin, const icmg_solver *solver, pool *memory, failure *why);

static inline ptrdiff_t basin_at(const qg_basin *basin, ptrdiff_t i, ptrdiff_t j) {
    return (j + HALO) * basin->width + i + HALO;
}

/* Face length over distance, towards steps[side]. */
static inline double basin_conductance(const qg_basin *basin, int side) {
    return side % 2 ? basin->dx / basin->dy : basin->dy / basin->dx;
}

/* Fills one level's halo across periodic seams. Each step north adds `slope`. */
void basin_wrap(const qg_basin *basin, double *level, double slope);

/* Copies a plain level into one with a halo, and gives rim nodes that are not finite there, or all
 * of them if `from_water`, the mean of the water round them. Other land is 0. */
void basin_import(const qg_basin *basin, const double *plain, bool from_water, double *level);

/* The area mean of a plain level whose rim carries the coasts' values. */
double basin_mean(const qg_basin *basin, const double *plain);

#endif
