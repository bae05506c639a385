#include "mg/setup/mesh.h"

#include <math.h>
#include <unistd.h>

static const double RADIAN = 3.14159265358979323846 / 180;

/* Node numbers and the entries of a stencil on them must fit an int. */
static const double MOST_NODES = 1 << 28;
static const double MOST_LEVELS = 1 << 20;
static const double LEAST_BYTES_AN_UNKNOWN = 10, LEAST_BYTES_A_NODE = 200;

typedef struct {
    char name, index_name;
    const double *nodes;
    double step, unit;
} axis_input;

static double coordinate(const axis_input *input, int index) {
    return input->nodes ? input->nodes[index] : index * input->step;
}

static icmg_status check_sizes(const icmg_problem *problem, int ranks, icmg_error *error) {
    const size_t nx = problem->nx, ny = problem->ny, nz = problem->nz;
    if (!nx || !ny || !nz)
        return fail(error, ICMG_BAD_INPUT, "nx=%zu, ny=%zu, nz=%zu: each must be at least 1", nx,
                    ny, nz);
    const double nodes = (double)nx * (double)ny;
    if (nodes > MOST_NODES || (double)nz > MOST_LEVELS)
        return fail(error, ICMG_BAD_INPUT,
                    "nx=%zu, ny=%zu, nz=%zu is too large: the limits are %.0f for nx * ny and "
                    "%.0f for nz",
                    nx, ny, nz, MOST_NODES, MOST_LEVELS);
    /* Lazy allocation would let such a problem start, and the system would kill it later. */
    const double needed =
        nodes * (LEAST_BYTES_A_NODE + LEAST_BYTES_AN_UNKNOWN * (double)nz) / ranks;
    const double present = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    if (present > 0 && needed > present)
        return fail(error, ICMG_NO_MEMORY,
                    "nx=%zu, ny=%zu, nz=%zu needs over %.3g GB of memory; the machine has %.3g GB",
                    nx, ny, nz, needed / 1e9, present / 1e9);
    return ICMG_OK;
}

static icmg_status check_kinds(const icmg_problem *problem, icmg_error *error) {
    if ((unsigned)problem->walls > ICMG_WALLS_NOFLUX)
        return fail(error, ICMG_BAD_INPUT, "walls is %d, which is no kind of wall",
                    (int)problem->walls);
    if (problem->shore > ICMG_SHORE_VOLUME)
        return fail(error, ICMG_BAD_INPUT,
                    "shore is %zu; it takes ICMG_SHORE_MEAN or ICMG_SHORE_VOLUME", problem->shore);
    if (problem->shore && problem->walls != ICMG_WALLS_MEAN)
        return fail(error, ICMG_BAD_INPUT,
                    "shore is volume, but only mean walls have a shore; leave out one of the two");
    if (problem->periodic & ~(ICMG_X | ICMG_Y))
        return fail(error, ICMG_BAD_INPUT, "periodic is %d; it takes ICMG_X, ICMG_Y or their sum",
                    problem->periodic);
    if (!(problem->radius >= 0) || isinf(problem->radius))
        return fail(error, ICMG_BAD_INPUT, "radius is %g; it must be positive, or 0 for a plane",
                    problem->radius);
    if (problem->radius > 0 && (problem->periodic & ICMG_Y))
        return fail(error, ICMG_BAD_INPUT, "periodic includes y, but latitude is not periodic");
    return ICMG_OK;
}

static icmg_status measure_axis(axis *line, const axis_input *input, icmg_error *error) {
    const int last = line->count - 1;
    if (!(input->step > 0) || isinf(input->step))
        return fail(error, ICMG_BAD_INPUT, "d%c is %g; it must be positive and finite", input->name,
                    input->step);
    for (int n = 0; n <= last; n++) {
        const double here = coordinate(input, n);
        if (!isfinite(here))
            return fail(error, ICMG_BAD_INPUT, "%c at %c=%d is %g; it must be finite", input->name,
                        input->index_name, n, here);
        if (n == 0) continue;
        const double before = coordinate(input, n - 1);
        if (here <= before)
            return fail(error, ICMG_BAD_INPUT, "%c at %c=%d is %g, after %g; it must ascend",
                        input->name, input->index_name, n, here, before);
        line->step[n - 1] = input->unit * (input->nodes ? here - before : input->step);
    }
    const double first_step = last ? line->step[0] : input->unit * input->step;
    const double last_step = last ? line->step[last - 1] : first_step;
    const double seam = (first_step + last_step) / 2;
    line->step[last] = line->periodic ? seam : 0;
    for (int n = 0; n <= last; n++) {
        const double before = n > 0 ? line->step[n - 1] : line->periodic ? seam : first_step;
        const double after = n < last ? line->step[n] : line->periodic ? seam : last_step;
        line->dual[n] = (before + after) / 2;
    }
    return ICMG_OK;
}

