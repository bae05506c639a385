#include "studies/hill_flow.h"

#include <math.h>

static const double RADIUS = 3000, DEPTH = 6000, STEP = 150, WIND = 5;

/* The paper's 101 x 81 x 41 nodes; the last in y repeats the first. */
static const int INTERVALS[3] = {100, 80, 40};

/* The three terms of a row of G^IJ, the contravariant wind, and the Jacobian G. */
enum { WIND_TERM = 3, JACOBIAN = 4, TERMS = 5 };

static void find_terms(double summit, const double place[3], int row, double terms[TERMS]) {
    const double r = hypot(place[0], place[1]), angle = M_PI * fmin(r / RADIUS, 1);
    const double height = summit / 2 * (1 + cos(angle));
    const bool is_on_flank = r > 0 && r < RADIUS;
    const double slope = is_on_flank ? -summit / 2 * M_PI / RADIUS * sin(angle) / r : 0;
    const double jacobian = 1 - height / DEPTH;
    const double tilt = slope * (place[2] - DEPTH / 2) / (DEPTH - height);
    const double g13 = tilt * place[0], g23 = tilt * place[1];
    const double metric[3][3] = {
        {1, 0, g13}, {0, 1, g23}, {g13, g23, g13 * g13 + g23 * g23 + 1 / (jacobian * jacobian)}};
    for (int column = 0; column < 3; column++) terms[column] = metric[row][column];
    terms[WIND_TERM] = WIND * metric[row][0];
    terms[JACOBIAN] = jacobian;
}

/* The terms on points that are centred on the middle of the box. */
static bool tabulate(hill_flow *flow, const size_t size[3], int row, icmg_field fields[TERMS],
                     failure *why) {
    const size_t count = size[0] * size[1] * size[2];
    double *values = pool_allocate(&flow->memory, TERMS * count, sizeof *values, "the metric", why);
    if (!values) return false;
    const size_t repeated[3] = {0, flow->problem.grid == ICMG_GRID_A, 0};
    for (size_t n = 0; n < count; n++) {
        const size_t at[3] = {n % size[0], n / size[0] % size[1], n / size[0] / size[1]};
        double place[3], terms[TERMS];
        for (int axis = 0; axis < 3; axis++)
            place[axis] = flow->problem.dx *
                          ((double)at[axis] - (double)(size[axis] + repeated[axis] - 1) / 2);
        find_terms(flow->summit, place, row, terms);
        for (int term = 0; term < TERMS; term++) values[term * count + n] = terms[term];
    }
    for (int term = 0; term < TERMS; term++) fields[term] = icmg_volume(values + term * count);
    return true;
}

static bool tabulate_row(hill_flow *flow, int row, failure *why) {
    icmg_general_problem *problem = &flow->problem;
    size_t size[3] = {problem->nx, problem->ny, problem->nz};
    for (int axis = 0; axis < 3; axis++) {
        const bool is_on_faces = problem->grid == ICMG_GRID_COMPACT && axis == row;
        const bool is_on_corners = problem->grid == ICMG_GRID_B;
        size[axis] += is_on_faces || is_on_corners;
    }
    icmg_field fields[TERMS];
    if (!tabulate(flow, size, row, fields, why)) return false;
    problem->tensor[row][2] = fields[2];
    for (int column = 0; column < 2 && row == 2; column++)
        problem->tensor[row][column] = fields[column];
    problem->ambient[row] = fields[WIND_TERM];
    return true;
}

bool hill_flow_create(hill_flow *flow, icmg_grid grid, int coarsening, double summit,
                      failure *why) {
    /* With an even number of intervals in x, the mirror keeps the parity of a node. */
    const size_t ends = grid == ICMG_GRID_A;
    const size_t size[3] = {INTERVALS[0] / (2 * coarsening) * 2 + ends, INTERVALS[1] / coarsening,
                            INTERVALS[2] / coarsening + ends};
    const double step = STEP * coarsening;
    const icmg_face open = {icmg_constant(-WIND), ICMG_NEUMANN}, ring = {.kind = ICMG_PERIODIC};
    flow->summit = summit;
    flow->is_full_size = coarsening == 1;
    flow->problem = (icmg_general_problem){.nx = size[0],
                                           .ny = size[1],
                                           .nz = size[2],
                                           .dx = step,
                                           .dy = step,
                                           .dz = step,
                                           .faces = {{open, open}, {ring, ring}},
                                           .grid = grid,
                                           .staggered = 1,
                                           .plain_sums = 1};
    const size_t count = size[0] * size[1] * size[2];
    icmg_field fields[TERMS];
    flow->rhs = pool_allocate(&flow->memory, 2 * count, sizeof *flow->rhs, "the potential", why);
    if (!flow->rhs || !tabulate(flow, size, 0, fields, why)) return false;
    flow->phi = flow->rhs + count;
    flow->problem.density = fields[JACOBIAN];
    return tabulate_row(flow, 0, why) && tabulate_row(flow, 1, why) && tabulate_row(flow, 2, why);
}

double hill_flow_asymmetry(const hill_flow *flow) {
    const size_t nx = flow->problem.nx;
    double largest = 0, worst = 0;
    for (size_t row = 0; row < flow->problem.ny * flow->problem.nz; row++) {
        const double *phi = flow->phi + row * nx;
        for (size_t i = 0; i < nx; i++) {
            largest = fmax(largest, fabs(phi[i]));
            worst = fmax(worst, fabs(phi[i] + phi[nx - 1 - i]));
        }
    }
    return worst / largest;
}
