/* The sweep-out as a direct solver. The lattice is cut into strips as long as a march keeps its
 * digits. What is left, the rows between the strips and the coasts, is the frame. Eliminating the
 * strips leaves a dense equation for the frame, with any means in place of the shores' balances. */
#include "mg/setup/graph.h"
#include "mg/support/lapack.h"
#include "smoothers/march.h"
#include "solvers/problem/system_operator.h"
#include "solvers/solver.h"

#include <string.h>

/* Of the frame, or of one strip's guesses. Factoring this many takes some seconds. */
enum { MOST_DENSE_UNKNOWNS = 6000 };

typedef struct {
    march equations;
    const int *nodes;
    double *b, *u;
} strip;

typedef struct {
    column_graph graph;
    int strip_count, frame_count, longest, threads;
    strip *strips;
    int *frame;
    bool *in_frame;
    column_equation column; /* scratch */
    double *b, *u;          /* [node][k] */
    double *defect;         /* [frame][k] */
    double *influence;      /* of the frame on its own defect, factored */
    int *swaps;
    bool shores_have_balances;
} sweep_method;

/* ---- Strips ---- */

static bool keeps_digits(const column_graph *graph, const int *nodes, int size, int *number,
                         pool *memory) {
    pool scratch = {0};
    const march trial = march_describe(graph, nodes, size, size, number, &scratch);
    const bool keeps = !scratch.failed && march_growth(&trial, &scratch) <= MOST_GROWTH;
    return pool_close(&scratch, memory) && keeps;
}

static bool leaves_constant_free(const sweep_method *method, const discrete_system *system,
                                 int basin, int k) {
    return method->shores_have_balances ? system->floating[(size_t)basin * system->mesh.nz + k]
                                        : level_is_singular(system, basin, k);
}

/* Coasts are in the frame. So are one row of a periodic seam, and one node of a singular basin. */
static void start_frame(sweep_method *method, const discrete_system *system, bool *basin_seen) {
    const column_graph *graph = &method->graph;
    for (int n = 0; n + 1 < graph->count; n++) {
        const graph_node *node = &graph->nodes[n];
        bool anchor = false;
        for (int k = 0; k < system->mesh.nz && !basin_seen[node->basin]; k++)
            anchor |= leaves_constant_free(method, system, node->basin, k);
        basin_seen[node->basin] = true;
        method->in_frame[n] = anchor || !node_is_placed(node) || (graph->periodic_y && !node->j);
    }
}

static int end_of_row(const column_graph *graph, const int *nodes, int count, int first) {
    int end = first;
    while (end < count && graph->nodes[nodes[end]].j == graph->nodes[nodes[first]].j) end++;
    return end;
}

static void cut_strips(sweep_method *method, int *nodes, int *number, pool *memory) {
    const column_graph *graph = &method->graph;
    int count = 0;
    for (int n = 0; n < graph->count; n++) {
        number[n] = -1;
        if (n + 1 < graph->count && !method->in_frame[n]) nodes[count++] = n;
    }
    for (int first = 0; first < count && !memory->failed;) {
        int end = end_of_row(graph, nodes, count, first), rows = 1;
        int next = end_of_row(graph, nodes, count, end);
        for (; end < count && keeps_digits(graph, nodes + first, next - first, number, memory);
             rows++)
            next = end_of_row(graph, nodes, count, end = next);
        method->strips[method->strip_count++] =
            (strip){march_describe(graph, nodes + first, end - first, end - first, number, memory),
                    .nodes = nodes + first};
        method->longest = MAX(method->longest, rows);
        for (first = end; first < next; first++) method->in_frame[nodes[first]] = true;
    }
    for (int n = 0; n < graph->count; n++)
        if (method->in_frame[n]) method->frame[method->frame_count++] = n;
}

/* The strips' u, for b and the frame's u. */
static void solve_strips(const sweep_method *method) {
    const sparse *stiffness = &method->graph.stiffness;
    const size_t nz = (size_t)method->graph.vertical.nz, step = stiffness->depth > 1;
#pragma omp parallel for num_threads(method->threads) schedule(dynamic)
    for (int s = 0; s < method->strip_count; s++) {
        const strip *part = &method->strips[s];
        const int size = part->equations.size;
        bool forced = false;
        for (int n = 0; n < size; n++) {
            double *b = memcpy(part->b + n * nz, method->b + part->nodes[n] * nz, sizeof *b * nz);
            FOR_ENTRIES(entry, stiffness, part->nodes[n]) {
                const int other = stiffness->column[entry];
                for (size_t k = 0; k < nz && method->in_frame[other]; k++)
                    b[k] -= sparse_values(stiffness, entry)[k * step] * method->u[other * nz + k];
            }
            for (size_t k = 0; k < nz; k++) forced |= b[k] != 0;
        }
        for (int n = 0; n < size; n++)
            memset(method->u + part->nodes[n] * nz, 0, sizeof(double) * nz);
        /* The second solve wins back the digits that the first has lost. */
        for (int pass = 0; pass < 2 && forced; pass++) {
            if (pass) march_subtract_product(&part->equations, part->u, part->b);
            march_solve(&part->equations, part->b, part->u);
            for (int n = 0; n < size; n++)
                column_add(method->u + part->nodes[n] * nz, &(double){1}, 1, part->u + n * nz,
                           (int)nz);
        }
    }
}

