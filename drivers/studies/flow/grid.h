/* The staggered grid of n x n cells in the unit square. Cell (i, j) holds the pressure at its
 * centre, u on its west face and v on its south face; i and j run from -1 to n. */
#ifndef DRIVERS_STUDIES_FLOW_GRID_H
#define DRIVERS_STUDIES_FLOW_GRID_H

#include "support/memory.h"

/* The three planes are one array that starts at u. As a residual, they hold equations (7), (8)
 * and (9). */
typedef struct {
    int n;
    double *u, *v, *p;
} flow_field;

static inline int flow_stride(int n) { return n + 2; }
static inline int flow_at(int n, int i, int j) { return (j + 1) * flow_stride(n) + i + 1; }
static inline size_t flow_plane_size(int n) { return (size_t)(n + 2) * (size_t)(n + 2); }
static inline size_t flow_field_size(int n) { return 3 * flow_plane_size(n); }

bool flow_field_allocate(flow_field *field, int n, pool *memory, failure *why);
void flow_field_clear(flow_field *field);
void flow_field_copy(flow_field *to, const flow_field *from);

/* u = psi_y and v = -psi_x by differences, which satisfy (9). psi must vanish on the walls. */
void flow_set_streamfunction(flow_field *field, double (*psi)(double x, double y), double scale);

/* Mirrors the tangential velocity about that of each wall. The top wall moves at `lid_speed`. */
void flow_set_ghosts(flow_field *field, double lid_speed);

void flow_remove_mean_pressure(flow_field *field);

/* The left side of (9) for the cell at index k. */
static inline double flow_outflow(const flow_field *field, int k) {
    return (field->u[k + 1] - field->u[k]) + (field->v[k + flow_stride(field->n)] - field->v[k]);
}

/* The measures leave out the ghosts. */
double flow_energy(const flow_field *field);
double flow_largest_outflow(const flow_field *field);

/* The largest |u| or |v|; infinite if any is not a number. */
double flow_largest_speed(const flow_field *field);

/* The root mean square over the square of the velocity's difference. */
double flow_distance(const flow_field *a, const flow_field *b);

#endif
