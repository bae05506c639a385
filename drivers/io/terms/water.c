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

/* Whether all of a row's water has values that no rule objects to, which spares a call for each. */
static bool is_plainly_sound(const unsigned char *columns, const double *values, size_t stride,
                             size_t nx, const value_rule *rule) {
    if (stride == 0) return rule->accepts(*values);
    const double least = rule->accepts == is_finite || rule->accepts == has_value ? -INFINITY : 0;
    for (size_t i = 0; i < nx; i++)
        if (!(values[i] > least && values[i] < INFINITY) && columns[i] == WATER_SOLVED)
            return false;
    return true;
}

/* The first node of a row that is water and breaks the rule; nx if there is none. */
static size_t find_fault(const unsigned char *columns, const double *values, size_t stride,
                         size_t i, size_t nx, const value_rule *rule) {
    while (i < nx && (columns[i] != WATER_SOLVED || rule->accepts(values[i * stride]))) i++;
    return i;
}

bool water_check_cells(const icmg_problem *problem, const file_grid *grid, const char *name,
                       const field *source, const value_rule *rule, failure *why) {

    const size_t ny = axis_tile_length(&grid->axes[AXIS_Y]);
    const size_t nx = axis_tile_length(&grid->axes[AXIS_X]), levels = source->lengths[AXIS_Z];
    const unsigned char *cells = levels > 1 ? problem->cell_mask : NULL;
    const size_t to_other_cell = levels < problem->nz ? ny * nx : 0;
    const size_t stride = source->lengths[AXIS_X] > 1;
    for (size_t row = 0; row < levels * ny; row++) {
        const size_t k = row / ny, j = row % ny;
        const unsigned char *columns = problem->mask + j * nx;
        const double *values = field_row(source, k, j);
        if (is_plainly_sound(columns, values, stride, nx, rule)) continue;
        for (size_t i = 0; (i = find_fault(columns, values, stride, i, nx, rule)) < nx; i++) {
            const size_t cell = row * nx + i;
            if (cells && !(cells[cell] && cells[cell + to_other_cell])) continue;
            field_blame(source, grid, name, (node_index){k, j, i}, why);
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

/* Marks water in the columns, and in the cells if there are any. */
static void mark_water(const file_grid *grid, const field *source, bool is_mask,
                       const water_masks *water) {
    const size_t ny = axis_tile_length(&grid->axes[AXIS_Y]);
    const size_t nx = axis_tile_length(&grid->axes[AXIS_X]), stride = source->lengths[AXIS_X] > 1;
    const size_t levels = water->cells ? grid->axes[AXIS_Z].length : source->lengths[AXIS_Z];
    const double land = is_mask ? 0 : NAN;
    for (size_t row = 0; row < levels * ny; row++) {
        const double *values = field_row(source, row / ny, row % ny);
        unsigned char *columns = water->columns + row % ny * nx;
        unsigned char *cells = water->cells ? water->cells + row * nx : NULL;
        if (!cells && !memchr(columns, 0, nx)) continue;
        for (size_t i = 0; i < nx; i++) {
            const bool is_wet = !isnan(values[i * stride]) && values[i * stride] != land;
            columns[i] |= is_wet;
            if (cells) cells[i] = is_wet;
        }
    }
}

static void apply_sides(const icmg_problem *domain, const file_grid *grid,
                        const water_masks *water) {
    const size_t count = file_grid_tile_columns(grid), nx = axis_tile_length(&grid->axes[AXIS_X]);
    for (size_t n = 0; n < count; n++) {
        if (!water->columns[n]) continue;
        water->columns[n] = water_at(domain, grid, (node_index){0, n / nx, n % nx});
        for (size_t k = 0; !water->columns[n] && water->cells && k < domain->nz; k++)
            water->cells[k * count + n] = 0;
    }
}

/* Bytes have no default fill by convention, but a mask's unwritten cells are no water. Unsigned,
 * the fill is 255, which is also the white of a picture. */
static void clear_unwritten_bytes(const term *given, const field *mask) {
    if (given->source != SOURCE_VARIABLE) return;
    const nc_type type = given->stored.type;
    if (type != NC_BYTE && type != NC_UBYTE) return;
    bool has_white = false;
    for (size_t n = 0, count = field_count(mask); n < count; n++) {
        if (mask->values[n] == NC_FILL_BYTE) mask->values[n] = NAN;
        has_white |= mask->values[n] == NC_FILL_UBYTE;
    }
    if (has_white)
        dataset_remark(given->file, "The mask holds 255, which is taken as water; if it marks "
                                    "unwritten cells, give the mask that _FillValue.");
}

bool water_read(const term *given, const file_grid *grid, const icmg_problem *domain,
                const field *f, bool needs_cells, pool *memory, water_masks *water, failure *why) {
    field mask;
    if (!term_read(given, given->record, &mask, why)) return false;
    const bool is_mask = mask.values, is_flat = domain->walls == ICMG_WALLS_MEAN;
    if (is_mask) clear_unwritten_bytes(given, &mask);
    const field *source = is_mask ? &mask : f;

    const size_t count = file_grid_tile_columns(grid);
    *water = (water_masks){.columns = pool_allocate(memory, count, 1, "mask", why)};
    if (!water->columns) return false;
    if (!is_flat && (needs_cells || source->lengths[AXIS_Z] > 1)) {
        water->cells = pool_allocate(memory, domain->nz, count, "mask", why);
        if (!water->cells) return false;
    }
    mark_water(grid, source, is_mask, water);
    apply_sides(domain, grid, water);
    const value_rule whole_columns = {is_mask ? is_nonzero : has_value,
                                      "in a column with water at other levels; " FLOOR_ADVICE};
    const bool is_valid = !is_flat || water_check(water->columns, is_mask ? &given->grid : grid,
                                                  is_mask ? given->label : grid->rhs.name, source,
                                                  &whole_columns, why);
    if (is_mask) pool_release(&given->file->memory, mask.values);
    return is_valid;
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
