/* The discrete problem in double, on arrays laid out as the caller's are.
 *
 * Its residual is per unit volume, and signed so that the operator is positive:
 *   r = div_h(a grad_h u) + (g u_z)_z - c u - f
 */
#ifndef SOLVERS_PROBLEM_SYSTEM_H
#define SOLVERS_PROBLEM_SYSTEM_H

#include "mg/kernels/spans.h"
#include "mg/setup/graph.h"
#include "solvers/problem/coefficient.h"
#include "solvers/problem/tile.h"

typedef struct {
    mesh_geometry mesh;
    coastline coasts;
    coefficient g, c;
    coefficient weights;         /* of the mean rule; without a plane unless they vary across */
    coefficient a;               /* its plane lasts only through set-up */
    double *east, *north;        /* [a.depth][nodes] conductances between water nodes */
    double *area, *inverse_area; /* [nodes]; 0 over land */
    double largest_area, volume;
    double *lower, *upper; /* [nz] multiply g's plane above and below each level */

    /* Conductances from water to land. A target is a coast, or under fixed walls a rim node. */
    link_table walls;
    double *wall_values; /* [rim][nz], under fixed walls */
    double *coast_g, *coast_c,
        *coast_weights; /* [coasts][nz] the planes' means over each coast's area */

    /* Only for one rank's tile: the conductances from water to the water of its ring. */
    tile_links tile;
    link_table edges;
    double *ring_values; /* [ring][nz] a during set-up, and then u */

    span_table runs; /* of each basin's nodes */
    span_table open; /* stretches of water clear of land, along which the stencil does not change */
    bool *floating;  /* [basins] no c and no fixed wall */
    bool keeps_volumes; /* the volume rule is asked for, and differs from the mean rule */
    bool symmetric;

    double *mean;        /* [basins][nz] */
    double *circulation; /* [coasts][nz]; a shore's is set by its rule */
    double *removed;     /* [basins] the volume mean of f, in a singular basin */
} discrete_system;

static inline double harmonic_mean(double a, double b) { return a == b ? a : 2 / (1 / a + 1 / b); }

static inline bool basin_is_singular(const discrete_system *system, int basin) {
    return system->floating[basin] && system->coasts.basins[basin].shore < 0;
}

/* Collective. integrals[basins][nz] of a coefficient's plane over each basin, coasts included. */
double *system_integrate_plane(const discrete_system *system, const coefficient *value,
                               const double *on_coasts, pool *memory);

/* Calls visit for each of a water node's neighbours across a face. `conductance` has a.depth values
 * and lasts until the next visit. */
typedef void face_visitor(void *context, int node, int neighbour, const double *conductance);
void system_visit_faces(const discrete_system *system, int node, double *conductance,
                        face_visitor *visit, void *context);

static inline double system_largest_a(const discrete_system *system) {
    double largest = 0;
    for (int k = 0; k < system->mesh.nz; k++) largest = MAX(largest, system->a.profile[k]);
    return largest * system->a.largest;
}

#endif
