#include "box.h"

#include <math.h>
#include <stdint.h>

#include "harness.h"

box box_from_arguments(int argc, char **argv, int own_count, const char *own_usage) {
    if (argc != 1 + BOX_ARGUMENTS + own_count)
        quit("usage: X_INTERVALS Y_INTERVALS LEVELS C THREADS REPEATS", own_usage);
    return (box){.nx = (size_t)parse_number(argv[1], 2, 1e5) + 1,
                 .ny = (size_t)parse_number(argv[2], 2, 1e5) + 1,
                 .nz = (size_t)parse_number(argv[3], 1, 1e5),
                 .coupling = parse_number(argv[4], 1e-30, 1e30),
                 .threads = (int)parse_number(argv[5], 1, 4096),
                 .repeats = (int)parse_number(argv[6], 1, 1e6)};
}

double *box_field(const box *b) { return new_array(box_points(b), b->threads); }

double *box_forcing(const box *b) {
    double *f = box_field(b);
    uint64_t state = 1;
    for (size_t n = 0; n < box_points(b); n++) {
        state = state * 6364136223846793005U + 1442695040888963407U; /* Knuth's generator */
        f[n] = 0x1p-52 * (double)(state >> 11) - 1;
    }
    return f;
}

static double operator_at(const box *b, const double *u, size_t n, size_t k) {
    size_t level = b->nx * b->ny;
    double vertical = (k > 0 ? u[n - level] - u[n] : 0) + (k + 1 < b->nz ? u[n + level] - u[n] : 0);
    return u[n - 1] + u[n + 1] + u[n - b->nx] + u[n + b->nx] - 4 * u[n] + b->coupling * vertical;
}

double box_residual(const box *b, const double *f, const double *u) {
    double residual = 0, forcing = 0;
    for (size_t k = 0; k < b->nz; k++)
        for (size_t j = 1; j + 1 < b->ny; j++)
            for (size_t i = 1; i + 1 < b->nx; i++) {
                size_t n = box_index(b, i, j, k);
                double r = f[n] - operator_at(b, u, n, k);
                residual += r * r;
                forcing += f[n] * f[n];
            }
    return sqrt(residual / forcing);
}

static double trapezoid_weight(size_t n, size_t count) {
    return n == 0 || n + 1 == count ? 0.5 : 1;
}

static double level_constraint_error(const box *b, const double *u) {
    long double sum = 0;
    double spread = 0;
    for (size_t n = 0; n < b->nx * b->ny; n++) {
        double weight = trapezoid_weight(n % b->nx, b->nx) * trapezoid_weight(n / b->nx, b->ny);
        sum += weight * u[n];
        if (weight < 1) spread += fabs(u[n] - u[0]);
    }
    return spread + fabs((double)sum) / (double)((b->nx - 1) * (b->ny - 1));
}

double box_constraint_error(const box *b, const double *u) {
    double largest = 0, error = 0;
    for (size_t n = 0; n < box_points(b); n++) largest = fmax(largest, fabs(u[n]));
    for (size_t k = 0; k < b->nz; k++)
        error = fmax(error, level_constraint_error(b, u + box_index(b, 0, 0, k)));
    return error / largest;
}
