#include "io/terms/water.h"

#include <math.h>
#include <string.h>

static size_t count_columns(const file_grid *grid) {
    return axis_tile_length(&grid->axes[AXIS_Y]) * axis_tile_length(&grid->axes[AXIS_X]);
}

static bool is_rim(const icmg_problem *domain, const file_grid *grid, node_index node) {
    node.j += grid->axes[AXIS_Y].before;
    node.i += grid->axes[AXIS_X].before;
    if (domain->radius > 0 && fabs(domain->y[node.j]) == 90) return true;
    if (domain->walls == ICMG_WALLS_NOFLUX) return false;
    bool ends_x = node.i == 0 || node.i + 1 == domain->nx;
    bool ends_y = node.j == 0 || node.j + 1 == domain->ny;
    return (ends_x && !(domain->periodic & ICMG_X)) || (ends_y && !(domain->periodic & ICMG_Y));
}

static bool has_value(double value) { return !isnan(value); }

static bool is_nonzero(double value) { return !isnan(value) && value != 0; }

static bool is_finite(double value) { return isfinite(value); }

static bool is_nonnegative(double value) { return isfinite(value) && value >= 0; }

const value_rule must_be_finite = {is_finite, "but must be finite in water"};
const value_rule must_be_positive = {is_positive, "but must be positive and finite in water"};
const value_rule must_be_nonnegative = {is_nonnegative,
                                        "but must be finite and not negative in water"};

bool water_check(const unsigned char *water, const file_grid *grid, const char *name,
                 const field *source, const value_rule *rule, failure *why) {
    const size_t ny = axis_tile_length(&grid->axes[AXIS_Y]);
    const size_t nx = axis_tile_length(&grid->axes[AXIS_X]);
    node_index at;
    for (at.k = 0; at.k < source->lengths[AXIS_Z]; at.k++) {
        const unsigned char *is_water = water;
        for (at.j = 0; at.j < ny; at.j++)
            for (at.i = 0; at.i < nx; at.i++)
                if (*is_water++ && !rule->accepts(field_at(source, at))) {
                    field_blame(source, grid, name, at, why);
                    failure_append(why, ", %s", rule->complaint);
                    return false;
                }
    }
    return true;
}

static bool has_water_in_column(const field *source, node_index at, bool (*means_water)(double)) {
    for (at.k = 0; at.k < source->lengths[AXIS_Z]; at.k++)
        if (means_water(field_at(source, at))) return true;
    return false;
}

unsigned char *water_read(const term *given, const file_grid *grid, const icmg_problem *domain,
                          const field *f, failure *why) {
    field mask;
    if (!term_read(given, 0, &mask, why)) return NULL;
    const field *source = mask.values ? &mask : f;
    bool (*means_water)(double) = mask.values ? is_nonzero : has_value;

    const size_t count = count_columns(grid);
    unsigned char *water = pool_allocate(&given->file->memory, count, 1, "mask", why);
    if (!water) return NULL;
    for (size_t n = 0; n < count; n++) {
        node_index at = field_node(f, n);
        water[n] = !is_rim(domain, grid, at) && has_water_in_column(source, at, means_water);
    }

    value_rule whole_columns = {
        means_water, "in a column with water at other levels; the mask cannot change with depth"};
    const char *name = mask.values ? given->label : grid->rhs.name;
    return water_check(water, mask.values ? &given->grid : grid, name, source, &whole_columns, why)
               ? water
               : NULL;
}

const unsigned char *water_of_all_tiles(const unsigned char *own, const tiles *tiling, pool *memory,
                                        failure *why) {
    if (ranks_count() == 1) return own;
    unsigned char *whole = pool_allocate(memory, tiling->ny, tiling->nx, "mask", why);
    if (!ranks_agree(whole != NULL, why)) return NULL;
    const icmg_tile *tile = &tiling->own;
    for (size_t j = 0; j < tile->ny; j++)
        memcpy(whole + (tile->j + j) * tiling->nx + tile->i, own + j * tile->nx, tile->nx);
    ranks_or(whole, tiling->ny * tiling->nx);
    return whole;
}

bool water_check_unchanged(const icmg_problem *problem, const file_grid *grid, const field *f,
                           failure *why) {
    for (size_t n = 0; n < count_columns(grid); n++) {
        const node_index at = field_node(f, n);
        const bool is_water = problem->mask[n];
        if (is_rim(problem, grid, at) || has_water_in_column(f, at, has_value) == is_water)
            continue;
        field_blame(f, grid, grid->rhs.name, at, why);
        failure_append(why,
                       ", which the first record has as %s; the mask cannot change in time, so "
                       "give one with --mask",
                       is_water ? "water" : "land");
        return false;
    }
    return true;
}
