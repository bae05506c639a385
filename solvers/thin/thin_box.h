/* What the methods for thin domains ask of a compact operator. */
#ifndef SOLVERS_THIN_THIN_BOX_H
#define SOLVERS_THIN_THIN_BOX_H

#include "solvers/general/compact.h"

static inline size_t thin_columns(const compact_operator *op) {
    return (size_t)op->count[0] * (size_t)op->count[1];
}

static inline size_t thin_cells(const compact_operator *op) {
    return thin_columns(op) * (size_t)op->count[2];
}

/* The faces across one axis, in one of their levels. */
static inline size_t thin_level_faces(const compact_operator *op, int across) {
    return (size_t)(op->count[0] + (across == 0)) * (size_t)(op->count[1] + (across == 1));
}

/* C[across][across] on the lower (0) or upper (1) face of a cell. */
static inline double thin_face_value(const compact_operator *op, int across, const int cell[3],
                                     int side) {
    int face[3] = {cell[0], cell[1], cell[2]};
    face[across] += side;
    return op->tensor[across][across][(size_t)face[2] * thin_level_faces(op, across) +
                                      (size_t)face[1] * (size_t)(op->count[0] + (across == 0)) +
                                      (size_t)face[0]];
}

static inline bool thin_is_outer_face(const compact_operator *op, int across, const int cell[3],
                                      int side) {
    return cell[across] == (side ? op->count[across] - 1 : 0);
}

/* That face's part of the diagonal of -L. */
double thin_conductance(const compact_operator *op, int across, const int cell[3], int side);

/* Whether L takes constants to zero. */
bool thin_is_singular(const compact_operator *op);

/* A bound on what a vertical stage leaves of a mode, k^2 / m^2 of Santilli and Scotti's section
 * 3.3. On a Cartesian grid of leptic ratio lambda it is near 8 / (pi lambda)^2. */
double thin_amplification(const compact_operator *op);

/* A bound on the diagonal of -L. */
double thin_largest_diagonal(const compact_operator *op);

/* A Krylov method on L. `system` brings the callbacks, and takes its size and null vector here. */
icmg_status thin_create_krylov(const compact_operator *op, icmg_operator system,
                               const icmg_options *options, icmg_krylov **krylov,
                               icmg_error *error);

#endif