/* ---- The frame ---- */

static void subtract_mean(const sweep_method *method, int basin, double *defect) {
    const column_graph *graph = &method->graph;
    for (int n = 0; n < graph->count; n++)
        for (int k = 0; k < graph->vertical.nz && graph->nodes[n].basin == basin; k++)
            defect[k] -=
                node_value(&graph->share, n, k) * method->u[(size_t)n * graph->vertical.nz + k];
}

static void subtract_balance(const sweep_method *method, int node, double *defect) {
    const sparse *stiffness = &method->graph.stiffness;
    const size_t nz = (size_t)method->graph.vertical.nz, step = stiffness->depth > 1;
    graph_column(&method->graph, node, &method->column);
    for (size_t k = 0; k < nz; k++)
        defect[k] -= column_apply(&method->column, method->u + node * nz, (int)k, (int)nz);
    FOR_ENTRIES(entry, stiffness, node) {
        const double *other = method->u + stiffness->column[entry] * nz;
        for (size_t k = 0; k < nz; k++)
            defect[k] -= sparse_values(stiffness, entry)[k * step] * other[k];
    }
}

/* Solves the strips for values[frame][k], and replaces those by the frame's residuals. */
static void try_frame(const sweep_method *method, double *values) {
    const size_t nz = (size_t)method->graph.vertical.nz, bytes = sizeof *values * nz;
    for (int n = 0; n < method->frame_count; n++)
        memcpy(method->u + method->frame[n] * nz, values + n * nz, bytes);
    solve_strips(method);
    for (int n = 0; n < method->frame_count; n++) {
        const graph_node *node = &method->graph.nodes[method->frame[n]];
        double *defect = memcpy(values + n * nz, method->b + method->frame[n] * nz, bytes);
        if (node->kind == NODE_SHORE && !method->shores_have_balances)
            subtract_mean(method, node->basin, defect);
        else
            subtract_balance(method, method->frame[n], defect);
    }
}

/* One value of each singular basin is coupled to zero, which a consistent b does not notice. */
static bool factor_frame(sweep_method *method, const discrete_system *system, bool *unpinned) {
    const int nz = system->mesh.nz, order = method->frame_count * nz;
    for (size_t n = 0; n < (size_t)order; n++) {
        double *response = method->influence + n * order;
        const int basin = method->graph.nodes[method->frame[n / nz]].basin;
        response[n] = -1;
        try_frame(method, response);
        const int k = (int)(n % nz);
        if (leaves_constant_free(method, system, basin, k) && unpinned[basin])
            response[n] += 1 + response[n];
        if (levels_are_coupled(system) || k + 1 == nz) unpinned[basin] = false;
    }
    int info = 0;
    if (order) dgetrf_(&order, &order, method->influence, &order, method->swaps, &info);
    return !info;
}

/* ---- The corrector ---- */

static icmg_status check_size(const sweep_method *method, icmg_error *error) {
    int widest = method->frame_count;
    for (int s = 0; s < method->strip_count; s++)
        widest = MAX(widest, method->strips[s].equations.guesses);
    const size_t order = (size_t)widest * method->graph.vertical.nz;
    if (order <= MOST_DENSE_UNKNOWNS) return ICMG_OK;
    return fail(error, ICMG_UNSUPPORTED,
                "sweep can march %d rows here in double precision, which leaves a dense system of "
                "%zu unknowns, and its limit is %d; use bir or mg",
                method->longest, order, MOST_DENSE_UNKNOWNS);
}

static bool factor(sweep_method *method, const discrete_system *system, bool *basin_seen,
                   pool *memory) {
    const size_t nz = (size_t)system->mesh.nz, order = method->frame_count * nz;
    method->column = column_allocate(nz, memory);
    method->b = TAKE(memory, method->graph.count * nz, double);
    method->u = TAKE(memory, method->graph.count * nz, double);
    method->defect = TAKE(memory, order, double);
    method->influence = TAKE(memory, order * order, double);
    method->swaps = TAKE(memory, order, int);
    for (strip *part = method->strips; part < method->strips + method->strip_count; part++) {
        part->b = TAKE(memory, part->equations.size * nz, double);
        part->u = TAKE(memory, march_room(&part->equations), double);
        if (!march_factor(&part->equations, memory)) return false;
    }
    return !memory->failed && factor_frame(method, system, basin_seen);
}

