#include "studies/flow/flow_file.h"

#include <icmg.h>

#include "io/files/atomic_file.h"
#include "io/output.h"

enum { TIMES = 2 }; /* before and after the step */

typedef struct {
    const char *title;
    const flow_run *run;
    output out;
    double *values; /* room for any variable */
} writer;

/* Every quantity is in units of the box's side and a speed. */
static int put(writer *to, const char *name, nc_type type, int rank, const int *dimensions,
               const char *long_name) {
    const int id = output_variable(&to->out, name, type, rank, dimensions, long_name);
    output_text(&to->out, id, "units", "1");
    output_values(&to->out, id, to->values);
    return id;
}

/* Its values are (first + index) * spacing. `axis` may be NULL. */
static int put_coordinate(writer *to, const char *name, const char *axis, int length, double first,
                          double spacing, const char *long_name) {
    const int dimension = output_dimension(&to->out, name, (size_t)length);
    for (int m = 0; m < length; m++) to->values[m] = (first + m) * spacing;
    const int id = put(to, name, NC_DOUBLE, 1, &dimension, long_name);
    if (axis) output_text(&to->out, id, "axis", axis);
    return dimension;
}

/* These return the end of what they stored. */
static double *gather(const double *plane, int n, int columns, int rows, double *values) {
    for (int j = 0; j < rows; j++)
        for (int i = 0; i < columns; i++) *values++ = plane[flow_at(n, i, j)];
    return values;
}

static double *gather_streamfunction(const flow_field *field, double *psi) {
    const int n = field->n;
    for (int j = 0; j <= n; j++)
        for (int i = 0; i <= n; i++, psi++)
            *psi = j == 0 ? 0 : psi[-(n + 1)] + field->u[flow_at(n, i, j - 1)] / n;
    return psi;
}

static void put_flow(writer *to) {
    const flow_stepper *stepper = &to->run->stepper;
    const flow_field *past = &stepper->past, *present = &stepper->present;
    const int n = present->n;
    const double h = 1.0 / n;
    const int time = put_coordinate(to, "time", NULL, TIMES, stepper->steps - 1,
                                    stepper->scheme.time_step, "start and end of the last step");
    const int y = put_coordinate(to, "y", "Y", n, 0.5, h, "y of the cells' centres");
    const int x = put_coordinate(to, "x", "X", n, 0.5, h, "x of the cells' centres");
    const int y_face = put_coordinate(to, "y_face", "Y", n + 1, 0, h, "y of the cells' faces");
    const int x_face = put_coordinate(to, "x_face", "X", n + 1, 0, h, "x of the cells' faces");

    gather(present->u, n, n + 1, n, gather(past->u, n, n + 1, n, to->values));
    put(to, "u", NC_DOUBLE, 3, (int[]){time, y, x_face}, "velocity along x");
    gather(present->v, n, n, n + 1, gather(past->v, n, n, n + 1, to->values));
    put(to, "v", NC_DOUBLE, 3, (int[]){time, y_face, x}, "velocity along y");
    gather(present->p, n, n, n, to->values);
    put(to, "pressure", NC_DOUBLE, 2, (int[]){y, x},
        "pressure over density at the middle of the last step, less its mean");
    gather_streamfunction(present, gather_streamfunction(past, to->values));
    put(to, "streamfunction", NC_DOUBLE, 3, (int[]){time, y_face, x_face},
        "streamfunction psi, with u = psi_y and v = -psi_x");
}

static void put_records(writer *to) {
    const int steps = to->run->stepper.steps;
    const step_record *records = to->run->records;
    const int step = put_coordinate(to, "step", NULL, steps, 1, 1, "number of the step");
    for (int s = 0; s < steps; s++) to->values[s] = records[s].energy;
    put(to, "energy", NC_DOUBLE, 1, &step, "kinetic energy after the step");
    for (int s = 0; s < steps; s++) to->values[s] = records[s].linearisations;
    put(to, "linearisations", NC_INT, 1, &step, "linearisations in the step");
    for (int s = 0; s < steps; s++) to->values[s] = records[s].iterations;
    const int counts = put(to, "iterations", NC_INT, 1, &step, "iterations in the step");
    output_text(&to->out, counts, "sample_dimension", "iteration");

    size_t total = 0;
    for (int s = 0; s < steps; s++)
        for (int m = 0; m < records[s].iterations; m++)
            to->values[total++] = records[s].corrections[m];
    const int iteration = output_dimension(&to->out, "iteration", total);
    put(to, "correction", NC_DOUBLE, 1, &iteration,
        "largest correction to the velocity, over the largest speed");
}

static bool write_contents(const char *path, void *context, failure *why) {
    writer *to = context;
    const flow_scheme *scheme = &to->run->stepper.scheme;
    to->out = output_create(path);
    output_text(&to->out, NC_GLOBAL, "Conventions", "CF-1.8");
    output_text(&to->out, NC_GLOBAL, "title", to->title);
    output_text(&to->out, NC_GLOBAL, "source", "icmg " ICMG_VERSION);
    output_number(&to->out, NC_GLOBAL, "viscosity", NC_DOUBLE, scheme->viscosity);
    output_number(&to->out, NC_GLOBAL, "time_step", NC_DOUBLE, scheme->time_step);
    output_number(&to->out, NC_GLOBAL, "lid_speed", NC_DOUBLE, scheme->lid_speed);
    put_flow(to);
    put_records(to);
    return output_finish(&to->out, why);
}

bool flow_file_write(const char *path, const char *title, const flow_run *run, failure *why) {
    size_t room = TIMES * flow_plane_size(run->stepper.present.n);
    for (int s = 0; s < run->stepper.steps; s++) room += (size_t)run->records[s].iterations;
    pool memory = {0};
    writer to = {.title = title, .run = run};
    to.values = pool_allocate(&memory, room, sizeof *to.values, "the output", why);
    const bool written = to.values && atomic_file_write(path, write_contents, &to, why);
    pool_free(&memory);
    return written;
}
