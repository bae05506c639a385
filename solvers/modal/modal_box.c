/* Each mode on a plain box: u = u_A + sum(U u_B), where u_A is zero on the walls and u_B is a
 * coast's homogeneous solution. Equations (10) and (11) of Brandt et al. */
#include "solvers/modal/modal.h"

/* Steps this close count as even. The outer loop removes the difference. */
static const double EVEN_STEPS = 1e-10;
/* Smaller values of u_B are dropped, before they reach the slow subnormal numbers. */
static const double FAINTEST = 1e-100;

static bool describe_axis(const axis *line, icmg_walls walls, box_axis *result) {
    const line_ends ends = line->periodic               ? ENDS_PERIODIC
                           : walls == ICMG_WALLS_NOFLUX ? ENDS_NOFLUX
                                                        : ENDS_FIXED;
    *result = (box_axis){line->count - (ends == ENDS_FIXED ? 2 : 0), ends, line->dual[0]};
    for (int n = 0; n + 1 < line->count; n++)
        if (fabs(line->step[n] - result->step) > EVEN_STEPS * result->step) return false;
    return true;
}

bool modal_box_fits(const discrete_system *system, box_shape *shape) {
    const mesh_geometry *mesh = &system->mesh;
    *shape = (box_shape){
        .planes = mesh->nz, .row_stride = (size_t)mesh->nx, .plane_stride = (size_t)mesh->nodes};
    if (mesh_irregularity(mesh)) return false;
    for (int j = 0; j < mesh->ny; j++)
        if (mesh->cosine[j] != 1) return false;
    const bool a_is_uniform = system->a.least == 1 && system->a.largest == 1;
    return line_transforms_exist() && a_is_uniform &&
           describe_axis(&mesh->x, mesh->whole.walls, &shape->x) &&
           describe_axis(&mesh->y, mesh->whole.walls, &shape->y) &&
           system->wet_cells == (size_t)shape->x.count * shape->y.count;
}

static void solve_within_walls(const modal_box *box, const double *f, double *u) {
    const box_shape *shape = &box->poisson.shape;
    const size_t first =
        (shape->y.ends == ENDS_FIXED) * shape->row_stride + (shape->x.ends == ENDS_FIXED);
    fast_poisson_solve(&box->poisson, f + first, u + first);
}

static void sum_rows(const modal_box *box, const mesh_geometry *mesh, const double *u) {
#pragma omp parallel for num_threads(box->poisson.threads)
    for (size_t line = 0; line < (size_t)mesh->nz * mesh->ny; line++) {
        const double *row = u + line * mesh->nx;
        double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
        for (int i = 0; i < mesh->nx; i++) sum += row[i];
        box->row_sums[line] = sum;
    }
}

static double flux_into(const discrete_system *system, int coast, const double *u, double value) {
    const link_table *walls = &system->walls;
    double flux = 0;
    for (int j = 0; j < system->mesh.ny; j++) {
        const double *row = u + (size_t)j * system->mesh.nx;
        FOR_SPANS(group, &walls->groups, j) {
            for (int link = group->begin; link < group->end && group->target == coast; link++)
                flux += walls->weight[link] * (row[walls->i[link]] - value);
        }
    }
    return flux;
}

/* The left side of a coast's equation over its area: the basin's integral for the shore, otherwise
 * the circulation. The coasts hold `values`, and the rows of u have been summed. */
static double coast_equation(const modal_box *box, const discrete_system *system, int coast,
                             int mode, const double *u, const double *values) {
    const mesh_geometry *mesh = &system->mesh;
    const coast_info *coasts = system->coasts.coasts;
    if (!coasts[coast].is_shore)
        return flux_into(system, coast, u + (size_t)mode * mesh->nodes, values[coast]) /
                   coasts[coast].area -
               box->shifts[mode] * values[coast];
    double sum = 0;
    for (int j = 0; j < mesh->ny; j++) sum += box->row_sums[(size_t)mode * mesh->ny + j];
    sum *= box->poisson.shape.x.step * box->poisson.shape.y.step;
    for (int n = 0; n < MIN(system->coasts.coast_count, MOST_BOX_COASTS); n++)
        sum += coasts[n].area * values[n];
    return sum / coasts[coast].area;
}

/* Forced from the wall. The form 1 - shift * (the solution for f = -1) would cancel wherever the
 * radius is short. */
