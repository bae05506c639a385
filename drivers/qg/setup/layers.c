#include <string.h>

#include "io/terms/stratification.h"
#include "qg/setup/setup.h"
#include "qg/setup/source.h"

static bool copy_thickness(source *in, number_list *dz, pool *memory, failure *why) {
    dz->count = in->lengths[AXIS_Z];
    if (!source_is_profile(in)) return FAIL(why, "%s may depend on z alone", in->grid.rhs.name);
    dz->values = pool_allocate(memory, dz->count, sizeof(double), "dz", why);
    if (!dz->values || !source_read(in, "m", why) ||
        !source_check_values(in, &must_be_positive, why))
        return false;
    memcpy(dz->values, in->data.values, dz->count * sizeof(double));
    return true;
}

static bool read_thickness(const field_name *name, number_list *dz, pool *memory, failure *why) {
    source in;
    const bool read = source_open(name, "dz", &in, why) && copy_thickness(&in, dz, memory, why);
    return source_close(&in, read, why);
}

/* g = f0^2 / N^2, with N^2 = g' over the distance between the layers' centres. */
static bool from_reduced_gravity(const qg_config *config, const number_list *dz, qg_setup *setup,
                                 pool *memory, failure *why) {
    const number_list *gravity = &config->reduced_gravity;
    if (dz->count == 0) return FAIL(why, "[layers] needs the key thickness");
    if (gravity->count != dz->count - 1)
        return FAIL(why,
                    "thickness has %zu values, so reduced_gravity must have %zu, but has %zu "
                    "(a comma separates values: decimals take a point)",
                    dz->count, dz->count - 1, gravity->count);
    double *g = pool_allocate(memory, dz->count, sizeof *g, "g", why);
    if (!g) return false;
    for (size_t k = 0; k < gravity->count; k++)
        g[k] =
            config->f0 * config->f0 * (dz->values[k] + dz->values[k + 1]) / 2 / gravity->values[k];
    setup->g = g;
    return true;
}

/* Leaves g in in->data. */
static bool read_g(const qg_config *config, source *in, failure *why) {
    if (!source_read(in, config->n2.path ? "s-2" : "1", why)) return false;
    double *values = in->data.values;
    const size_t count = field_count(&in->data);
    for (size_t n = 0; n < count && config->n2_min > 0; n++)
        if (values[n] < config->n2_min) values[n] = config->n2_min;
    if (!source_check_values(in, &must_be_positive, why)) {
        if (config->n2.path && config->n2_min == 0)
            failure_append(why, "; n2_min raises values that are too small");
        return false;
    }
    for (size_t n = 0; n < count && config->n2.path; n++)
        values[n] = config->f0 * config->f0 / values[n];
    return true;
}

static bool take_stratification(builder *build, source *in, const number_list *dz, failure *why) {
    qg_setup *setup = build->setup;
    setup->g_is_3d = !source_is_profile(in);
    const size_t columns = setup->g_is_3d ? qg_tile_nodes(setup) : 1, levels = in->lengths[AXIS_Z];
    if (setup->g_is_3d && !source_place(in, build, why)) return false;
    if (levels > 1 && levels != dz->count && levels != dz->count - 1)
        return FAIL(why, "%s has %zu values in z, but must lie on the %zu levels or between them",
                    in->grid.rhs.name, levels, dz->count);
    double *g = pool_allocate(build->memory, dz->count * columns, sizeof *g, "g", why);
    if (!g || !read_g(build->config, in, why)) return false;
    if (setup->g_is_3d)
        source_copy_tile(in, setup, g);
    else
        memcpy(g, in->data.values, levels * sizeof *g);
    if (levels == dz->count)
        move_to_interfaces(&(field){.values = g, .lengths = {levels, 1, columns}}, dz->values);
    for (size_t k = levels; k + 1 < dz->count; k++) memcpy(g + k * columns, g, columns * sizeof *g);
    setup->g = g;
    return true;
}

static bool from_file(builder *build, number_list *dz, failure *why) {
    const qg_config *config = build->config;
    source in;
    const bool read = (config->n2.path ? source_open(&config->n2, "n2", &in, why)
                                       : source_open(&config->g, "g", &in, why)) &&
                      (dz->count > 0 || source_thickness(&in, dz, build->memory, why)) &&
                      take_stratification(build, &in, dz, why);
    return source_close(&in, read, why);
}

bool setup_layers(builder *build, failure *why) {
    const qg_config *config = build->config;
    qg_setup *setup = build->setup;
    pool *memory = build->memory;
    const int files = (config->n2.path != NULL) + (config->g.path != NULL);
    if (files + (config->reduced_gravity.count > 0) > 1)
        return FAIL(why, "[layers] takes only one of reduced_gravity, n2 and g");
    if (config->n2_min > 0 && !config->n2.path) return FAIL(why, "n2_min has no use without n2");
    number_list dz = config->thickness.list;
    if (config->thickness.field.path && !read_thickness(&config->thickness.field, &dz, memory, why))
        return false;
    const bool stratified =
        files ? from_file(build, &dz, why) : from_reduced_gravity(config, &dz, setup, memory, why);
    setup->nz = dz.count;
    setup->dz = dz.values;
    return stratified;
}
