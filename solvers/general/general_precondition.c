/* Approximate inverses of the general operator, from the diagonal of its tensor. */
#include "solvers/general/general_parts.h"
#include "solvers/solver.h"

/* rho* C[way][way] at a point of phi. */
static double conductivity(const compact_operator *op, const icmg_general_problem *problem, int way,
                           triple at) {
    double range[2];
    tensor_range(op, problem, way, way, at, range);
    return box_value(problem->density, 1, phi_size(op), at) * (range[0] + range[1]) / 2;
}

static void find_diagonal(double *inverse, const general_system *system,
                          const icmg_general_problem *problem) {
    const compact_operator *op = &system->op;
    const double neighbours = op->grid == ICMG_GRID_COMPACT ? 2 : 0.5;
    for (size_t n = 0; n < triple_volume(phi_size(op)); n++) {
        double sum = op->helmholtz ? op->helmholtz[n] : 0;
        for (int way = 0; way < 3; way++)
            sum += neighbours * conductivity(op, problem, way, triple_at(phi_size(op), n)) /
                   (op->step[way] * op->step[way]);
        inverse[n] = system->row_scale[n] > 0 ? -1 / (sum * system->row_scale[n]) : 0;
    }
}

/* A lattice along one axis: the points first + stride m, round the seam if there is one. */
typedef struct {
    int first, stride, count;
    double step;
    double wall[2]; /* the conductance to a Dirichlet face, over C */
} chain;

static chain chain_along(const compact_operator *op, int way, int parity) {
    const bool nodes = op->grid == ICMG_GRID_A;
    const bool low = op->faces[way][0] == FACE_DIRICHLET,
               high = op->faces[way][1] == FACE_DIRICHLET;
    chain line = {parity, 1 + nodes, op->count[way], (1 + nodes) * op->step[way], {0, 0}};
    int gaps[2] = {1, 1}; /* to the faces, in half steps of the chain */
    if (lattices_along(op, way) == 2) {
        const int last = op->count[way] - 1;
        if (low && parity == 0) line.first = 2;
        line.count = (last - high - line.first) / 2 + 1;
        gaps[0] = line.first;
        gaps[1] = last - line.first - 2 * (line.count - 1);
    }
    if (low) line.wall[0] = 2 / (gaps[0] * line.step * line.step);
    if (high) line.wall[1] = 2 / (gaps[1] * line.step * line.step);
    return line;
}

/* The coefficients of div_h(a grad_h u) + (g u_z)_z - c u; values[0] to [2] hold the tensor's
 * diagonal, and values[3] holds c, which takes in the Dirichlet faces. */
static void sample_lattice(const lattice *points, const chain chains[3], const compact_operator *op,
                           const icmg_general_problem *problem, double *values[4]) {
    const triple size = {{chains[0].count, chains[1].count, chains[2].count}};
#pragma omp parallel for num_threads(op->threads)
    for (size_t n = 0; n < points->size; n++) {
        const triple place = triple_at(size, n);
        triple at;
        for (int way = 0; way < 3; way++)
            at.along[way] =
                (chains[way].first + chains[way].stride * place.along[way]) % op->count[way];
        points->points[n] = triple_index(phi_size(op), at);
        values[3][n] = op->helmholtz ? op->helmholtz[points->points[n]] : 0;
        for (int way = 0; way < 3; way++) {
            const chain *line = &chains[way];
            values[way][n] = conductivity(op, problem, way, at);
            if (place.along[way] == 0) values[3][n] += line->wall[0] * values[way][n];
            if (place.along[way] == line->count - 1) values[3][n] += line->wall[1] * values[way][n];
        }
    }
}

/* One a serves x and y, so the mean ratio of their conductivities goes into dy. */
static icmg_problem describe_lattice(const compact_operator *op, const chain chains[3], size_t size,
                                     double *values[4], double *thickness) {
    const size_t level_size = (size_t)chains[0].count * chains[1].count;
    double ratio = 0;
    for (size_t n = 0; n < size; n++) ratio += values[0][n] / values[1][n] / (double)size;
    for (size_t n = 0; n < size; n++) values[0][n] = sqrt(values[0][n] * values[1][n] * ratio);
    for (size_t n = 0; n + level_size < size; n++)
        values[2][n] = (values[2][n] + values[2][n + level_size]) / 2;
    for (int k = 0; k < chains[2].count; k++) thickness[k] = chains[2].step;
    icmg_problem problem = {.nx = (size_t)chains[0].count,
                            .ny = (size_t)chains[1].count,
                            .nz = (size_t)chains[2].count,
                            .dx = chains[0].step,
                            .dy = chains[1].step * sqrt(ratio),
                            .dz = thickness,
                            .a = icmg_volume(values[0]),
                            .g = icmg_volume(values[2]),
                            .c = icmg_volume(values[3]),
                            .walls = ICMG_WALLS_NOFLUX};
    for (int way = 0; way < 2; way++)
        if (is_periodic(op, way) && chains[way].count > 2) problem.periodic |= 1 << way;
    return problem;
}

