/* The discrete problem in double, on arrays laid out as the caller's are.
 *
 * Its residual is per unit volume, and signed so that the operator is positive:
 *   r = div_h(a grad_h u) + (g u_z)_z - c u - f
 */
#ifndef SOLVERS_PROBLEM_SYSTEM_H
#define SOLVERS_PROBLEM_SYSTEM_H

#include "constraints/coasts.h"
#include "solvers/problem/coefficient.h"
#include "solvers/problem/tile.h"

/* What an update can replace. Each part owns its arrays, so that a copy of the system can take new
 * ones while the original stays whole. */
enum {
    PART_A, /* with the conductances */
    PART_G,
    PART_C,
    PART_TOP_DATA,
    PART_BOTTOM_DATA,
    PART_BASINS, /* once they have been numbered anew */
    PART_TERMS,  /* all that follows from several of the others */
    SYSTEM_PARTS
};

typedef struct {
    bool is_fixed;
    icmg_field data;
    double *g; /* of a fixed end, for each of its cells in the order of the arrays */
} water_end;

typedef struct {
    pool parts[SYSTEM_PARTS];
    mesh_geometry mesh;
    tile_links tile;
    coastline coasts;
    size_t wet_cells, whole_wet_cells; /* at one level, unless there is a floor */

    /* The whole mesh's runs of columns that hold water. Under a floor, their basins are not the
     * cells'. */
    span_table columns;
    int column_basins;

    coefficient a, g, given_c;
    coefficient c;         /* with what fixed ends add to it */
    coefficient weights;   /* of the mean rule; without planes unless they vary across */
    double *lower, *upper; /* [nz] multiply g's plane above and below each level */

    double *area; /* [mesh.depth][nodes] a cell's volume over its level's dz; 0 if it is dry */
    double *inverse_area; /* [nodes] of the columns, under a floor */
    double *east, *north; /* [a.depth][nodes] conductances of full cells, within the tile */
    double largest_area, volume;
    double *basin_area; /* [basins][nz], coasts included */

    /* The other faces of the water: to coasts, to held cells, and to the water of the ring. */
    link_table walls, held, edges;
    int held_count;
    int *held_nodes;     /* in order; those of the ring are numbered after the tile's own */
    double *wall_values; /* [held_count][nz] */
    double *ring_values; /* [ring][nz] of u, on several ranks */

    double *coast_g, *coast_c, *coast_weights; /* [coasts][nz] the planes' means over each coast */

    water_end ends[2]; /* the top and the bottom */
    /* What the ends' data add to f. All are NULL if that is nothing. */
    const double **end_forcing; /* [nz] planes, or NULL for zeros */
    double *coast_forcing;      /* [coasts][nz] */
    double *forcing_totals;     /* [basins][nz] */

    span_table *runs; /* [mesh.depth] of each basin's cells */
    span_table open; /* stretches of water clear of land, along which the stencil does not change */
    bool *floating;  /* [basins][nz] no c and no held cell ties that level down */
    bool asks_for_volumes;
    bool keeps_volumes; /* the volume rule is asked for, and differs from the mean rule */
    bool symmetric;
    bool prefers_balances; /* the options leave the cycle free to give the shores balances */
    bool balances_shores;  /* and so it does, or must */

    double *mean;        /* [basins][nz] */
    double *circulation; /* [coasts][nz]; a shore's is set by its rule */
    double *removed;     /* [basins][nz] the volume mean of f, where that is singular */
} discrete_system;

/* With g = 0, each level is a problem of its own. */
static inline bool levels_are_coupled(const discrete_system *system) {
    return system->g.largest > 0;
}

static inline bool level_is_singular(const discrete_system *system, int basin, int k) {
    return system->floating[(size_t)basin * system->mesh.nz + k] &&
           system->coasts.basins[basin].shore < 0;
}

/* At any level. */
bool basin_is_singular(const discrete_system *system, int basin);

/* Whether any basin has a shore, or is singular. */
bool has_means_to_keep(const discrete_system *system);

/* Whether the vertical term holds each level's mean firmly, or else not at all. A weak hold would
 * turn the rounding of a float cycle into a large constant. */
bool means_are_well_held(const discrete_system *system);

static inline size_t system_unknowns(const discrete_system *system, size_t wet_cells) {
    return (wet_cells + (size_t)system->coasts.coast_count) *
           (size_t)(system->mesh.nz / system->mesh.depth);
}

/* The depth of the conductances. */
static inline int system_depth(const discrete_system *system) {
    return MAX(system->a.depth, system->mesh.depth);
}

static inline const double *system_area(const discrete_system *system, int j, int k) {
    return system->area +
           ((size_t)(system->mesh.has_floor ? k : 0) * system->mesh.ny + j) * system->mesh.nx;
}

static inline const span_table *system_runs(const discrete_system *system, int k) {
    return &system->runs[system->mesh.has_floor ? k : 0];
}

/* Where a pass leaves its sum over a run. */
static inline double *run_sum(const discrete_system *system, const span *run, int k) {
    return span_sums(system_runs(system, k), run) + (system->mesh.has_floor ? 0 : k);
}

