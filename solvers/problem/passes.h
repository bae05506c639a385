/* Passes over the finest grid in double: the residual, the update, and sums over basins. They are
 * stages of the finest grid's pipeline, so that they share its passes over memory.
 * On several ranks they cover the tile alone, so that the caller's arrays need no halo. */
#ifndef SOLVERS_PROBLEM_PASSES_H
#define SOLVERS_PROBLEM_PASSES_H

#include "mg/cycle.h"
#include "solvers/problem/system.h"

/* Values of all the unknowns. */
typedef struct {
    double *nodes;        /* [nz][ny][nx] */
    double *coasts;       /* [coasts][nz] */
    icmg_strides strides; /* of the nodes */
} field;

static inline size_t strided_line(const mesh_geometry *mesh, icmg_strides strides, int j, int k) {
    const size_t row = strides.row ? strides.row : (size_t)mesh->nx;
    return k * (strides.level ? strides.level : row * mesh->ny) + j * row;
}

static inline double *field_row(const mesh_geometry *mesh, const field *values, int j, int k) {
    return values->nodes + strided_line(mesh, values->strides, j, k);
}

static inline double *field_node(const mesh_geometry *mesh, const field *values, int node, int k) {
    return field_row(mesh, values, node / mesh->nx, k) + node % mesh->nx;
}

typedef struct {
    double squares;   /* sum(volume r^2), r scaled, shores left out */
    double largest_u; /* among a sample of the nodes */
} measures;

/* out = scale * residual of u */
typedef struct {
    field u;         /* without nodes: u at rest, equal to the means */
    const double *f; /* NULL leaves out walls and circulations too, so out = -scale A u */
    double scale;
    bool measure_only;   /* the residual goes nowhere */
    bool shore_balances; /* otherwise the shores' entries are 0 */
    field out;           /* without nodes: the cycle's right-hand side */
} residual_job;

/* u = (u, or 0 if `replace`) + shift + factor * correction */
typedef struct {
    field u;
    bool replace;
    const double *shift; /* [basins][nz], or NULL */
    double factor;       /* 0 for no correction */
    field correction;    /* without nodes: the cycle's result */
} update_job;

/* sum(area * plane * u), or with `of_jumps` sum(area * plane * (u[k+1] - u[k])) */
typedef struct {
    const coefficient *weight;
    const double *weight_on_coasts; /* [coasts][nz] */
    bool of_jumps;
} integrand;

typedef struct {
    stage_function *residual, *load, *update, *weigh, *integrate;
} pass_kernels;
DECLARE_KERNELS(pass_kernels);

/* The system, and the finest grid of the hierarchy if there is one. */
typedef struct {
    discrete_system *system;
    const pass_kernels *kernels;
    pipeline *queue;  /* the finest grid's, unless that is a window round the system's tile */
    double *to_cycle; /* [nz] area * r times this is the cycle's right-hand side */
    double from_cycle;
    icmg_strides f_strides, u_strides; /* of the caller's arrays */
    measures *of_rows;
    double *totals;     /* [basins][nz] sum(area * u), from the last residual or weighing */
    double *old_totals; /* scratch */
    double *coast_flux, *coast_residual;
    double
        *copy_rows; /* [2][nz][nx] the residual of the first and last rows, if they have copies */
    double *copy_sums; /* [2][nz][whole nx] */
    residual_job residual;
    update_job update;
    field operand; /* of a load or a weighing */

    mg_grid *finest;
    link_table off_lattice;     /* water nodes that are its border unknowns */
    residual_estimate estimate; /* absent unless cycles may follow each other */
} passes;

size_t passes_scratch_bytes(const mesh_geometry *mesh);
void passes_create(passes *outer, discrete_system *system, icmg_isa isa, int threads, pool *memory);

/* Joins them to a hierarchy, whose workers have that scratch. Nothing changes if memory fails. */
void passes_attach(passes *outer, hierarchy_grid *top, link_table off_lattice, bool with_estimate,
                   pool *memory);

static inline double *copy_row(const passes *outer, int j, int k) {
    const mesh_geometry *mesh = &outer->system->mesh;
    return outer->copy_rows + ((size_t)(mesh->first_j + j > 0) * mesh->nz + k) * mesh->nx;
}

/* Gives all the copies of a node their mean by area. */
void passes_average_copies(passes *outer, field values);

/* The coasts change at once, and the nodes when the queue runs. */
void passes_queue_update(passes *outer, update_job job);

void passes_queue_residual(passes *outer, residual_job job);

/* Leaves the totals of u, or at rest those of f. */
measures passes_finish_residual(passes *outer);

/* The coasts' part of that again, for new circulations of the shores. */
void passes_redo_coasts(passes *outer);

/* Makes `residual` the cycle's right-hand side; the nodes follow when the queue runs. */
void passes_queue_load(passes *outer, field residual, bool shore_balances);

/* Asks the cycle to change each basin's means by scale * change[basin][k]. */
void passes_load_means(passes *outer, const double *change, double scale);

/* The squares of the last cycle's residual on the lattice, as it was after the first smoothing. */
double passes_estimated_squares(const passes *outer);

/* Sets `totals`, coasts included if the field has them, and returns measures.largest_u. A field
 * without nodes stands for the cycle's result. */
double passes_weigh(passes *outer, field values);

/* The same for f, with what the ends add to it. */
void passes_weigh_forcing(passes *outer, const double *f);

/* Makes the totals those of u after an update by the cycle's result, without a shift. */
void passes_foresee_totals(passes *outer, double factor, bool replace);

/* means[nz] of a basin's volume, from the totals. Uncoupled levels have each their own. */
void passes_volume_means(const passes *outer, int basin, double *means);

/* integrals[basins][nz], coasts included. */
void passes_integrate(passes *outer, field values, integrand what, double *integrals);

static inline void passes_run(passes *outer) { pipeline_run(outer->queue); }

#endif
