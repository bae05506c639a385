/* Threads take rows of columns, and each vector lane one column. */
#include "solvers/thin/leptic.h"

#include "solvers/thin/thin_box.h"

icmg_status leptic_create(leptic_expansion *expansion, const compact_operator *op,
                          const icmg_options *options, pool *memory, icmg_error *error) {
    expansion->op = op;
    expansion->residual = TAKE(memory, thin_cells(op), double);
    expansion->excess = TAKE(memory, thin_columns(op), double);
    expansion->flux = TAKE(memory, thin_columns(op), double);
    expansion->lift = TAKE(memory, thin_columns(op), double);
    expansion->rows = TAKE(memory, (size_t)op->count[1], leptic_norms);
    if (memory->failed) return fail(error, ICMG_NO_MEMORY, "no memory for the leptic expansion");
    return leptic_plane_create(&expansion->plane, op, options, memory, error);
}

/* Sums over the columns of the row that starts at `first`. */
static leptic_norms measure_row(leptic_expansion *expansion, const double *field, size_t first) {
    const int nx = expansion->op->count[0], nz = expansion->op->count[2];
    double *restrict excess = expansion->excess + first, *restrict squares =
                                                             expansion->flux + first;
    double *restrict largest = expansion->lift + first;
    for (int i = 0; i < nx; i++) excess[i] = squares[i] = largest[i] = 0;
    for (int k = 0; k < nz; k++) {
        const double *restrict level = field + k * thin_columns(expansion->op) + first;
#pragma omp simd
        for (int i = 0; i < nx; i++) {
            excess[i] += level[i];
            squares[i] += level[i] * level[i];
            largest[i] = MAX(largest[i], fabs(level[i]));
        }
    }
    leptic_norms sums = {0};
    for (int i = 0; i < nx; i++) {
        excess[i] /= nz;
        sums.mean += excess[i];
        sums.largest = MAX(sums.largest, largest[i]);
        sums.rms += squares[i] / nz;
        sums.excess_rms += excess[i] * excess[i];
    }
    return sums;
}

static leptic_norms add_up_rows(const leptic_expansion *expansion) {
    leptic_norms sums = {0};
    for (int j = 0; j < expansion->op->count[1]; j++) {
        sums.mean += expansion->rows[j].mean;
        sums.largest = MAX(sums.largest, expansion->rows[j].largest);
        sums.rms += expansion->rows[j].rms;
        sums.excess_rms += expansion->rows[j].excess_rms;
    }
    const double columns = (double)thin_columns(expansion->op);
    return (leptic_norms){sums.mean / columns, sums.largest, sqrt(sums.rms / columns),
                          sqrt(sums.excess_rms / columns)};
}

leptic_norms leptic_measure(leptic_expansion *expansion, const double *field) {
    const compact_operator *op = expansion->op;
#pragma omp parallel for num_threads(op->threads)
    for (int j = 0; j < op->count[1]; j++)
        expansion->rows[j] = measure_row(expansion, field, (size_t)j * op->count[0]);
    return add_up_rows(expansion);
}

leptic_norms leptic_residual(leptic_expansion *expansion, const double *rhs, double shift,
                             const double *phi) {
    const compact_operator *op = expansion->op;
    const size_t nx = (size_t)op->count[0];
    double *residual = expansion->residual;
    compact_apply(op, phi, residual);
#pragma omp parallel for num_threads(op->threads)
    for (int j = 0; j < op->count[1]; j++) {
        for (size_t first = j * nx; first < thin_cells(op); first += thin_columns(op)) {
#pragma omp simd
            for (size_t n = first; n < first + nx; n++) residual[n] = rhs[n] - shift - residual[n];
        }
        expansion->rows[j] = measure_row(expansion, residual, j * nx);
    }
    return add_up_rows(expansion);
}

/* Integrates twice from the bottom. v at level k + 1 takes the place of the residual at level k. */
static void integrate_row(leptic_expansion *expansion, size_t first, double *phi) {
    const compact_operator *op = expansion->op;
    const int nx = op->count[0], nz = op->count[2];
    const size_t columns = thin_columns(op);
    const double step_squared = op->step[2] * op->step[2];
    const double *restrict excess = expansion->excess + first;
    double *restrict flux = expansion->flux + first, *restrict mean = expansion->lift + first;
    for (int i = 0; i < nx; i++) flux[i] = mean[i] = 0;
    for (int k = 0; k + 1 < nz; k++) {
        double *level = expansion->residual + k * columns + first;
        const double *below = k ? level - columns : level;
        const double *restrict tensor = op->tensor[2][2] + (k + 1) * columns + first;
        const double carried = k ? 1 : 0, share = 1.0 / nz;
#pragma omp simd
        for (int i = 0; i < nx; i++) {
            flux[i] += level[i] - excess[i];
            level[i] = carried * below[i] + step_squared * flux[i] / tensor[i];
            mean[i] += share * level[i];
        }
    }
    for (int i = 0; i < nx; i++) phi[first + i] -= mean[i];
    for (int k = 1; k < nz; k++) {
        const double *restrict v = expansion->residual + (k - 1) * columns + first;
        double *restrict level = phi + k * columns + first;
#pragma omp simd
        for (int i = 0; i < nx; i++) level[i] += v[i] - mean[i];
    }
}

void leptic_vertical_stage(leptic_expansion *expansion, double *phi) {
    const compact_operator *op = expansion->op;
#pragma omp parallel for num_threads(op->threads)
    for (int j = 0; j < op->count[1]; j++) integrate_row(expansion, (size_t)j * op->count[0], phi);
}

icmg_status leptic_horizontal_stage(leptic_expansion *expansion, double *phi, icmg_error *error) {
    const compact_operator *op = expansion->op;
    const size_t columns = thin_columns(op);
    const icmg_status status =
        leptic_plane_solve(&expansion->plane, expansion->excess, expansion->lift, error);
    if (status) return status;
#pragma omp parallel for num_threads(op->threads)
    for (int k = 0; k < op->count[2]; k++) {
#pragma omp simd
        for (size_t n = 0; n < columns; n++) phi[k * columns + n] += expansion->lift[n];
    }
    return ICMG_OK;
}

void leptic_copy(const compact_operator *op, const double *from, double shift, double *to) {
    const size_t cells = thin_cells(op);
#pragma omp parallel for simd num_threads(op->threads)
    for (size_t n = 0; n < cells; n++) to[n] = from[n] + shift;
}