static void find_homogeneous(const modal_box *box, const discrete_system *system, int coast) {
    const mesh_geometry *mesh = &system->mesh;
    const link_table *walls = &system->walls;
    double *u = box->homogeneous[coast];
    for (size_t line = 0; line < (size_t)mesh->nz * mesh->ny; line++) {
        const size_t j = line % mesh->ny;
        FOR_SPANS(group, &walls->groups, j) {
            for (int link = group->begin; link < group->end && group->target == coast; link++)
                u[line * mesh->nx + walls->i[link]] -=
                    walls->weight[link] / system->area[j * mesh->nx + walls->i[link]];
        }
    }
    solve_within_walls(box, u, u);
    for (size_t n = 0; n < (size_t)mesh->nz * mesh->nodes; n++)
        if (fabs(u[n]) < FAINTEST) u[n] = 0;
}

/* With one coast, the second row and column are the identity's. */
static void invert_response(coast_matrix matrix, int coasts) {
    const double a = matrix[0][0], b = matrix[0][1], c = matrix[1][0];
    const double d = coasts > 1 ? matrix[1][1] : 1, determinant = a * d - b * c;
    matrix[0][0] = d / determinant;
    matrix[0][1] = -b / determinant;
    matrix[1][0] = -c / determinant;
    matrix[1][1] = a / determinant;
}

bool modal_box_create(modal_box *box, icmg_solver *solver, box_shape shape, const double *shifts) {
    const discrete_system *system = &solver->system;
    const mesh_geometry *mesh = &system->mesh;
    const int coasts = MIN(system->coasts.coast_count, MOST_BOX_COASTS);
    pool *memory = &solver->memory;
    box->shifts = shifts;
    box->inverse_response = TAKE(memory, mesh->nz, coast_matrix);
    box->row_sums = TAKE(memory, (size_t)mesh->nz * mesh->ny, double);
    for (int coast = 0; coast < coasts; coast++)
        box->homogeneous[coast] = TAKE(memory, (size_t)mesh->nz * mesh->nodes, double);
    if (!fast_poisson_create(&box->poisson, shape, shifts, solver->space.threads, memory))
        return false;
    for (int source = 0; source < coasts; source++) {
        const double values[MOST_BOX_COASTS] = {source == 0, source == 1};
        find_homogeneous(box, system, source);
        sum_rows(box, mesh, box->homogeneous[source]);
        for (int mode = 0; mode < mesh->nz; mode++)
            for (int coast = 0; coast < coasts; coast++)
                box->inverse_response[mode][coast][source] =
                    coast_equation(box, system, coast, mode, box->homogeneous[source], values);
    }
    for (int mode = 0; mode < mesh->nz && coasts; mode++)
        invert_response(box->inverse_response[mode], coasts);
    return true;
}

static void find_coast_values(const modal_box *box, const discrete_system *system, int mode,
                              field f, field u) {
    const int coasts = MIN(system->coasts.coast_count, MOST_BOX_COASTS), nz = system->mesh.nz;
    const double at_zero[MOST_BOX_COASTS] = {0};
    double defects[MOST_BOX_COASTS] = {0};
    for (int coast = 0; coast < coasts; coast++)
        defects[coast] = (system->coasts.coasts[coast].is_shore ? 0 : f.coasts[coast * nz + mode]) -
                         coast_equation(box, system, coast, mode, u.nodes, at_zero);
    for (int coast = 0; coast < coasts; coast++) {
        const double *row = box->inverse_response[mode][coast];
        u.coasts[coast * nz + mode] = row[0] * defects[0] + row[1] * defects[1];
    }
}

void modal_box_solve(const modal_box *box, const icmg_solver *solver, field f, field u) {
    const mesh_geometry *mesh = &solver->system.mesh;
    const int coasts = solver->system.coasts.coast_count;
    solve_within_walls(box, f.nodes, u.nodes);
    if (!coasts) return;
    sum_rows(box, mesh, u.nodes);
    for (int mode = 0; mode < mesh->nz; mode++) find_coast_values(box, &solver->system, mode, f, u);
#pragma omp parallel for num_threads(box->poisson.threads)
    for (size_t line = 0; line < (size_t)mesh->nz * mesh->ny; line++)
        for (int coast = 0; coast < coasts; coast++)
            column_add(u.nodes + line * mesh->nx,
                       u.coasts + (size_t)coast * mesh->nz + line / mesh->ny, 1,
                       box->homogeneous[coast] + line * mesh->nx, mesh->nx);
}
