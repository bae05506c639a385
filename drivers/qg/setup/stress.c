/* The wind's stress: a formula, or the records of a file. */
#include <stdio.h>

#include "io/units.h"
#include "qg/setup/setup.h"

/* In m2 s-2. Only a hurricane has more, but a breeze has as many N m-2. */
static const double MOST_LIKELY_STRESS = 0.01;

typedef struct {
    size_t records;
    double *times; /* in seconds, as the file counts them */
    double *values;
} component;

static bool read_times(source *in, component *part, pool *memory, failure *why) {
    axis time;
    double seconds;
    if (!axis_read(&in->file, in->stored.dimensions[in->time], AXIS_TIME, &time, why)) return false;
    if (time.coordinate == NO_ID || !units_of_time(time.units.text, &seconds))
        return FAIL(why, "%s has %zu records, so %s needs a coordinate with units such as days",
                    in->stored.name, in->records, time.name);
    if (axis_descends(&time)) return FAIL(why, "%s must rise", time.name);
    part->times = pool_allocate(memory, time.length, sizeof(double), time.name, why);
    for (size_t n = 0; part->times && n < time.length; n++)
        part->times[n] = seconds * time.nodes[n];
    return part->times != NULL;
}

static void note_large_values(const source *in) {
    double largest = 0;
    for (size_t n = 0; n < field_count(&in->data); n++)
        if (in->water[n]) largest = fmax(largest, fabs(in->data.values[n]));
    if (largest > MOST_LIKELY_STRESS)
        fprintf(stderr,
                "icmg qg: %s: %s reaches %.3g and has no units, so it is taken as stress over "
                "density, in m2 s-2; if it is in N m-2, give it those units\n",
                in->path, in->stored.name, largest);
}

static bool read_records(source *in, const builder *build, component *part, failure *why) {
    const size_t nodes = qg_tile_nodes(build->setup);
    const short_text units = dataset_attribute(&in->file, in->stored.id, "units");
    const bool is_over_density =
        !source_states_units(in) || units_factor(units.text, "m2 s-2", NULL);
    part->records = in->records;
    part->values =
        pool_allocate(build->memory, in->records * nodes, sizeof(double), "the wind", why);
    if (!part->values) return false;
    for (size_t n = 0; n < in->records; n++) {
        double *level = part->values + n * nodes;
        if (in->time >= 0) variable_select(&in->stored, in->time, n);
        if (!source_load(in, is_over_density ? "m2 s-2" : "N m-2", build->setup, level, why)) {
            if (in->time >= 0) failure_append(why, " (record %zu)", n);
            return false;
        }
        if (n == 0 && !*units.text) note_large_values(in);
        for (size_t node = 0; node < nodes && !is_over_density; node++)
            level[node] /= build->config->density;
    }
    return true;
}

static bool read_component(builder *build, const char *name, component *part, failure *why) {
    source in;
    const bool read = source_open_field(&build->config->wind, name, 1, build, &in, why) &&
                      (in.time < 0 || read_times(&in, part, build->memory, why)) &&
                      read_records(&in, build, part, why);
    return source_close(&in, read, why);
}

static bool have_same_times(const component *x, const component *y) {
    for (size_t n = 0; x->times && y->times && n < x->records && n < y->records; n++)
        if (x->times[n] != y->times[n]) return false;
    return x->records == y->records;
}

static bool set_times(const qg_config *config, component *part, qg_stress *wind, failure *why) {
    const double start = isnan(config->wind_start) ? part->times[0] : config->wind_start;
    const double span = part->times[part->records - 1] - part->times[0];
    if (config->wind_period > 0 && span > config->wind_period * (1 + 1e-6))
        return FAIL(why, "wind_period is %g d, but the records of %s span %g d",
                    config->wind_period / SECONDS_PER_DAY, config->wind.path,
                    span / SECONDS_PER_DAY);
    for (size_t n = 0; n < part->records; n++) part->times[n] -= start;
    wind->times = part->times;
    wind->period = config->wind_period;
    return true;
}

static bool read_wind(builder *build, failure *why) {
    const qg_config *config = build->config;
    if (config->wind_stress != 0) return FAIL(why, "[physics] takes wind or wind_stress, not both");
    if (config->wind.variable)
        return FAIL(why, "wind takes a file alone, whose variables are tau_x and tau_y");
    component x = {0}, y = {0};
    if (!read_component(build, "tau_x", &x, why) || !read_component(build, "tau_y", &y, why))
        return false;
    if (!have_same_times(&x, &y))
        return FAIL(why, "%s: tau_x and tau_y must have records at the same times",
                    config->wind.path);
    build->setup->wind = (qg_stress){.records = x.records, .x = x.values, .y = y.values};
    return !x.times || set_times(config, &x, &build->setup->wind, why);
}

/* tau_x / rho = -wind_stress cos(2 pi y / ly) */
static bool evaluate_formula(builder *build, failure *why) {
    qg_setup *setup = build->setup;
    const size_t nodes = qg_tile_nodes(setup);
    double *stress = pool_allocate(build->memory, 2 * nodes, sizeof *stress, "the wind", why);
    if (!stress) return false;
    const double intervals = (double)(setup->ny - !(setup->periodic & ICMG_Y));
    const icmg_tile *own = &setup->tiling.own;
    for (size_t j = 0; j < own->ny; j++)
        for (size_t i = 0; i < own->nx; i++)
            stress[j * own->nx + i] =
                -build->config->wind_stress * cos(2 * M_PI * (double)(own->j + j) / intervals);
    setup->wind = (qg_stress){.records = 1, .x = stress, .y = stress + nodes, .is_formula = true};
    return true;
}

bool setup_wind(builder *build, failure *why) {
    const qg_config *config = build->config;
    const bool is_set = config->wind.path
                            ? read_wind(build, why)
                            : config->wind_stress == 0 || evaluate_formula(build, why);
    const bool has_timing = config->wind_period > 0 || !isnan(config->wind_start);
    return is_set &&
           (!has_timing || build->setup->wind.records > 1 ||
            FAIL(why, "wind_period and wind_start have no use without a wind of several records"));
}
