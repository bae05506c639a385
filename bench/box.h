/* The problem that every program here solves:   u_xx + u_yy + C u_zz = f   with unit steps. */
#ifndef BENCH_BOX_H
#define BENCH_BOX_H

#include <stddef.h>

#define TOLERANCE 1e-8

/* Fields are [nz][ny][nx], walls included. */
typedef struct {
    size_t nx, ny, nz;
    double coupling; /* C = g dx^2 / dz^2 */
    int threads, repeats;
} box;

/* Every program starts with these arguments: X_INTERVALS Y_INTERVALS LEVELS C THREADS REPEATS.
 * `own_usage` names the `own_count` arguments that follow them. Exits on bad usage. */
enum { BOX_ARGUMENTS = 6 };
box box_from_arguments(int argc, char **argv, int own_count, const char *own_usage);

static inline size_t box_points(const box *b) { return b->nx * b->ny * b->nz; }

static inline size_t box_index(const box *b, size_t i, size_t j, size_t k) {
    return (k * b->ny + j) * b->nx + i;
}

/* The number of levels next to level k. */
static inline int box_vertical_neighbours(const box *b, size_t k) {
    return (k > 0) + (k + 1 < b->nz);
}

/* Zeros, with every page touched. */
double *box_field(const box *b);

/* Uniform in (-1, 1), and the same in every program. */
double *box_forcing(const box *b);

/* |f - L u| / |f| over the water, with the walls as u holds them. */
double box_residual(const box *b, const double *f, const double *u);

/* Over max |u|: how far the walls are from one value a level, and the level means from zero. */
double box_constraint_error(const box *b, const double *u);

#endif
