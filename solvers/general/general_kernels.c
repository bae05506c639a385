/* One row of the general operator's fluxes, or of their divergence. All are in double. */
#include "mg/kernels/vector.h"
#include "solvers/general/general_parts.h"

#include <string.h>

/* ---- Fluxes ---- */

static void compact_flux_row(const compact_operator *op, int part, int row) {
    const triple size = flux_size(op, part), at = row_start(size, row);
    const int count = size.along[0];
    const size_t start = (size_t)row * count;
    const double *high = padded_at(op, at), *low = high - stride_of(padded_size(op), part);
    const double *normal = op->tensor[part][part] + start;
    const double inverse = 1 / op->step[part];
    double *flux = op->flux[part] + start;
#pragma omp simd
    for (int i = 0; i < count; i++) flux[i] = normal[i] * inverse * (high[i] - low[i]);
    for (int way = 0; way < 3; way++) {
        if (way == part || !op->tensor[part][way]) continue;
        const double *cross = op->tensor[part][way] + start;
        const double quarter = 0.25 / op->step[way];
        const ptrdiff_t next = stride_of(padded_size(op), way);
#pragma omp simd
        for (int i = 0; i < count; i++)
            flux[i] += cross[i] * quarter *
                       ((high[i + next] - high[i - next]) + (low[i + next] - low[i - next]));
    }
    if (op->drift[part]) {
        const double *drift = op->drift[part] + start;
#pragma omp simd
        for (int i = 0; i < count; i++) flux[i] += drift[i] * 0.5 * (high[i] + low[i]);
    }
    for (int side = 0; side < 2; side++) {
        const int edge = side * op->count[part];
        if (op->faces[part][side] != FACE_NEUMANN) continue;
        if (part == 0)
            flux[edge] = 0;
        else if (at.along[part] == edge)
            memset(flux, 0, count * sizeof *flux);
    }
}

/* The sum over the square with the corner `at` and the given sides. */
ALWAYS_INLINE double square_sum(const double *at, ptrdiff_t first, ptrdiff_t second) {
    return (at[0] + at[first]) + (at[second] + at[first + second]);
}

/* Equation (29b) without its factor, over the cube with the lowest corner `at`. */
ALWAYS_INLINE double cube_difference(const double *at, triple size, int way) {
    const ptrdiff_t first = stride_of(size, way == 0), second = stride_of(size, way == 2 ? 1 : 2);
    return square_sum(at + stride_of(size, way), first, second) - square_sum(at, first, second);
}

enum { PIECE = 128 };

/* Rows 0 to 2 of `state` receive the gradient, and row 3 phi. */
static void find_state(const compact_operator *op, const double *phi, int count,
                       double state[4][PIECE]) {
    const triple size = padded_size(op);
    const ptrdiff_t row = stride_of(size, 1), plane = stride_of(size, 2);
    const double *corner = phi - 1 - row - plane;
    for (int way = 0; way < 3; way++) {
        const ptrdiff_t next = stride_of(size, way);
        const double half = 0.5 / op->step[way];
        if (op->grid == ICMG_GRID_A) {
#pragma omp simd
            for (int i = 0; i < count; i++) state[way][i] = half * (phi[i + next] - phi[i - next]);
        } else {
            for (int i = 0; i < count; i++)
                state[way][i] = 0.5 * half * cube_difference(corner + i, size, way);
        }
    }
    if (!compact_has_drift(op)) return;
    for (int i = 0; i < count; i++)
        state[3][i] =
            op->grid == ICMG_GRID_A
                ? phi[i]
                : (square_sum(corner + i, 1, row) + square_sum(corner + i + plane, 1, row)) / 8;
}

/* On the A and B grids the Neumann conditions are already in the coefficients. */
static void collocated_flux_row(const compact_operator *op, int row) {
    const triple size = flux_size(op, 0);
    for (int first = 0; first < size.along[0]; first += PIECE) {
        const int count = MIN(PIECE, size.along[0] - first);
        const size_t start = (size_t)row * size.along[0] + first;
        double state[4][PIECE];
        find_state(op, padded_at(op, row_start(size, row)) + first, count, state);
        for (int part = 0; part < 3; part++) {
            double *flux = op->flux[part] + start;
            memset(flux, 0, count * sizeof *flux);
            for (int term = 0; term < 4; term++) {
                const double *factor = term < 3 ? op->tensor[part][term] : op->drift[part];
                if (!factor) continue;
#pragma omp simd
                for (int i = 0; i < count; i++) flux[i] += factor[start + i] * state[term][i];
            }
        }
    }
}

/* ---- The divergence ---- */

/* Adds d(F[way])/dx[way] for `count` points from `at`, which share one form of difference. On the
 * A grid it is one-sided at a wall. */
static void add_difference(const compact_operator *op, int way, triple at, int count, double *sum) {
    const triple size = flux_size(op, way);
    const double *flux = op->flux[way] + triple_index(size, at);
    double factor = 1 / op->step[way];
    if (op->grid == ICMG_GRID_B) {
        for (int i = 0; i < count; i++)
            sum[i] += 0.25 * factor * cube_difference(flux + i, size, way);
        return;
    }
    int back = 0, ahead = 1;
    if (op->grid == ICMG_GRID_A) {
        const int last = op->count[way] - 1, wrap = is_periodic(op, way) ? last : 0;
        back = at.along[way] == 0 ? wrap : -1;
        ahead = at.along[way] == last ? -wrap : 1;
        if (back && ahead) factor /= 2;
    }
    const double *low = flux + back * stride_of(size, way);
    const double *high = flux + ahead * stride_of(size, way);
#pragma omp simd
    for (int i = 0; i < count; i++) sum[i] += factor * (high[i] - low[i]);
}

static void add_divergence(const compact_operator *op, triple at, double *sum) {
    const int count = op->count[0];
    add_difference(op, 1, at, count, sum);
    add_difference(op, 2, at, count, sum);
    const int cuts[] = {0, 1, MAX(count - 1, 1), count};
    for (int piece = 0; piece < 3; piece++) {
        at.along[0] = cuts[piece];
        if (cuts[piece + 1] > cuts[piece])
            add_difference(op, 0, at, cuts[piece + 1] - cuts[piece], sum + cuts[piece]);
    }
}

static void balance_row(const compact_operator *op, const double *phi, const double *row_scale,
                        int row, double *result) {
    const triple size = phi_size(op);
    const size_t start = (size_t)row * size.along[0], end = start + size.along[0];
    for (size_t n = start; n < end; n++) result[n] = op->helmholtz ? -op->helmholtz[n] * phi[n] : 0;
    add_divergence(op, row_start(size, row), result + start);
    if (!row_scale) return;
    for (size_t n = start; n < end; n++) result[n] *= row_scale[n];
}

DEFINE_KERNELS(general_kernels) = {compact_flux_row, collocated_flux_row, balance_row};
