/* Refuses a general problem that cannot be solved, and says why. */
#include "solvers/general/general_parts.h"
#include "solvers/problem/coefficient.h"

#include <limits.h>
#include <stdio.h>

static const char AXES[] = "xyz";

static icmg_status read_axis(const icmg_general_problem *problem, int way, compact_operator *op,
                             icmg_error *error) {
    const size_t count = (size_t[]){problem->nx, problem->ny, problem->nz}[way];
    const double step = (double[]){problem->dx, problem->dy, problem->dz}[way];
    const size_t low = problem->faces[way][0].kind, high = problem->faces[way][1].kind;
    const char name = AXES[way];
    if (MAX(low, high) > ICMG_PERIODIC)
        return fail(error, ICMG_BAD_INPUT, "a face across %c has the kind %zu, which is none", name,
                    MAX(low, high));
    if ((low == ICMG_PERIODIC) != (high == ICMG_PERIODIC))
        return fail(error, ICMG_BAD_INPUT, "only one of the faces across %c is periodic", name);
    const size_t least = problem->grid == ICMG_GRID_A && low != ICMG_PERIODIC ? 4 : 1;
    if (count < least)
        return fail(error, ICMG_BAD_INPUT, "n%c is %zu; it must be at least %zu", name, count,
                    least);
    if (!(step >= 0) || isinf(step))
        return fail(error, ICMG_BAD_INPUT, "d%c is %g; it must be positive and finite", name, step);
    op->count[way] = (int)count;
    op->step[way] = step > 0 ? step : 1;
    op->faces[way][0] = (face_kind)low;
    op->faces[way][1] = (face_kind)high;
    return ICMG_OK;
}

static icmg_status read_geometry(const icmg_general_problem *problem, compact_operator *op,
                                 icmg_error *error) {
    if ((unsigned)problem->grid > ICMG_GRID_B)
        return fail(error, ICMG_BAD_INPUT, "grid is %d, which is no grid", (int)problem->grid);
    if ((unsigned)problem->preconditioner > ICMG_PRECONDITIONER_NONE)
        return fail(error, ICMG_BAD_INPUT, "preconditioner is %d, which is no preconditioner",
                    (int)problem->preconditioner);
    if (((double)problem->nx + 2) * ((double)problem->ny + 2) * ((double)problem->nz + 2) > INT_MAX)
        return fail(error, ICMG_BAD_INPUT, "%zu x %zu x %zu points are too many", problem->nx,
                    problem->ny, problem->nz);
    op->grid = problem->grid;
    icmg_status status = ICMG_OK;
    for (int way = 0; way < 3 && !status; way++) status = read_axis(problem, way, op, error);
    return status;
}

static icmg_status check_field(const char *name, icmg_field field, value_rule rule, triple size,
                               icmg_error *error) {
    static const char *const demands[] = {
        [ANY_FINITE] = "", [NOT_NEGATIVE] = " and not negative", [POSITIVE] = " and positive"};
    const icmg_status status =
        field_check_shape(&(field_input){.name = name, .field = field, .levels = 1}, true, error);
    if (status || !field.shape) return status;
    for (int way = 0; way < 3; way++)
        if (!(field.shape >> way & 1)) size.along[way] = 1;
    const double *values = field.shape == ICMG_CONSTANT ? &field.constant : field.values;
    for (size_t n = 0; n < triple_volume(size); n++) {
        const double value = values[n];
        const bool has_right_sign =
            rule == ANY_FINITE || value > 0 || (rule == NOT_NEGATIVE && value == 0);
        if (isfinite(value) && has_right_sign) continue;
        const triple at = triple_at(size, n);
        return fail(error, ICMG_BAD_INPUT, "%s is %g at i=%d, j=%d, k=%d; it must be finite%s",
                    name, value, at.along[0], at.along[1], at.along[2], demands[rule]);
    }
    return ICMG_OK;
}

icmg_status general_check_finite(const compact_operator *op, const char *name, const double *values,
                                 icmg_error *error) {
    if (!values) return fail(error, ICMG_BAD_INPUT, "%s is NULL", name);
    return check_field(name, icmg_volume(values), ANY_FINITE, phi_size(op), error);
}