/* The system in double, with all its water on the lattice. */
static bool make_graph(const icmg_solver *solver, column_graph *graph, pool *memory) {
    const mesh_geometry *mesh = &solver->system.mesh;
    pool scratch = {0};
    mg_grid grid = {.kernel = {solver->options.isa, 64},
                    .queue.workers = workers_create(1, passes_scratch_bytes(mesh), 0, 0, &scratch)};
    grid_operator op;
    if (!scratch.failed && system_operator(&solver->system, &grid, 1, &op, NULL, memory, &scratch))
        *graph = graph_of_operator(&op, memory);
    return pool_close(&scratch, memory);
}

static icmg_status create(icmg_solver *solver, void **data, icmg_error *error) {
    const topology *whole = &solver->system.mesh.whole;
    if (solver->system.mesh.has_floor || is_folded(whole) || whole->south_is_point ||
        whole->north_is_point)
        return fail(error, ICMG_UNSUPPORTED,
                    "sweep marches from row to row, and this problem has %s; use auto or mg",
                    mesh_irregularity(&solver->system.mesh));
    pool *memory = &solver->memory;
    sweep_method *method = *data = TAKE(memory, 1, sweep_method);
    if (!method || !make_graph(solver, &method->graph, memory)) return ICMG_NO_MEMORY;
    const int count = method->graph.count;
    method->shores_have_balances = shores_have_balances(solver->cycle.constraint);
    method->threads = solver->options.threads;
    method->strips = TAKE(memory, method->graph.ny, strip);
    method->frame = TAKE(memory, count, int);
    method->in_frame = TAKE(memory, count, bool);
    int *nodes = TAKE(memory, count, int), *number = TAKE(memory, count, int);
    bool *basin_seen = TAKE(memory, method->graph.basins, bool);
    if (memory->failed) return ICMG_NO_MEMORY;
    start_frame(method, &solver->system, basin_seen);
    cut_strips(method, nodes, number, memory);
    const icmg_status status = memory->failed ? ICMG_NO_MEMORY : check_size(method, error);
    solver->block_rows = method->longest;
    if (status || factor(method, &solver->system, basin_seen, memory)) return status;
    return memory->failed
               ? ICMG_NO_MEMORY
               : fail(error, ICMG_UNSUPPORTED,
                      "sweep's influence matrix is singular in double precision; use mg");
}

/* Where the graph's node lies in a vector, and its area. */
static double *locate(const icmg_solver *solver, const column_graph *graph, int n, field values,
                      int k, double *area) {
    const discrete_system *system = &solver->system;
    const int coast = n - (int)system->wet_cells;
    const int node = graph->nodes[n].j * graph->nx + graph->nodes[n].i;
    *area = coast < 0 ? system->area[node] : system->coasts.coasts[coast].area;
    return coast < 0 ? field_node(&system->mesh, &values, node, k)
                     : values.coasts + (size_t)coast * system->mesh.nz + k;
}

static icmg_status correct(icmg_solver *solver, void *data, double *r, double *z, double gain) {
    (void)gain;
    const sweep_method *method = data;
    const int nz = solver->system.mesh.nz, order = method->frame_count * nz, one = 1;
    double area = 0;
    if (method->shores_have_balances) vector_balance_shores(solver, r);
    for (int n = 0; n + 1 < method->graph.count; n++)
        for (int k = 0; k < nz; k++) {
            const double residual =
                *locate(solver, &method->graph, n, vector_field(solver, r), k, &area);
            method->b[(size_t)n * nz + k] = area * solver->outer.to_cycle[k] * residual;
        }
    memset(method->defect, 0, sizeof(double) * order);
    try_frame(method, method->defect);
    if (order) {
        dgetrs_("N", &order, &one, method->influence, &order, method->swaps, method->defect, &order,
                &(int){0}, 1);
        try_frame(method, method->defect);
    }
    for (int n = 0; n + 1 < method->graph.count; n++)
        for (int k = 0; k < nz; k++)
            *locate(solver, &method->graph, n, vector_field(solver, z), k, &area) =
                solver->outer.from_cycle * method->u[(size_t)n * nz + k];
    correct_means(solver, vector_field(solver, z), NULL);
    return ICMG_OK;
}

const corrector sweep_corrector = {.create = create, .correct = correct};
