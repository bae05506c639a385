#include "studies/flow/grid.h"

#include <math.h>
#include <string.h>

bool flow_field_allocate(flow_field *field, int n, pool *memory, failure *why) {
    double *values = pool_allocate(memory, flow_field_size(n), sizeof *values, "the flow", why);
    if (!values) return false;
    *field = (flow_field){n, values, values + flow_plane_size(n), values + 2 * flow_plane_size(n)};
    return true;
}

void flow_field_clear(flow_field *field) {
    memset(field->u, 0, flow_field_size(field->n) * sizeof *field->u);
}

void flow_field_copy(flow_field *to, const flow_field *from) {
    memcpy(to->u, from->u, flow_field_size(from->n) * sizeof *to->u);
}

void flow_set_streamfunction(flow_field *field, double (*psi)(double x, double y), double scale) {
    const int n = field->n;
    const double h = 1.0 / n;
    flow_field_clear(field);
    for (int j = 1; j < n; j++)
        for (int i = 1; i < n; i++) {
            const double corner = scale * n * psi(i * h, j * h);
            field->u[flow_at(n, i, j - 1)] += corner;
            field->u[flow_at(n, i, j)] -= corner;
            field->v[flow_at(n, i - 1, j)] -= corner;
            field->v[flow_at(n, i, j)] += corner;
        }
}

void flow_set_ghosts(flow_field *field, double lid_speed) {
    const int n = field->n;
    for (int m = 1; m < n; m++) {
        field->u[flow_at(n, m, -1)] = -field->u[flow_at(n, m, 0)];
        field->u[flow_at(n, m, n)] = 2 * lid_speed - field->u[flow_at(n, m, n - 1)];
        field->v[flow_at(n, -1, m)] = -field->v[flow_at(n, 0, m)];
        field->v[flow_at(n, n, m)] = -field->v[flow_at(n, n - 1, m)];
    }
}

void flow_remove_mean_pressure(flow_field *field) {
    const int n = field->n;
    double sum = 0;
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) sum += field->p[flow_at(n, i, j)];
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) field->p[flow_at(n, i, j)] -= sum / (n * n);
}

double flow_energy(const flow_field *field) {
    const int n = field->n;
    double sum = 0;
    for (int j = 0; j < n; j++) {
        double row = 0;
        for (int k = flow_at(n, 0, j); k < flow_at(n, n, j); k++)
            row += field->u[k] * field->u[k] + field->v[k] * field->v[k];
        sum += row;
    }
    return sum / (2 * n * n);
}

double flow_largest_outflow(const flow_field *field) {
    const int n = field->n;
    double largest = 0;
    for (int j = 0; j < n; j++)
        for (int k = flow_at(n, 0, j); k < flow_at(n, n, j); k++)
            largest = fmax(largest, fabs(flow_outflow(field, k)));
    return largest;
}

double flow_largest_speed(const flow_field *field) {
    const int n = field->n;
    double largest = 0;
    for (int j = 0; j < n; j++)
        for (int k = flow_at(n, 0, j); k < flow_at(n, n, j); k++) {
            const double u = fabs(field->u[k]), v = fabs(field->v[k]);
            if (u <= largest && v <= largest) continue;
            if (isnan(u + v)) return INFINITY;
            largest = fmax(u, v);
        }
    return largest;
}

double flow_distance(const flow_field *a, const flow_field *b) {
    const int n = a->n;
    double sum = 0;
    for (int j = 0; j < n; j++)
        for (int k = flow_at(n, 0, j); k < flow_at(n, n, j); k++)
            sum += pow(a->u[k] - b->u[k], 2) + pow(a->v[k] - b->v[k], 2);
    return sqrt(sum) / n;
}