/* totals[basins][nz] = the runs' sums, on this rank. */
void system_add_up_runs(const discrete_system *system, double *totals);

static inline double harmonic_mean(double a, double b) {
    return a == b ? a : 2 * a * (b / (a + b));
}

/* Whether a spans more than two decades within a level. */
static inline bool system_has_jumps(const discrete_system *system) {
    return system->a.largest > 100 * system->a.least;
}

static inline double system_largest_a(const discrete_system *system) {
    double largest = 0;
    for (int k = 0; k < system->mesh.nz; k++) largest = MAX(largest, system->a.profile[k]);
    return largest * system->a.largest;
}

double contact_area(const mesh_geometry *mesh, const contact *touch);

/* Collective. means[coasts][nz] of the planes over each coast's area. */
double *system_average_over_coasts(const discrete_system *system, const coefficient *value,
                                   pool *memory);

/* Collective. integrals[basins][nz] of the planes over each basin, coasts included. NULL stands
 * for 1. */
double *system_integrate_plane(const discrete_system *system, const coefficient *value,
                               const double *on_coasts, pool *memory);

/* ---- The coefficients along one line (j, k). The vertical term of a cell is
 *   lower[k] g_above (u[k-1] - u[k]) + upper[k] g_below (u[k+1] - u[k]) ---- */

typedef struct {
    const double *area, *east, *south, *north, *g_above, *g_below, *c;
} system_line;

enum { SYSTEM_LINE_SCRATCH = 5 }; /* rows of nx doubles */

/* A face between two cells is as high as the thinner. It lies `step` beyond the cells of row j. */
ALWAYS_INLINE void scale_faces(const discrete_system *system, const double *conductance, int j,
                               int k, ptrdiff_t step, ptrdiff_t begin, ptrdiff_t end,
                               double *restrict scaled) {
    const double *area = system_area(system, j, k),
                 *inverse = system->inverse_area + (size_t)j * system->mesh.nx;
#pragma omp simd
    for (ptrdiff_t i = begin; i < end; i++)
        scaled[i] = conductance[i] * MIN(area[i] * inverse[i], area[i + step] * inverse[i + step]);
}

/* The flux between cells goes over the distance of their centres, into the cell's own height. */
ALWAYS_INLINE void scale_interface(const discrete_system *system, const double *g, int j, int k,
                                   int other_k, const span *run, double *restrict scaled) {
    const double *area = system_area(system, j, k), *other = system_area(system, j, other_k);
    const double *inverse = system->inverse_area + (size_t)j * system->mesh.nx;
    const double dz = system->mesh.dz[k], other_dz = system->mesh.dz[other_k];
    const ptrdiff_t begin = run->begin, end = run->end;
#pragma omp simd
    for (ptrdiff_t i = begin; i < end; i++) {
        const double height = area[i] * inverse[i], other_height = other[i] * inverse[i];
        const double divisor = height * (dz * height + other_dz * other_height);
        const bool both_wet = (height > 0) & (other_height > 0);
        scaled[i] = (both_wet ? g[i] * (dz + other_dz) : 0) / (both_wet ? divisor : 1);
    }
}

/* The last row has no north faces, so it serves as the south faces of the first. Under a floor,
 * only the faces of the line's runs are set. */
ALWAYS_INLINE system_line system_line_at(const discrete_system *system, int j, int k,
                                         double *scratch) {
    const mesh_geometry *mesh = &system->mesh;
    const ptrdiff_t nx = mesh->nx, plane = (ptrdiff_t)MIN(k, system->a.depth - 1) * mesh->nodes;
    const int south = j ? j - 1 : mesh->ny - 1, above = MAX(k - 1, 0),
              below = MIN(k + 1, mesh->nz - 1);
    const system_line full = {system_area(system, j, k),
                              system->east + plane + j * nx,
                              system->north + plane + south * nx,
                              system->north + plane + j * nx,
                              coefficient_row(&system->g, j, above),
                              coefficient_row(&system->g, j, k),
                              coefficient_row(&system->c, j, k)};
    if (!mesh->has_floor) return full;
    double *east = scratch, *to_south = east + nx, *north = to_south + nx, *g_above = north + nx,
           *g_below = g_above + nx;
    east[nx - 1] = 0;
    FOR_SPANS(run, system_runs(system, k), j) {
        scale_faces(system, full.east, j, k, 1, MAX(run->begin - 1, 0), MIN(run->end, nx - 1),
                    east);
        scale_faces(system, full.south, south, k, j ? nx : 0, run->begin, run->end, to_south);
        scale_faces(system, full.north, j, k, j + 1 < mesh->ny ? nx : 0, run->begin, run->end,
                    north);
        scale_interface(system, full.g_above, j, k, above, run, g_above);
        scale_interface(system, full.g_below, j, k, below, run, g_below);
    }
    return (system_line){full.area, east, to_south, north, g_above, g_below, full.c};
}

#endif
