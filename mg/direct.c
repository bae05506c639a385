/* A basin is block tridiagonal in z. As for one column, the elimination carries each pivot block's
 * excess over the upper coupling:
 *   excess[k] = K[k] + lower[k] inverse[k-1] excess[k-1],   inverse[k] = (excess[k] + upper[k])^-1
 */
#include "mg/direct.h"

#include "mg/support/lapack.h"

#include <math.h>
#include <string.h>

typedef double block[DIRECT_LIMIT][DIRECT_LIMIT];

static double vertical_term(const small_basin *basin, const double *couplings, int row, int k,
                            int nz) {
    return row == basin->constraint_row ? 0 : couplings[(size_t)basin->members[row] * nz + k];
}

static int member_number(const small_basin *basin, int unknown) {
    int number = 0;
    while (basin->members[number] != unknown) number++;
    return number;
}

static void add_horizontal(block excess, const small_basin *basin, const border_unknowns *border,
                           const double *weights, int k) {
    const sparse *couplings = &border->couplings;
    for (int row = 0; row < basin->size; row++) {
        if (row == basin->constraint_row) {
            memcpy(excess[row], weights, sizeof *weights * (size_t)basin->size);
            continue;
        }
        excess[row][row] += vertical_term(basin, border->equations.diagonal, row, k, border->nz);
        FOR_ENTRIES(entry, couplings, basin->members[row]) {
            excess[row][member_number(basin, couplings->column[entry])] -=
                sparse_values(couplings, entry)[k % couplings->depth];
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
static void pin(block pivot, const small_basin *basin, const border_unknowns *border) {
    const int nz = border->nz;
    const double lower = vertical_term(basin, border->equations.lower, 0, nz - 1, nz);
    pivot[0][0] += pivot[0][0] > 0 ? pivot[0][0] : lower > 0 ? lower : 1;
}

static void carry_down(block excess, const double *inverse, const small_basin *basin,
                       const border_unknowns *border, int k) {
    const int size = basin->size;
    block next;
    for (int row = 0; row < size; row++) {
        const double lower = vertical_term(basin, border->equations.lower, row, k, border->nz);
        for (int column = 0; column < size; column++) {
            double sum = 0;
            for (int n = 0; n < size; n++) sum += inverse[row * size + n] * excess[n][column];
            next[row][column] = lower * sum;
        }
    }
    for (int row = 0; row < size; row++) memcpy(excess[row], next[row], sizeof(double) * size);
}

static void factor_basin(const small_basin *basin, const column_graph *graph,
                         const border_unknowns *border, const node_field *shore_weights,
                         const int *node_of_unknown) {
    const int size = basin->size, nz = border->nz;
    const bool singular =
        basin->constraint_row < 0 && graph->floating[border->nodes[*basin->members].basin];
    block excess = {{0}}, pivot = {{0}};
    for (int k = 0; k < nz; k++) {
        double *inverse = basin->inverses + (size_t)k * size * size;
        double weights[DIRECT_LIMIT] = {0};
        for (int n = 0; n < size && shore_weights; n++)
            weights[n] = node_value(shore_weights, node_of_unknown[basin->members[n]], k);
        add_horizontal(excess, basin, border, weights, k);
        for (int row = 0; row < size; row++) {
            memcpy(pivot[row], excess[row], sizeof(double) * size);
            pivot[row][row] += vertical_term(basin, border->equations.upper, row, k, nz);
        }
        if (singular && k == nz - 1) pin(pivot, basin, border);
        invert(pivot, size, inverse);
        if (k + 1 < nz) carry_down(excess, inverse, basin, border, k + 1);
    }
}

static void list_members(direct_solver *direct, const column_graph *graph,
                         const border_unknowns *border, bool constrained, pool *memory,
                         pool *scratch) {
    int *size = TAKE(scratch, graph->basins, int), *number = TAKE(scratch, graph->basins, int);
    if (scratch->failed) return;
    for (int n = 0; n < border->count; n++)
        if (border->nodes[n].home == HOME_DIRECT && !size[border->nodes[n].basin]++)
            number[border->nodes[n].basin] = direct->count++;
    direct->basins = TAKE(memory, direct->count, small_basin);
    for (int n = 0; n < border->count && !memory->failed; n++) {
        const graph_node *node = &border->nodes[n];
        if (node->home != HOME_DIRECT) continue;
        small_basin *basin = &direct->basins[number[node->basin]];
        const size_t total = (size_t)size[node->basin];
        if (!basin->size)
            *basin = (small_basin){0, TAKE(memory, total, int), -1,
                                   TAKE(memory, total * total * border->nz, double)};
        if (memory->failed) return;
        if (constrained && node->kind == NODE_SHORE) basin->constraint_row = basin->size;
        basin->members[basin->size++] = n;
    }
}

void direct_create(direct_solver *direct, const column_graph *graph, const border_unknowns *border,
                   const node_field *shore_weights, pool *memory) {
    pool scratch = {.failed = memory->failed};
    *direct = (direct_solver){0};
    int *node_of_unknown = TAKE(&scratch, border->count, int);
    list_members(direct, graph, border, shore_weights != NULL, memory, &scratch);
    if (!scratch.failed && !memory->failed) {
        for (int n = 0; n < graph->count; n++)
            if (graph->border_index[n] >= 0) node_of_unknown[graph->border_index[n]] = n;
        for (int b = 0; b < direct->count; b++)
            factor_basin(&direct->basins[b], graph, border, shore_weights, node_of_unknown);
    }
    pool_close(&scratch, memory);
}

/* u[k] += inverse[k] sources */
static void add_solution(const small_basin *basin, border_unknowns *border, int k,
                         const double *sources) {
    const int size = basin->size;
    const double *inverse = basin->inverses + (size_t)k * size * size;
    for (int row = 0; row < size; row++) {
        double sum = 0;
        for (int n = 0; n < size; n++) sum += inverse[row * size + n] * sources[n];
        border->u[(size_t)basin->members[row] * border->nz + k] += sum;
    }
}

static void solve_basin(const small_basin *basin, border_unknowns *border) {
    const int nz = border->nz;
    double sources[DIRECT_LIMIT];
    for (int k = 0; k < nz; k++) {
        for (int n = 0; n < basin->size; n++) {
            const size_t at = (size_t)basin->members[n] * nz + k;
            const double lower = vertical_term(basin, border->equations.lower, n, k, nz);
            sources[n] = border->rhs[at] + (k ? lower * border->u[at - 1] : 0);
            border->u[at] = 0;
        }
        add_solution(basin, border, k, sources);
    }
    for (int k = nz - 2; k >= 0; k--) {
        for (int n = 0; n < basin->size; n++)
            sources[n] = vertical_term(basin, border->equations.upper, n, k, nz) *
                         border->u[(size_t)basin->members[n] * nz + k + 1];
        add_solution(basin, border, k, sources);
    }
}

void direct_solve(const direct_solver *direct, border_unknowns *border) {
    for (int b = 0; b < direct->count; b++) solve_basin(&direct->basins[b], border);
}
