/* What the files solvers/general/ share. On the A and B grids a compact_operator holds its
 * coefficients at that grid's points of F. All of them include the factor rho*. */
#ifndef SOLVERS_GENERAL_GENERAL_PARTS_H
#define SOLVERS_GENERAL_GENERAL_PARTS_H

#include "mg/kernels/dispatch.h"
#include "solvers/general/compact.h"

typedef struct {
    int along[3];
} triple;

static inline size_t triple_volume(triple size) {
    return (size_t)size.along[0] * (size_t)size.along[1] * (size_t)size.along[2];
}

static inline size_t triple_index(triple size, triple at) {
    return ((size_t)at.along[2] * size.along[1] + at.along[1]) * size.along[0] + at.along[0];
}

static inline triple triple_at(triple size, size_t index) {
    const size_t row = index / size.along[0];
    return (triple){
        {(int)(index % size.along[0]), (int)(row % size.along[1]), (int)(row / size.along[1])}};
}

static inline triple phi_size(const compact_operator *op) {
    return (triple){{op->count[0], op->count[1], op->count[2]}};
}

static inline triple padded_size(const compact_operator *op) {
    return (triple){{op->count[0] + 2, op->count[1] + 2, op->count[2] + 2}};
}

/* Whether F[part] lies between the points of phi along the axis. */
static inline bool is_between(const compact_operator *op, int part, int way) {
    return op->grid == ICMG_GRID_B || (op->grid == ICMG_GRID_COMPACT && part == way);
}

static inline triple flux_size(const compact_operator *op, int part) {
    triple size = phi_size(op);
    for (int way = 0; way < 3; way++) size.along[way] += is_between(op, part, way);
    return size;
}

static inline bool is_periodic(const compact_operator *op, int way) {
    return op->faces[way][0] == FACE_PERIODIC;
}

static inline ptrdiff_t stride_of(triple size, int way) {
    return way == 0 ? 1 : way == 1 ? size.along[0] : (ptrdiff_t)size.along[0] * size.along[1];
}

static inline double *padded_at(const compact_operator *op, triple at) {
    for (int way = 0; way < 3; way++) at.along[way]++;
    return op->padded + triple_index(padded_size(op), at);
}

static inline triple row_start(triple size, int row) {
    return (triple){{0, row % size.along[1], row / size.along[1]}};
}

/* The points of an array that lie on one face of the box. */
typedef struct {
    triple size;
    int way, index;
} slice;

static inline slice face_slice(triple size, int way, int side) {
    slice face = {size, way, side ? size.along[way] - 1 : 0};
    face.size.along[way] = 1;
    return face;
}

static inline triple slice_at(slice face, size_t n) {
    triple at = triple_at(face.size, n);
    at.along[face.way] = face.index;
    return at;
}

/* ---- general_fields.c: the caller's coefficients ---- */

double box_value(icmg_field field, double fallback, triple size, triple at);

/* A field on the points of phi, continued one point beyond the box. */
double continued_value(const compact_operator *op, icmg_field field, double fallback, triple at);

/* The mean of a field on the points of phi round a point of F[part]. */
double value_at_flux(const compact_operator *op, icmg_field field, double fallback, int part,
                     triple at, bool extrapolate);

/* The least and the largest of tensor[row][column] round a point of phi. */
void tensor_range(const compact_operator *op, const icmg_general_problem *problem, int row,
                  int column, triple at, double range[2]);

/* ---- general_check.c ---- */

/* Checks the whole problem, and fills in the operator's geometry. */
icmg_status general_check(const icmg_general_problem *problem, compact_operator *op,
                          icmg_error *error);
icmg_status general_check_finite(const compact_operator *op, const char *name, const double *values,
                                 icmg_error *error);

/* ---- general_setup.c ---- */

typedef struct {
    compact_operator op;
    double *weight;    /* rho* times the share of a whole cell */
    double *row_scale; /* 1 / rho*, or 0 where phi is given */
    double *forcing;   /* L(0), from the boundary data and the ambient flux */
    double *given;     /* phi where it is given; NULL if it is nowhere */
} general_system;

void general_setup(general_system *system, const icmg_general_problem *problem, pool *memory);

/* ---- general_kernels.c ---- */

typedef struct {
    void (*compact_flux_row)(const compact_operator *op, int part, int row);
    void (*collocated_flux_row)(const compact_operator *op, int row);
    void (*balance_row)(const compact_operator *op, const double *phi, const double *row_scale,
                        int row, double *result);
} general_kernels;
DECLARE_KERNELS(general_kernels);

/* ---- general_apply.c ---- */

/* Fills op->flux. The Dirichlet data are those of `problem`, or zero if it is NULL. */
void general_fluxes(const compact_operator *op, const icmg_general_problem *problem,
                    const double *phi);

/* result = row_scale (div(op->flux) - A phi); row_scale may be NULL. */
void general_balance(const compact_operator *op, const double *phi, const double *row_scale,
                     double *result);

/* ---- general_precondition.c ---- */

/* Points that the diagonal of the tensor couples: all of them, or on the A grid every other one. */
typedef struct {
    icmg_solver *solver;
    size_t size, *points;
} lattice;

typedef struct {
    lattice lattices[8];
    int lattice_count;
    bool symmetric;
    double *residual, *correction; /* on one lattice */
    double *inverse_diagonal;      /* Jacobi's, or NULL */
} general_preconditioner;

icmg_status general_preconditioner_create(general_preconditioner *result,
                                          const general_system *system,
                                          const icmg_general_problem *problem,
                                          const icmg_options *options, pool *memory,
                                          icmg_error *error);
void general_precondition(const general_preconditioner *inverse, const general_system *system,
                          const double *r, double *z);
void general_preconditioner_destroy(general_preconditioner *inverse);

/* The A grid's differences part the even points from the odd, unless a seam joins them. */
static inline int lattices_along(const compact_operator *op, int way) {
    const bool is_odd_ring = is_periodic(op, way) && op->count[way] % 2;
    return op->grid == ICMG_GRID_A && !is_odd_ring ? 2 : 1;
}

#endif
