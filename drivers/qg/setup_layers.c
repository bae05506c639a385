#include <string.h>

#include "io/stratification.h"
#include "io/water.h"
#include "qg/setup.h"
#include "qg/source.h"

static bool check_positive(const source *in, const unsigned char *water, failure *why) {
    static const unsigned char one_column = 1;
    const bool is_profile = in->data.lengths[AXIS_Y] * in->data.lengths[AXIS_X] == 1;
    return water_check(is_profile ? &one_column : water, &in->grid, in->grid.rhs.name, &in->data,
                       &must_be_positive, why);
}

static bool copy_thickness(const source *in, number_list *dz, pool *memory, failure *why) {
    dz->count = in->data.lengths[AXIS_Z];
    if (field_count(&in->data) != dz->count)
        return FAIL(why, "%s may depend on z alone", in->grid.rhs.name);
    dz->values = pool_allocate(memory, dz->count, sizeof(double), "dz", why);
    if (!dz->values || !check_positive(in, NULL, why)) return false;
    const double metres = metres_per_unit(&in->file, in->grid.rhs.id);
    for (size_t k = 0; k < dz->count; k++) dz->values[k] = metres * in->data.values[k];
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

static bool convert_n2(const qg_config *config, source *in, const qg_setup *setup, failure *why) {
    double *values = in->data.values;
    const size_t count = field_count(&in->data);
    for (size_t n = 0; n < count && config->n2_min > 0; n++)
        if (values[n] < config->n2_min) values[n] = config->n2_min;
    if (!check_positive(in, setup->mask, why)) {
        if (config->n2_min == 0) failure_append(why, "; n2_min raises values that are too small");
        return false;
    }
    for (size_t n = 0; n < count; n++) values[n] = config->f0 * config->f0 / values[n];
    return true;
}

static bool take_stratification(const qg_config *config, source *in, const number_list *dz,
                                qg_setup *setup, pool *memory, failure *why) {
    field *g = &in->data;
    const size_t plane = g->lengths[AXIS_Y] * g->lengths[AXIS_X], levels = g->lengths[AXIS_Z];
    setup->g_is_3d = plane > 1;
    if (setup->g_is_3d && !source_check_nodes(in, setup, why)) return false;
    if (levels > 1 && levels != dz->count && levels != dz->count - 1)
        return FAIL(why, "%s has %zu values in z, but must lie on the %zu levels or between them",
                    in->grid.rhs.name, levels, dz->count);
    if (!(config->n2.path ? convert_n2(config, in, setup, why)
                          : check_positive(in, setup->mask, why)))
        return false;
    if (levels == dz->count) move_to_interfaces(g, dz->values);
    double *values = pool_allocate(memory, dz->count * plane, sizeof *values, "g", why);
    if (!values) return false;
    for (size_t k = 0; k + 1 < dz->count; k++)
        memcpy(values + k * plane, g->values + (levels > 1 ? k * plane : 0),
               plane * sizeof *values);
    setup->g = values;
    return true;
}

static bool from_file(const qg_config *config, number_list *dz, qg_setup *setup, pool *memory,
                      failure *why) {
    source in;
    const bool read = (config->n2.path ? source_open(&config->n2, "n2", &in, why)
                                       : source_open(&config->g, "g", &in, why)) &&
                      (dz->count > 0 || source_thickness(&in, dz, memory, why)) &&
                      take_stratification(config, &in, dz, setup, memory, why);
    return source_close(&in, read, why);
}

bool setup_layers(const qg_config *config, qg_setup *setup, pool *memory, failure *why) {
    const int files = (config->n2.path != NULL) + (config->g.path != NULL);
    if (files + (config->reduced_gravity.count > 0) > 1)
        return FAIL(why, "[layers] takes only one of reduced_gravity, n2 and g");
    if (config->n2_min > 0 && !config->n2.path) return FAIL(why, "n2_min has no use without n2");
    number_list dz = config->thickness.list;
    if (config->thickness.field.path && !read_thickness(&config->thickness.field, &dz, memory, why))
        return false;
    const bool stratified = files ? from_file(config, &dz, setup, memory, why)
                                  : from_reduced_gravity(config, &dz, setup, memory, why);
    setup->nz = dz.count;
    setup->dz = dz.values;
    return stratified;
}
