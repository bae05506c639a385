#include "io/terms/water.h"

#include <math.h>
#include <string.h>

/* What a side makes of water on its outermost nodes. */
static unsigned char water_at_side(const icmg_problem *domain, size_t kind) {
    if (kind == ICMG_SIDE_FIXED) return WATER_HELD;
    return kind != ICMG_SIDE_WALLS || domain->walls == ICMG_WALLS_NOFLUX ? WATER_SOLVED : 0;
}

/* What water at a node of the tile becomes. In a corner, a fixed side wins, and then a wall. */
static unsigned char water_at(const icmg_problem *domain, const file_grid *grid, node_index node) {
    const size_t j = node.j + grid->axes[AXIS_Y].before, i = node.i + grid->axes[AXIS_X].before;
    const bool ends_x = !(domain->periodic & ICMG_X), ends_y = !(domain->periodic & ICMG_Y);
    const bool is_on[GRID_SIDES] = {ends_x && i == 0, ends_x && i + 1 == domain->nx,
                                    ends_y && j == 0, ends_y && j + 1 == domain->ny};
    const size_t kinds[GRID_SIDES] = {domain->west, domain->east, domain->south, domain->north};
    const axis *y = &grid->axes[AXIS_Y];
    const bool is_bare_pole = y->in_degrees && fabs(y->nodes[j]) == 90 &&
                              kinds[y->nodes[j] < 0 ? GRID_SOUTH : GRID_NORTH] != ICMG_SIDE_POLE;
    unsigned char water = is_bare_pole ? 0 : WATER_SOLVED;
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++)
        if (is_on[side] && water != WATER_HELD &&
            water_at_side(domain, kinds[side]) != WATER_SOLVED)
            water = water_at_side(domain, kinds[side]);
    return water;
}

static bool has_value(double value) { return !isnan(value); }

static bool is_nonzero(double value) { return !isnan(value) && value != 0; }

static bool is_finite(double value) { return isfinite(value); }

static bool is_nonnegative(double value) { return isfinite(value) && value >= 0; }

const value_rule must_be_finite = {is_finite, "but must be finite in water"};
const value_rule must_be_positive = {is_positive, "but must be positive and finite in water"};
const value_rule must_be_nonnegative = {is_nonnegative,
                                        "but must be finite and not negative in water"};

bool water_check_cells(const icmg_problem *problem, const file_grid *grid, const char *name,
                       const field *source, const value_rule *rule, failure *why) {
    const size_t ny = axis_tile_length(&grid->axes[AXIS_Y]);
    const size_t nx = axis_tile_length(&grid->axes[AXIS_X]), levels = source->lengths[AXIS_Z];
    const unsigned char *cells = levels > 1 ? problem->cell_mask : NULL;
    const size_t to_other_cell = levels < problem->nz ? ny * nx : 0;
    node_index at;
    size_t cell = 0;
    for (at.k = 0; at.k < levels; at.k++) {
        const unsigned char *column = problem->mask;
        for (at.j = 0; at.j < ny; at.j++)
            for (at.i = 0; at.i < nx; at.i++, cell++) {
                if (*column++ != WATER_SOLVED || rule->accepts(field_at(source, at))) continue;
                if (cells && !(cells[cell] && cells[cell + to_other_cell])) continue;
                field_blame(source, grid, name, at, why);
                failure_append(why, ", %s", rule->complaint);
                return false;
            }
    }
    return true;
}

bool water_check(const unsigned char *water, const file_grid *grid, const char *name,
                 const field *source, const value_rule *rule, failure *why) {
    return water_check_cells(&(icmg_problem){.mask = water}, grid, name, source, rule, why);
}

static bool has_water_in_column(const field *source, node_index at, bool (*means_water)(double)) {
    for (at.k = 0; at.k < source->lengths[AXIS_Z]; at.k++)
        if (means_water(field_at(source, at))) return true;
    return false;
}

static void mark_cells(const file_grid *grid, const field *source, bool (*means_water)(double),
                       const water_masks *water) {
    const size_t ny = axis_tile_length(&grid->axes[AXIS_Y]);
    const size_t nx = axis_tile_length(&grid->axes[AXIS_X]);
    unsigned char *cell = water->cells;
    for (node_index at = {0}; at.k < grid->axes[AXIS_Z].length; at.k++)
        for (at.j = 0; at.j < ny; at.j++)
            for (at.i = 0; at.i < nx; at.i++)
                *cell++ = water->columns[at.j * nx + at.i] && means_water(field_at(source, at));
}

bool water_read(const term *given, const file_grid *grid, const icmg_problem *domain,
                const field *f, bool needs_cells, pool *memory, water_masks *water, failure *why) {
    field mask;
    if (!term_read(given, 0, &mask, why)) return false;
    const field *source = mask.values ? &mask : f;
    bool (*means_water)(double) = mask.values ? is_nonzero : has_value;

    const size_t count = file_grid_tile_columns(grid);
    *water = (water_masks){.columns = pool_allocate(memory, count, 1, "mask", why)};
    if (!water->columns) return false;
    for (size_t n = 0; n < count; n++) {
        const node_index at = field_node(f, n);
        if (has_water_in_column(source, at, means_water))
            water->columns[n] = water_at(domain, grid, at);
    }
    if (domain->walls == ICMG_WALLS_MEAN) {
        const value_rule whole_columns = {means_water,
                                          "in a column with water at other levels; " FLOOR_ADVICE};
        return water_check(water->columns, mask.values ? &given->grid : grid,
                           mask.values ? given->label : grid->rhs.name, source, &whole_columns,
                           why);
    }
    if (needs_cells || source->lengths[AXIS_Z] > 1) {
        water->cells = pool_allocate(memory, domain->nz, count, "mask", why);
        if (!water->cells) return false;
        mark_cells(grid, source, means_water, water);
    }
    if (mask.values) pool_release(&given->file->memory, mask.values);
    return true;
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
    const size_t columns = file_grid_tile_columns(grid);
    for (size_t n = 0; n < (problem->cell_mask ? problem->nz : 1) * columns; n++) {
        const node_index at = field_node(f, n);
        const bool is_water = problem->cell_mask ? problem->cell_mask[n] : problem->mask[n];
        const bool has_values =
            problem->cell_mask ? has_value(f->values[n]) : has_water_in_column(f, at, has_value);
        if (has_values == is_water || !water_at(problem, grid, at)) continue;
        field_blame(f, grid, grid->rhs.name, at, why);
        failure_append(why,
                       ", which the first record has as %s; the mask cannot change in time, so "
                       "give one with --mask",
                       is_water ? "water" : "land");
        return false;
    }
    return true;
}
