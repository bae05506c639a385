/* A basin is block tridiagonal in z. As for one column, the elimination carries each pivot block's
 * excess over the upper coupling:
 *   excess[k] = K[k] + lower[k] inverse[k-1] excess[k-1],   inverse[k] = (excess[k] + upper[k])^-1
 */
#include "mg/direct.h"

#include "mg/lapack.h"

#include <math.h>
#include <string.h>

typedef double block[DIRECT_LIMIT][DIRECT_LIMIT];

static double coupling(const small_basin *basin, const double *couplings, int row, int k, int nz) {
    return row == basin->mean_row ? 0 : couplings[(size_t)basin->members[row] * nz + k];
}

static int member_number(const small_basin *basin, int extra) {
    int number = 0;
    while (basin->members[number] != extra) number++;
    return number;
}

static void add_horizontal(block excess, const small_basin *basin, const extra_columns *extras,
                           const double *shares, int k) {
    const sparse *ties = &extras->ties;
    for (int row = 0; row < basin->size; row++) {
        if (row == basin->mean_row) {
            memcpy(excess[row], shares, sizeof *shares * (size_t)basin->size);
            continue;
        }
        excess[row][row] += coupling(basin, extras->equations.diagonal, row, k, extras->nz);
        FOR_ENTRIES(entry, ties, basin->members[row]) {
            excess[row][member_number(basin, ties->column[entry])] -=
                sparse_values(ties, entry)[k % ties->depth];
        }
    }
}

/* Inverts by rows scaled to 1, which LAPACK reads as the columns of the transpose. */
static void invert(block pivot, int size, double *inverse) {
    double scale[DIRECT_LIMIT] = {0};
    int swaps[DIRECT_LIMIT], info = 0;
    const int stride = DIRECT_LIMIT;
    for (int row = 0; row < size; row++) {
        scale[row] = 1 / pivot[row][row];
        for (int column = 0; column < size; column++) pivot[row][column] *= scale[row];
        inverse[row * size + row] = 1;
    }
    dgesv_(&size, &size, &pivot[0][0], &stride, swaps, inverse, &size, &info);
    for (int n = 0; n < size * size; n++) inverse[n] *= scale[n % size];
}

/* Ties one unknown of a singular basin to zero, about as strongly as to its neighbours. */
static void pin(block pivot, const small_basin *basin, const extra_columns *extras) {
    const int nz = extras->nz;
    const double lower = coupling(basin, extras->equations.lower, 0, nz - 1, nz);
    pivot[0][0] += pivot[0][0] > 0 ? pivot[0][0] : lower > 0 ? lower : 1;
}

static void carry_down(block excess, const double *inverse, const small_basin *basin,
                       const extra_columns *extras, int k) {
    const int size = basin->size;
    block next;
    for (int row = 0; row < size; row++) {
        const double lower = coupling(basin, extras->equations.lower, row, k, extras->nz);
        for (int column = 0; column < size; column++) {
            double sum = 0;
            for (int n = 0; n < size; n++) sum += inverse[row * size + n] * excess[n][column];
            next[row][column] = lower * sum;
        }
    }
    for (int row = 0; row < size; row++) memcpy(excess[row], next[row], sizeof(double) * size);
}

static void factor_basin(const small_basin *basin, const graph *net, const extra_columns *extras,
                         const int *node_of_extra) {
    const int size = basin->size, nz = extras->nz;
    const bool singular =
        basin->mean_row < 0 && net->floating[extras->nodes[*basin->members].basin];
    block excess = {{0}}, pivot = {{0}};
    for (int k = 0; k < nz; k++) {
        double *inverse = basin->inverses + (size_t)k * size * size;
        double shares[DIRECT_LIMIT];
        for (int n = 0; n < size; n++)
            shares[n] = node_value(&net->share, node_of_extra[basin->members[n]], k);
        add_horizontal(excess, basin, extras, shares, k);
        for (int row = 0; row < size; row++) {
            memcpy(pivot[row], excess[row], sizeof(double) * size);
            pivot[row][row] += coupling(basin, extras->equations.upper, row, k, nz);
        }
        if (singular && k == nz - 1) pin(pivot, basin, extras);
        invert(pivot, size, inverse);
        if (k + 1 < nz) carry_down(excess, inverse, basin, extras, k + 1);
    }
}

