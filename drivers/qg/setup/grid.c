#include "qg/setup/setup.h"
#include "qg/setup/source.h"

static const double RADIANS_PER_DEGREE = M_PI / 180;

/* One horizontal axis as the configuration gives it. */
typedef struct {
    char letter;
    double intervals, length;
    bool has_walls;
} extent;

static bool complete_extent(extent *side, const axis *line, double metres, failure *why) {
    const double intervals = (double)(line->length - side->has_walls);
    if (side->intervals != 0 && side->intervals != intervals)
        return FAIL(why, "the mask's %zu nodes in %c make %.0f intervals, but n%c is %.0f",
                    line->length, side->letter, intervals, side->letter, side->intervals);
    side->intervals = intervals;
    if (side->length != 0 || line->coordinate == NO_ID) return true;
    const double step =
        (line->nodes[line->length - 1] - line->nodes[0]) / (double)(line->length - 1);
    for (size_t n = 1; n < line->length; n++)
        if (fabs(line->nodes[n] - line->nodes[n - 1] - step) > 0.01 * step)
            return FAIL(why, "%s is not evenly spaced; give l%c to lay it on an even grid",
                        line->name, side->letter);
    side->length = intervals * step * metres;
    return true;
}

static bool complete_from_mask(const source *mask, extent *x, extent *y, failure *why) {
    const size_t *lengths = mask->lengths;
    if (lengths[AXIS_Z] > 1 || lengths[AXIS_Y] == 1 || lengths[AXIS_X] == 1)
        return FAIL(why, "%s must lie on (y, x)", mask->grid.rhs.name);
    const axis *rows = &mask->grid.axes[AXIS_Y];
    double northward = 1, eastward = 1;
    if (mask->grid.on_sphere) {
        const double middle = (rows->nodes[0] + rows->nodes[rows->length - 1]) / 2;
        northward = ICMG_EARTH_RADIUS * RADIANS_PER_DEGREE;
        eastward = northward * cos(middle * RADIANS_PER_DEGREE);
    }
    return complete_extent(x, &mask->grid.axes[AXIS_X], eastward, why) &&
           complete_extent(y, rows, northward, why);
}

static bool lay_nodes(const extent *side, size_t *nodes, double *step, failure *why) {
    if (side->intervals == 0) return FAIL(why, "[grid] needs the key n%c", side->letter);
    if (side->length == 0) return FAIL(why, "[grid] needs the key l%c", side->letter);
    *nodes = (size_t)side->intervals + side->has_walls;
    *step = side->length / side->intervals;
    return true;
}

/* In intervals. */
static size_t distance_to_wall(size_t index, size_t nodes) {
    return index < nodes - 1 - index ? index : nodes - 1 - index;
}

static bool is_inside(const qg_config *config, const qg_setup *setup, size_t i, size_t j) {
    const size_t along_x = distance_to_wall(i, setup->nx), along_y = distance_to_wall(j, setup->ny);
    if (config->shape == SHAPE_OCTAGON && along_x + along_y <= (setup->nx - 1) / 4) return false;
    const bool on_side_wall = along_x == 0 && !(setup->periodic & ICMG_X);
    const bool on_end_wall = along_y == 0 && !(setup->periodic & ICMG_Y);
    return !on_side_wall && !on_end_wall;
}

static bool fill_mask(const qg_config *config, const double *given, qg_setup *setup, pool *memory,
                      failure *why) {
    const size_t nodes = setup->nx * setup->ny;
    unsigned char *mask = pool_allocate(memory, nodes, 1, "the mask", why);
    if (!mask) return false;
    bool has_water = false;
    for (size_t n = 0; n < nodes; n++) {
        mask[n] = is_inside(config, setup, n % setup->nx, n / setup->nx) &&
                  (!given || fabs(given[n]) > 0);
        has_water |= mask[n];
    }
    setup->mask = mask;
    return has_water || FAIL(why, "the grid has no water");
}

/* Finds a grid that is far too large before any of it is filled. */
static bool has_room(const qg_setup *setup, pool *memory, failure *why) {
    enum { LEAST_DOUBLES_A_NODE = 24 };
    void *trial = pool_allocate(memory, setup->nx * setup->ny / (size_t)ranks_count(),
                                LEAST_DOUBLES_A_NODE * sizeof(double), "the grid", why);
    if (!trial) return false;
    pool_release(memory, trial);
    return true;
}

/* A repeated meridian stays a column of its own only if nx counts it. */
static bool read_mask(builder *build, source *mask, extent *x, extent *y, failure *why) {
    if (!source_open(&build->config->mask, "mask", mask, why)) return false;
    const bool closes = !x->has_walls && x->intervals != (double)mask->lengths[AXIS_X];
    return (!closes || source_close_seam(mask, why)) && complete_from_mask(mask, x, y, why) &&
           source_lend_places(mask, build, why) && source_read(mask, NULL, why);
}

bool setup_grid(builder *build, failure *why) {
    const qg_config *config = build->config;
    qg_setup *setup = build->setup;
    pool *memory = build->memory;
    if (config->shape == SHAPE_OCTAGON && config->periodic)
        return FAIL(why, "an octagon cannot be periodic");
    setup->periodic = config->periodic;
    extent x = {'x', config->nx, config->lx, !(config->periodic & ICMG_X)};
    extent y = {'y', config->ny, config->ly, !(config->periodic & ICMG_Y)};
    source mask = {0};
    if (config->mask.path && !read_mask(build, &mask, &x, &y, why))
        return source_close(&mask, false, why);
    const bool laid = lay_nodes(&x, &setup->nx, &setup->dx, why) &&
                      lay_nodes(&y, &setup->ny, &setup->dy, why) && has_room(setup, memory, why) &&
                      fill_mask(config, mask.data.values, setup, memory, why);
    dataset_close(&mask.file);
    if (laid) setup->tiling = tiles_make(setup->nx, setup->ny);
    return laid;
}