static icmg_status create_lattice(lattice *result, int index, const compact_operator *op,
                                  const icmg_general_problem *problem, const icmg_options *options,
                                  pool *memory, icmg_error *error) {
    chain chains[3];
    result->size = 1;
    for (int way = 0; way < 3; way++) {
        chains[way] = chain_along(op, way, index % lattices_along(op, way));
        index /= lattices_along(op, way);
        result->size *= (size_t)chains[way].count;
    }
    pool scratch = {0};
    double *values[4], *thickness = TAKE(&scratch, chains[2].count, double);
    for (int n = 0; n < 4; n++) values[n] = TAKE(&scratch, result->size, double);
    result->points = TAKE(memory, result->size, size_t);
    icmg_status status = ICMG_NO_MEMORY;
    if (!scratch.failed && !memory->failed) {
        sample_lattice(result, chains, op, problem, values);
        const icmg_problem diagonal = describe_lattice(op, chains, result->size, values, thickness);
        status = icmg_create(&diagonal, options, &result->solver, error);
    }
    pool_close(&scratch, memory);
    return status;
}

icmg_status general_preconditioner_create(general_preconditioner *result,
                                          const general_system *system,
                                          const icmg_general_problem *problem,
                                          const icmg_options *options, pool *memory,
                                          icmg_error *error) {
    const compact_operator *op = &system->op;
    if (problem->preconditioner == ICMG_PRECONDITIONER_NONE) return ICMG_OK;
    if (problem->preconditioner == ICMG_PRECONDITIONER_JACOBI) {
        result->inverse_diagonal = TAKE(memory, triple_volume(phi_size(op)), double);
        if (memory->failed) return ICMG_NO_MEMORY;
        find_diagonal(result->inverse_diagonal, system, problem);
        return ICMG_OK;
    }
    icmg_options cycle = *options;
    cycle.method = ICMG_METHOD_MG;
    cycle.max_norm = 0;
    cycle.symmetric |= traits_of(options->method)->short_recurrence;
    result->symmetric = cycle.symmetric;
    result->lattice_count = lattices_along(op, 0) * lattices_along(op, 1) * lattices_along(op, 2);
    size_t largest = 0;
    for (int n = 0; n < result->lattice_count; n++) {
        const icmg_status status =
            create_lattice(&result->lattices[n], n, op, problem, &cycle, memory, error);
        if (status) return status;
        largest = MAX(largest, result->lattices[n].size);
    }
    result->residual = TAKE(memory, largest, double);
    result->correction = TAKE(memory, largest, double);
    return memory->failed ? ICMG_NO_MEMORY : ICMG_OK;
}

/* The cycle inverts -rho* L, and wants a residual near 1 for the sake of its floats. */
static void cycle_on_lattice(const general_preconditioner *inverse, const lattice *part,
                             const general_system *system, const double *r, double *z) {
    double *residual = inverse->residual, largest = 0;
#pragma omp parallel for num_threads(system->op.threads) reduction(max : largest)
    for (size_t n = 0; n < part->size; n++) {
        residual[n] = system->weight[part->points[n]] * r[part->points[n]];
        largest = MAX(largest, fabs(residual[n]));
    }
    const double scale = power_of_two_inverse(largest), unscale = -1 / scale;
#pragma omp parallel for num_threads(system->op.threads)
    for (size_t n = 0; n < part->size; n++) residual[n] *= scale;
    vector_precondition(part->solver, residual, inverse->correction, inverse->symmetric);
    passes_run(&part->solver->outer);
#pragma omp parallel for num_threads(system->op.threads)
    for (size_t n = 0; n < part->size; n++) z[part->points[n]] = unscale * inverse->correction[n];
}

void general_precondition(const general_preconditioner *inverse, const general_system *system,
                          const double *r, double *z) {
    const size_t count = triple_volume(phi_size(&system->op));
    if (inverse->inverse_diagonal || system->given) {
#pragma omp parallel for num_threads(system->op.threads)
        for (size_t n = 0; n < count; n++)
            z[n] = inverse->inverse_diagonal ? inverse->inverse_diagonal[n] * r[n] : 0;
    }
    for (int n = 0; n < inverse->lattice_count; n++)
        cycle_on_lattice(inverse, &inverse->lattices[n], system, r, z);
}

void general_preconditioner_destroy(general_preconditioner *inverse) {
    for (int n = 0; n < inverse->lattice_count; n++) icmg_destroy(inverse->lattices[n].solver);
}