static icmg_status measure_levels(mesh_geometry *mesh, const double *dz, icmg_error *error) {
    for (int k = 0; k < mesh->nz; k++) {
        mesh->dz[k] = dz ? dz[k] : 1;
        if (!(mesh->dz[k] > 0) || isinf(mesh->dz[k]))
            return fail(error, ICMG_BAD_INPUT, "dz at k=%d is %g; it must be positive and finite",
                        k, mesh->dz[k]);
    }
    return ICMG_OK;
}

static bool on_rim(const axis *line, int index) {
    return !line->periodic && (index == 0 || index == line->count - 1);
}

static icmg_status mark_water(mesh_geometry *mesh, const unsigned char *mask, icmg_error *error) {
    const bool walled = mesh->walls != ICMG_WALLS_NOFLUX;
    bool any = false;
    for (int j = 0; j < mesh->ny; j++)
        for (int i = 0; i < mesh->nx; i++) {
            const int node = j * mesh->nx + i;
            const bool rim = walled && (on_rim(&mesh->x, i) || on_rim(&mesh->y, j));
            mesh->wet[node] = !rim && (!mask || mask[node]);
            any |= mesh->wet[node];
        }
    if (any) return ICMG_OK;
    return fail(error, ICMG_BAD_INPUT, "mask has no water on the %d x %d grid%s", mesh->nx,
                mesh->ny, walled ? " (its outermost nodes are walls)" : "");
}

static icmg_status measure_latitudes(mesh_geometry *mesh, const axis_input *y, bool sphere,
                                     icmg_error *error) {
    for (int j = 0; j < mesh->ny; j++) {
        const double here = sphere ? coordinate(y, j) : 0;
        const double next = sphere ? coordinate(y, MIN(j + 1, mesh->ny - 1)) : 0;
        mesh->cosine[j] = cos(here * RADIAN);
        mesh->cosine_between[j] = cos((here + next) / 2 * RADIAN);
        if (fabs(here) > 90)
            return fail(error, ICMG_BAD_INPUT, "y at j=%d is %g; a latitude lies within 90 degrees",
                        j, here);
        for (int i = 0; fabs(here) == 90 && i < mesh->nx; i++)
            if (mesh->wet[j * mesh->nx + i])
                return fail(error, ICMG_BAD_INPUT, "y at j=%d is %g; a pole must be land", j, here);
    }
    return ICMG_OK;
}

static axis allocate_axis(int count, bool periodic, pool *memory) {
    return (axis){count, periodic, TAKE(memory, count, double), TAKE(memory, count, double)};
}

icmg_status mesh_check(const icmg_problem *problem, int ranks, icmg_error *error) {
    const icmg_status status = check_sizes(problem, ranks, error);
    return status ? status : check_kinds(problem, error);
}

icmg_status mesh_create(mesh_geometry *mesh, const icmg_problem *problem, pool *memory,
                        icmg_error *error) {
    const int nx = (int)problem->nx, ny = (int)problem->ny, nz = (int)problem->nz;
    *mesh = (mesh_geometry){
        .nx = nx, .ny = ny, .nz = nz, .nodes = nx * ny, .walls = problem->walls, .whole_nx = nx};
    mesh->x = allocate_axis(nx, problem->periodic & ICMG_X, memory);
    mesh->y = allocate_axis(ny, problem->periodic & ICMG_Y, memory);
    mesh->cosine = TAKE(memory, ny, double);
    mesh->cosine_between = TAKE(memory, ny, double);
    mesh->dz = TAKE(memory, nz, double);
    mesh->wet = TAKE(memory, mesh->nodes, unsigned char);
    if (memory->failed) return ICMG_NO_MEMORY;

    const bool sphere = problem->radius > 0;
    const double unit = sphere ? problem->radius * RADIAN : 1;
    const axis_input x = {'x', 'i', problem->x, problem->dx == 0 ? 1 : problem->dx, unit};
    const axis_input y = {'y', 'j', problem->y, problem->dy == 0 ? 1 : problem->dy, unit};
    icmg_status status = measure_axis(&mesh->x, &x, error);
    if (!status) status = measure_axis(&mesh->y, &y, error);
    if (!status) status = measure_levels(mesh, problem->dz, error);
    if (!status) status = mark_water(mesh, problem->mask, error);
    if (!status) status = measure_latitudes(mesh, &y, sphere, error);
    return status;
}
