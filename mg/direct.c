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
    memset(inverse, 0, sizeof *inverse * size * size);
    for (int row = 0; row < size; row++) {
        /* A cell without an equation, as in the rock, keeps u = 0. */
        scale[row] = pivot[row][row] > 0 ? 1 / pivot[row][row] : 0;
        for (int column = 0; column < size; column++) pivot[row][column] *= scale[row];
        pivot[row][row] = inverse[row * size + row] = 1;
    }
    dgesv_(&size, &size, &pivot[0][0], &stride, swaps, inverse, &size, &info);
    for (int n = 0; n < size * size; n++) inverse[n] *= scale[n % size];
}

/* Couples one unknown of a singular basin to zero, about as strongly as to its neighbours. */
static void pin(block pivot, const small_basin *basin, const border_unknowns *border, int k) {
    const double lower = vertical_term(basin, border->equations.lower, 0, k, border->nz);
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

static void factor_basin(const small_basin *basin, const border_unknowns *border,
                         const bool *pins) {
    const int size = basin->size, nz = border->nz;
    block excess = {{0}}, pivot = {{0}};
    for (int k = 0; k < nz; k++) {
        double *inverse = basin->inverses + (size_t)k * size * size;
        double weights[DIRECT_LIMIT];
        for (int n = 0; n < size; n++)
            weights[n] = node_value(&border->share, basin->members[n], k);
        add_horizontal(excess, basin, border, weights, k);
        for (int row = 0; row < size; row++) {
            memcpy(pivot[row], excess[row], sizeof(double) * size);
            pivot[row][row] += vertical_term(basin, border->equations.upper, row, k, nz);
        }
        if (basin->constraint_row < 0 && pins[k]) pin(pivot, basin, border, k);
        invert(pivot, size, inverse);
        if (k + 1 < nz) carry_down(excess, inverse, basin, border, k + 1);
    }
}

void direct_factor(const direct_solver *direct, const border_unknowns *border, const bool *pins) {
    for (const small_basin *basin = direct->basins; basin < direct->basins + direct->count; basin++)
        factor_basin(basin, border,
                     pins + (size_t)border->nodes[*basin->members].basin * border->nz);
}

void direct_create(direct_solver *direct, const border_unknowns *border, int basins,
                   bool constrained, pool *memory) {
    *direct = (direct_solver){0};
    pool scratch = {.failed = memory->failed};
    int *size = TAKE(&scratch, basins, int), *number = TAKE(&scratch, basins, int);
    size_t member_count = 0, inverse_count = 0;
    for (const border_node *node = border->nodes;
         !scratch.failed && node < border->nodes + border->count; node++) {
        if (!node->is_solved) continue;
        if (!size[node->basin]) number[node->basin] = direct->count++;
        member_count++;
        inverse_count += 2 * size[node->basin]++ + 1;
    }
    direct->basins = TAKE(memory, direct->count, small_basin);
    int *members = TAKE(memory, member_count, int);
    double *inverses = TAKE(memory, inverse_count * border->nz, double);
    for (int n = 0; n < border->count && !memory->failed && !scratch.failed; n++) {
        const border_node *node = &border->nodes[n];
        if (!node->is_solved) continue;
        small_basin *basin = &direct->basins[number[node->basin]];
        if (!basin->size) {
            *basin = (small_basin){0, members, -1, inverses};
            members += size[node->basin];
            inverses += (size_t)size[node->basin] * size[node->basin] * border->nz;
        }
        if (constrained && node->kind == NODE_SHORE) basin->constraint_row = basin->size;
        basin->members[basin->size++] = n;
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
