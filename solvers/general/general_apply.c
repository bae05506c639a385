/* Applies the general operator: ghosts, then fluxes, then their divergence, row by row. */
#include "solvers/general/general_parts.h"

#include <string.h>

static int row_count(triple size) { return size.along[1] * size.along[2]; }

/* ---- Ghosts ---- */

static void pin_nodes(const compact_operator *op, icmg_field data, int way, int side) {
    const slice face = face_slice(phi_size(op), way, side);
    for (size_t n = 0; n < triple_volume(face.size); n++) {
        const triple at = slice_at(face, n);
        *padded_at(op, at) = box_value(data, 0, phi_size(op), at);
    }
}

/* Linear extrapolation makes a centred difference one-sided. The B grid repeats a Neumann edge. */
static void fill_ghosts(const compact_operator *op, icmg_field data, int way, int side) {
    const triple size = padded_size(op);
    const face_kind kind = op->faces[way][side];
    const ptrdiff_t inward = (side ? -1 : 1) * stride_of(size, way);
    const bool mirrors = kind == FACE_DIRICHLET && op->grid != ICMG_GRID_A;
    const bool slopes =
        !mirrors && kind != FACE_PERIODIC && op->grid != ICMG_GRID_B && op->count[way] > 1;
    const ptrdiff_t near = kind == FACE_PERIODIC ? op->count[way] * inward : inward;
    const slice face = face_slice(size, way, side);
    for (int row = 0; row < row_count(face.size); row++) {
        triple at = slice_at(face, (size_t)row * face.size.along[0]);
        double *ghost = op->padded + triple_index(size, at);
        for (int i = 0; i < face.size.along[0]; i++)
            ghost[i] = mirrors  ? -ghost[i + near]
                       : slopes ? 2 * ghost[i + near] - ghost[i + 2 * near]
                                : ghost[i + near];
        for (int i = 0; i < face.size.along[0] && mirrors && data.shape; i++) {
            triple inside = {{i - 1, at.along[1] - 1, at.along[2] - 1}};
            inside.along[way] = 0;
            ghost[i] += 2 * continued_value(op, data, 0, inside);
        }
    }
}

static void pad(const compact_operator *op, const icmg_general_problem *problem,
                const double *phi) {
    static const icmg_general_problem no_data;
    const triple size = phi_size(op);
    if (!problem) problem = &no_data;
#pragma omp parallel for num_threads(op->threads)
    for (int row = 0; row < row_count(size); row++)
        memcpy(padded_at(op, row_start(size, row)), phi + (size_t)row * size.along[0],
               size.along[0] * sizeof *phi);
    for (int face = 0; face < 6 && op->grid == ICMG_GRID_A; face++)
        if (op->faces[face / 2][face % 2] == FACE_DIRICHLET)
            pin_nodes(op, problem->faces[face / 2][face % 2].data, face / 2, face % 2);
    for (int face = 0; face < 6; face++)
        fill_ghosts(op, problem->faces[face / 2][face % 2].data, face / 2, face % 2);
}

/* ---- The operator ---- */

static const general_kernels *kernels_of(const compact_operator *op) {
    const kernel_choice choice = {op->isa, 64};
    return PICK_KERNELS(general_kernels, choice);
}

void general_fluxes(const compact_operator *op, const icmg_general_problem *problem,
                    const double *phi) {
    pad(op, problem, phi);
    const general_kernels *kernels = kernels_of(op);
    const bool compact = op->grid == ICMG_GRID_COMPACT;
#pragma omp parallel num_threads(op->threads)
    for (int part = 0; part < (compact ? 3 : 1); part++) {
#pragma omp for nowait
        for (int row = 0; row < row_count(flux_size(op, part)); row++) {
            if (compact)
                kernels->compact_flux_row(op, part, row);
            else
                kernels->collocated_flux_row(op, row);
        }
    }
}

void general_balance(const compact_operator *op, const double *phi, const double *row_scale,
                     double *result) {
    const general_kernels *kernels = kernels_of(op);
#pragma omp parallel for num_threads(op->threads)
    for (int row = 0; row < row_count(phi_size(op)); row++)
        kernels->balance_row(op, phi, row_scale, row, result);
}

void compact_add_scratch(compact_operator *op, pool *memory) {
    op->padded = TAKE(memory, triple_volume(padded_size(op)), double);
    for (int part = 0; part < 3; part++)
        op->flux[part] = TAKE(memory, triple_volume(flux_size(op, part)), double);
}

void compact_apply(const compact_operator *op, const double *phi, double *result) {
    general_fluxes(op, NULL, phi);
    general_balance(op, phi, NULL, result);
}
