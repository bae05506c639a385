/* Puts the general problem's coefficients on its grid, and its boundary data into a forcing. */
#include "solvers/general/general_parts.h"

typedef struct {
    compact_operator *op;
    const icmg_general_problem *problem;
    double *density[3]; /* at the points of F[I] */
    double *offset[3];  /* F[I] = C grad(phi) + D phi - offset */
    pool *memory;
} builder;

/* Extrapolated to a wall, so that a flux given there is of second order, but kept positive. */
static double *spread_density(const builder *from, int part, pool *scratch) {
    const triple size = flux_size(from->op, part);
    const icmg_field density = from->problem->density;
    double *values = TAKE(scratch, triple_volume(size), double);
    if (!values) return NULL;
#pragma omp parallel for num_threads(from->op->threads)
    for (size_t n = 0; n < triple_volume(size); n++) {
        const triple at = triple_at(size, n);
        values[n] = value_at_flux(from->op, density, 1, part, at, true);
        if (values[n] <= 0) values[n] = value_at_flux(from->op, density, 1, part, at, false);
    }
    return values;
}

/* rho* times a field, at the points of F[part]; NULL for a term that is zero. */
static double *spread(const builder *from, icmg_field field, double fallback, int part,
                      pool *memory) {
    const compact_operator *op = from->op;
    const triple size = flux_size(op, part);
    if (!field.shape && fallback == 0) return NULL;
    double *values = TAKE(memory, triple_volume(size), double);
    if (!values) return NULL;
#pragma omp parallel for num_threads(op->threads)
    for (size_t n = 0; n < triple_volume(size); n++) {
        triple at = triple_at(size, n);
        for (int way = 0; way < 3; way++)
            if (is_periodic(op, way) && at.along[way] == op->count[way]) at.along[way] = 0;
        values[n] =
            from->density[part][n] * (from->problem->staggered
                                          ? box_value(field, fallback, size, at)
                                          : value_at_flux(op, field, fallback, part, at, false));
    }
    return values;
}

/* row -= ratio * pivot_row at one point; a term that was zero everywhere gets its array. */
static void subtract_term(const builder *to, double **row, const double *pivot_row, double ratio,
                          size_t point) {
    if (!pivot_row || ratio * pivot_row[point] == 0) return;
    if (!*row) *row = TAKE(to->memory, triple_volume(flux_size(to->op, 0)), double);
    if (*row) (*row)[point] -= ratio * pivot_row[point];
}

/* The normal derivative follows from F[normal] = flux, and goes into the other parts of F. */
static void eliminate_normal(const builder *to, int normal, size_t point, double flux) {
    compact_operator *op = to->op;
    for (int part = 0; part < 3; part++) {
        if (part == normal || !op->tensor[part][normal]) continue;
        const double ratio = op->tensor[part][normal][point] / op->tensor[normal][normal][point];
        for (int way = 0; way < 3; way++)
            subtract_term(to, &op->tensor[part][way], op->tensor[normal][way], ratio, point);
        subtract_term(to, &op->drift[part], op->drift[normal], ratio, point);
        to->offset[part][point] -= ratio * (flux + to->offset[normal][point]);
    }
    for (int way = 0; way < 3; way++)
        if (op->tensor[normal][way]) op->tensor[normal][way][point] = 0;
    if (op->drift[normal]) op->drift[normal][point] = 0;
}

static void impose_flux(const builder *to, int way, int side) {
    const triple size = flux_size(to->op, way);
    const slice face = face_slice(size, way, side);
    const icmg_field data = to->problem->faces[way][side].data;
    for (size_t n = 0; n < triple_volume(face.size); n++) {
        const triple at = slice_at(face, n);
        const size_t point = triple_index(size, at);
        const double flux = to->density[way][point] * value_at_flux(to->op, data, 0, way, at, true);
        if (to->op->grid != ICMG_GRID_COMPACT) eliminate_normal(to, way, point, flux);
        to->offset[way][point] = -flux;
    }
}

static void build_part(builder *to, int part, pool *scratch) {
    compact_operator *op = to->op;
    const icmg_general_problem *problem = to->problem;
    const size_t count = triple_volume(flux_size(op, part));
    to->density[part] = spread_density(to, part, scratch);
    if (scratch->failed) return;
    for (int way = 0; way < 3; way++)
        op->tensor[part][way] =
            spread(to, problem->tensor[part][way], way == part, part, to->memory);
    op->drift[part] = spread(to, problem->drift[part], 0, part, to->memory);
    to->offset[part] = spread(to, problem->ambient[part], 0, part, scratch);
    if (!to->offset[part]) to->offset[part] = TAKE(scratch, count, double);
}

static void fill_points(general_system *system, const icmg_general_problem *problem, pool *memory) {
    compact_operator *op = &system->op;
    const triple size = phi_size(op);
    for (size_t n = 0; n < triple_volume(size); n++) {
        const triple at = triple_at(size, n);
        const double density = box_value(problem->density, 1, size, at);
        const double sink = density * box_value(problem->helmholtz, 0, size, at);
        system->weight[n] = density;
        system->row_scale[n] = 1 / density;
        if (sink > 0 && !op->helmholtz) op->helmholtz = TAKE(memory, triple_volume(size), double);
        if (op->helmholtz) op->helmholtz[n] = sink;
    }
}

/* A node on a wall of the A grid owns half a cell. */
static void mark_wall_nodes(general_system *system, icmg_field data, int way, int side,
                            pool *memory) {
    const triple size = phi_size(&system->op);
    const slice face = face_slice(size, way, side);
    const bool is_given = system->op.faces[way][side] == FACE_DIRICHLET;
    if (is_given && !system->given) system->given = TAKE(memory, triple_volume(size), double);
    for (size_t n = 0; n < triple_volume(face.size) && !memory->failed; n++) {
        const triple at = slice_at(face, n);
        const size_t point = triple_index(size, at);
        system->weight[point] /= 2;
        if (!is_given) continue;
        system->row_scale[point] = 0;
        system->given[point] = box_value(data, 0, size, at);
    }
}

static void find_forcing(general_system *system, const builder *from, const double *rest) {
    const compact_operator *op = &system->op;
    general_fluxes(op, from->problem, rest);
    for (int part = 0; part < 3; part++)
        for (size_t n = 0; n < triple_volume(flux_size(op, part)); n++)
            op->flux[part][n] -= from->offset[part][n];
    general_balance(op, rest, system->row_scale, system->forcing);
}

void general_setup(general_system *system, const icmg_general_problem *problem, pool *memory) {
    compact_operator *op = &system->op;
    const size_t count = triple_volume(phi_size(op));
    pool scratch = {0};
    builder parts = {.op = op, .problem = problem, .memory = memory};
    const double *rest = TAKE(&scratch, count, double);
    compact_add_scratch(op, memory);
    system->weight = TAKE(memory, count, double);
    system->row_scale = TAKE(memory, count, double);
    system->forcing = TAKE(memory, count, double);
    for (int part = 0; part < 3; part++) build_part(&parts, part, &scratch);
    memory->failed |= scratch.failed;
    if (!memory->failed) fill_points(system, problem, memory);
    for (int face = 0; face < 6 && !memory->failed; face++) {
        const int way = face / 2, side = face % 2;
        if (op->faces[way][side] == FACE_NEUMANN) impose_flux(&parts, way, side);
        if (op->grid == ICMG_GRID_A && !is_periodic(op, way))
            mark_wall_nodes(system, problem->faces[way][side].data, way, side, memory);
    }
    if (!memory->failed) find_forcing(system, &parts, rest);
    pool_free(&scratch);
}