static icmg_status check_part(const icmg_general_problem *problem, const compact_operator *op,
                              int part, icmg_error *error) {
    const icmg_field *row = problem->tensor[part];
    const icmg_face *faces = problem->faces[part];
    const triple size = problem->staggered ? flux_size(op, part) : phi_size(op);
    const struct {
        const char *before, *after;
        icmg_field field;
        triple size;
    } fields[] = {{"the tensor's ", "x", row[0], size},
                  {"the tensor's ", "y", row[1], size},
                  {"the tensor's ", "z", row[2], size},
                  {"the drift along ", "", problem->drift[part], size},
                  {"the ambient flux along ", "", problem->ambient[part], size},
                  {"the value on the low ", " face", faces[0].data, phi_size(op)},
                  {"the value on the high ", " face", faces[1].data, phi_size(op)}};
    if ((faces[0].data.shape | faces[1].data.shape) >> part & 1)
        return fail(error, ICMG_BAD_INPUT, "the data of a face across %c vary along %c", AXES[part],
                    AXES[part]);
    icmg_status status = ICMG_OK;
    for (size_t n = 0; n < COUNT_OF(fields) && !status; n++) {
        char name[48];
        (void)snprintf(name, sizeof name, "%s%c%s", fields[n].before, AXES[part], fields[n].after);
        status = check_field(name, fields[n].field, ANY_FINITE, fields[n].size, error);
    }
    return status;
}

/* The symmetric part of a cross term. Staggered terms lie apart, so of the values round the point
 * this takes the one nearest zero: the variation of a definite tensor must not count against it. */
static double cross_term(const icmg_general_problem *problem, const compact_operator *op, int row,
                         int column, triple at) {
    double upper[2], lower[2];
    tensor_range(op, problem, row, column, at, upper);
    tensor_range(op, problem, column, row, at, lower);
    return (MAX(upper[0] + lower[0], 0) + MIN(upper[1] + lower[1], 0)) / 2;
}

/* Sylvester's criterion, on the tensor scaled to a unit diagonal. */
static bool is_definite(const icmg_general_problem *problem, const compact_operator *op,
                        triple at) {
    double root[3], cross[3];
    for (int way = 0; way < 3; way++) {
        double range[2];
        tensor_range(op, problem, way, way, at, range);
        if (range[0] <= 0) return false;
        root[way] = sqrt(range[1]);
    }
    for (int way = 0; way < 3; way++) {
        const int next = (way + 1) % 3;
        cross[way] = cross_term(problem, op, way, next, at) / (root[way] * root[next]);
    }
    const double minor = 1 - cross[0] * cross[0];
    return minor > 0 &&
           minor + 2 * cross[0] * cross[1] * cross[2] > cross[1] * cross[1] + cross[2] * cross[2];
}

static icmg_status check_definite(const icmg_general_problem *problem, const compact_operator *op,
                                  icmg_error *error) {
    const triple size = phi_size(op);
    const size_t count = triple_volume(size);
    size_t first = count;
#pragma omp parallel for num_threads(op->threads) reduction(min : first)
    for (size_t n = 0; n < count; n++)
        if (n < first && !is_definite(problem, op, triple_at(size, n))) first = n;
    if (first == count) return ICMG_OK;
    const triple at = triple_at(size, first);
    return fail(error, ICMG_NOT_DEFINITE, "the tensor is not positive definite at i=%d, j=%d, k=%d",
                at.along[0], at.along[1], at.along[2]);
}

/* The B grid's gradient misses a chequerboard in any plane that has no wall. */
static icmg_status check_hourglass(const icmg_general_problem *problem, const compact_operator *op,
                                   icmg_error *error) {
    int even_rings = 0;
    for (int way = 0; way < 3; way++) even_rings += is_periodic(op, way) && op->count[way] % 2 == 0;
    if (op->grid != ICMG_GRID_B || even_rings < 2 || problem->helmholtz.shape) return ICMG_OK;
    return fail(error, ICMG_UNSUPPORTED,
                "with two periodic axes of even length and no Helmholtz term, the B grid leaves a "
                "chequerboard free in every plane; use an odd length or another grid");
}

icmg_status general_check(const icmg_general_problem *problem, compact_operator *op,
                          icmg_error *error) {
    icmg_status status = read_geometry(problem, op, error);
    for (int part = 0; part < 3 && !status; part++) status = check_part(problem, op, part, error);
    if (!status)
        status = check_field("helmholtz", problem->helmholtz, NOT_NEGATIVE, phi_size(op), error);
    if (!status) status = check_field("density", problem->density, POSITIVE, phi_size(op), error);
    if (!status) status = check_hourglass(problem, op, error);
    return status ? status : check_definite(problem, op, error);
}
