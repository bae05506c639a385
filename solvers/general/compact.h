/* The general operator of Smolarkiewicz and Margolin, their equation (1), on a box:
 *   L(phi) = div(F) - A phi,   F[I] = sum over J of C[I][J] d(phi)/dx[J] + D[I] phi
 * This is what methods outside solvers/general/ may rely on. Axes are 0, 1, 2 for x, y, z.
 */
#ifndef SOLVERS_GENERAL_COMPACT_H
#define SOLVERS_GENERAL_COMPACT_H

#include "mg/support/support.h"

typedef enum { FACE_NEUMANN, FACE_DIRICHLET, FACE_PERIODIC } face_kind;

/* On the compact staggered grid: phi[nz][ny][nx] at the centres of even cells, and F[I] on the
 * faces across axis I, of which there are count[I] + 1 along it, x fastest. */
typedef struct {
    int count[3];
    double step[3];
    face_kind faces[3][2];
    double *tensor[3][3]; /* C[I][J] on the faces across I; NULL for a cross term that is zero */
    double *drift[3];     /* D[I] on those faces, or NULL */
    double *helmholtz;    /* A in the cells, or NULL */
    int threads;
    icmg_isa isa;
    icmg_grid grid;           /* compact, outside solvers/general/ */
    double *padded, *flux[3]; /* scratch: phi with a layer of ghosts, and F */
} compact_operator;

static inline bool compact_has_drift(const compact_operator *op) {
    return op->drift[0] || op->drift[1] || op->drift[2];
}

/* Gives an operator whose counts are set the scratch that compact_apply needs. */
void compact_add_scratch(compact_operator *op, pool *memory);

/* result = L(phi), with zero boundary data. */
void compact_apply(const compact_operator *op, const double *phi, double *result);

#endif
