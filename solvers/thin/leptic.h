/* The stages of Santilli and Scotti's leptic expansion, in residual form. The boundary data lie in
 * the right-hand side, so the conditions of their Table 1 hold without further terms. */
#ifndef SOLVERS_THIN_LEPTIC_H
#define SOLVERS_THIN_LEPTIC_H

#include "solvers/thin/leptic_plane.h"

/* Of a field. The root mean squares are of the field and of its column means. */
typedef struct {
    double mean, largest, rms, excess_rms;
} leptic_norms;

typedef struct {
    const compact_operator *op;
    leptic_plane plane;
    double *residual;    /* [nz][ny][nx] */
    double *excess;      /* [ny][nx] column means of the field last measured */
    double *flux, *lift; /* [ny][nx] scratch */
    leptic_norms *rows;  /* [ny] sums, added in order whatever the threads */
} leptic_expansion;

/* As for leptic_plane_create. */
icmg_status leptic_create(leptic_expansion *expansion, const compact_operator *op,
                          const icmg_options *options, pool *memory, icmg_error *error);

leptic_norms leptic_measure(leptic_expansion *expansion, const double *field);

/* Forms and measures rhs - shift - L(phi). Each stage needs it afresh. */
leptic_norms leptic_residual(leptic_expansion *expansion, const double *rhs, double shift,
                             const double *phi);

/* Adds v of zero column mean to phi, where (C33 v_z)_z = residual - excess. */
void leptic_vertical_stage(leptic_expansion *expansion, double *phi);

/* Adds h(x, y) to phi, where the depth average of L(h) is the excess. */
icmg_status leptic_horizontal_stage(leptic_expansion *expansion, double *phi, icmg_error *error);

/* to = from + shift; they may be the same field. */
void leptic_copy(const compact_operator *op, const double *from, double shift, double *to);

#endif
