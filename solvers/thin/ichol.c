#include "solvers/thin/ichol.h"

#include "solvers/thin/thin_box.h"

/* On a single line of cells the factor is exact, and a singular operator's last pivot is zero. */
static const double SMALLEST_PIVOT = 1e-13;

static void eliminate(ichol_factor *factor, const compact_operator *op, const int cell[3],
                      size_t n) {
    double diagonal = op->helmholtz ? op->helmholtz[n] : 0, eliminated = 0;
    for (int axis = 0; axis < 3; axis++) {
        const double lower = thin_conductance(op, axis, cell, 0);
        diagonal += lower + thin_conductance(op, axis, cell, 1);
        if (cell[axis] == 0) continue;
        factor->link[axis][n] = lower;
        eliminated += lower * factor->inverse_pivot[n - factor->stride[axis]] * lower;
    }
    const double pivot =
        diagonal - eliminated > SMALLEST_PIVOT * diagonal ? diagonal - eliminated : diagonal;
    factor->inverse_pivot[n] = pivot > 0 ? 1 / pivot : 0;
}

bool ichol_factorize(ichol_factor *factor, const compact_operator *op, pool *memory) {
    *factor = (ichol_factor){.cells = thin_cells(op),
                             .stride = {1, (size_t)op->count[0], thin_columns(op)}};
    for (int axis = 0; axis < 3; axis++) factor->link[axis] = TAKE(memory, factor->cells, double);
    factor->inverse_pivot = TAKE(memory, factor->cells, double);
    if (memory->failed) return false;
    size_t n = 0;
    for (int k = 0; k < op->count[2]; k++)
        for (int j = 0; j < op->count[1]; j++)
            for (int i = 0; i < op->count[0]; i++) eliminate(factor, op, (int[]){i, j, k}, n++);
    return true;
}

void ichol_solve(const ichol_factor *factor, const double *r, double *z) {
    const size_t *stride = factor->stride;
    for (size_t n = 0; n < factor->cells; n++) {
        double sum = -r[n];
        for (int axis = 2; axis >= 0; axis--)
            if (n >= stride[axis]) sum += factor->link[axis][n] * z[n - stride[axis]];
        z[n] = sum * factor->inverse_pivot[n];
    }
    for (size_t n = factor->cells; n-- > 0;) {
        double sum = 0;
        for (int axis = 2; axis >= 0; axis--) {
            const size_t later = n + stride[axis];
            if (later < factor->cells) sum += factor->link[axis][later] * z[later];
        }
        z[n] += sum * factor->inverse_pivot[n];
    }
}