static void list_members(direct_solver *direct, const graph *net, const extra_columns *extras,
                         bool by_mean, pool *memory, pool *scratch) {
    int *size = TAKE(scratch, int, net->basins), *number = TAKE(scratch, int, net->basins);
    if (scratch->failed) return;
    for (int n = 0; n < extras->count; n++)
        if (extras->nodes[n].home == HOME_DIRECT && !size[extras->nodes[n].basin]++)
            number[extras->nodes[n].basin] = direct->count++;
    direct->basins = TAKE(memory, small_basin, direct->count);
    for (int n = 0; n < extras->count && !memory->failed; n++) {
        const graph_node *node = &extras->nodes[n];
        if (node->home != HOME_DIRECT) continue;
        small_basin *basin = &direct->basins[number[node->basin]];
        const size_t total = (size_t)size[node->basin];
        if (!basin->size)
            *basin = (small_basin){0, TAKE(memory, int, total), -1,
                                   TAKE(memory, double, total *total * extras->nz)};
        if (memory->failed) return;
        if (by_mean && node->kind == NODE_SHORE) basin->mean_row = basin->size;
        basin->members[basin->size++] = n;
    }
}

void direct_create(direct_solver *direct, const graph *net, const extra_columns *extras,
                   bool by_mean, pool *memory) {
    pool scratch = {.failed = memory->failed};
    *direct = (direct_solver){0};
    int *node_of_extra = TAKE(&scratch, int, extras->count);
    list_members(direct, net, extras, by_mean, memory, &scratch);
    if (!scratch.failed && !memory->failed) {
        for (int n = 0; n < net->count; n++)
            if (net->extra_index[n] >= 0) node_of_extra[net->extra_index[n]] = n;
        for (int b = 0; b < direct->count; b++)
            factor_basin(&direct->basins[b], net, extras, node_of_extra);
    }
    pool_close(&scratch, memory);
}

/* u[k] += inverse[k] sources */
static void add_solution(const small_basin *basin, extra_columns *extras, int k,
                         const double *sources) {
    const int size = basin->size;
    const double *inverse = basin->inverses + (size_t)k * size * size;
    for (int row = 0; row < size; row++) {
        double sum = 0;
        for (int n = 0; n < size; n++) sum += inverse[row * size + n] * sources[n];
        extras->u[(size_t)basin->members[row] * extras->nz + k] += sum;
    }
}

static void solve_basin(const small_basin *basin, extra_columns *extras) {
    const int nz = extras->nz;
    double sources[DIRECT_LIMIT];
    for (int k = 0; k < nz; k++) {
        for (int n = 0; n < basin->size; n++) {
            const size_t at = (size_t)basin->members[n] * nz + k;
            const double lower = coupling(basin, extras->equations.lower, n, k, nz);
            sources[n] = extras->rhs[at] + (k ? lower * extras->u[at - 1] : 0);
            extras->u[at] = 0;
        }
        add_solution(basin, extras, k, sources);
    }
    for (int k = nz - 2; k >= 0; k--) {
        for (int n = 0; n < basin->size; n++)
            sources[n] = coupling(basin, extras->equations.upper, n, k, nz) *
                         extras->u[(size_t)basin->members[n] * nz + k + 1];
        add_solution(basin, extras, k, sources);
    }
}

void direct_solve(const direct_solver *direct, extra_columns *extras) {
    for (int b = 0; b < direct->count; b++) solve_basin(&direct->basins[b], extras);
}
