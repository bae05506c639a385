#include "io/terms/sea_floor.h"

#include "io/axes/levels.h"
#include "io/terms/thickness.h"
#include "io/units.h"

/* --depth leaves no cell thinner than this share of its level. */
static const double THINNEST_SHARE = 0.1;

bool sea_floor_has_thickness(const term *terms) {
    return term_is_given(&terms[TERM_DEPTH]) || term_spans_plane(&terms[TERM_DZ]);
}

/* ---- Thicknesses ---- */

/* The depth of the highest face. That is 0, unless the levels start further down, or their faces
 * were put midway between them. */
static double find_surface(const term *thickness, const dataset *input, const axis *z, size_t top,
                           const double *dz) {
    if (z->coordinate == NO_ID || z->length == 1) return 0;
    const double face = levels_depth(input, z, top) - dz[top] / 2;
    return thickness_is_from_midpoints(thickness) || face > dz[top] / 2 ? face : 0;
}

static bool read_depth(const term *given, field *depth, double *metres, failure *why) {
    if (!term_read(given, given->record, depth, why)) return false;
    if (depth->lengths[AXIS_Z] != 1)
        return FAIL(why, "%s has levels, but --depth takes one depth for each column",
                    given->label);
    *metres = 1;
    if (given->source != SOURCE_VARIABLE) return true;
    const short_text units = dataset_attribute(given->file, given->stored.id, "units");
    if (units.text[0] && !units_require(given->label, units.text, "m", metres, why)) return false;
    if (is_one_of(dataset_attribute(given->file, given->stored.id, "positive").text, "up"))
        *metres = -*metres;
    return true;
}

static bool cut_at_depth(const term *terms, const file_grid *grid, const dataset *input,
                         const icmg_problem *problem, double *cell_dz, failure *why) {
    field depth;
    double metres;
    if (!read_depth(&terms[TERM_DEPTH], &depth, &metres, why)) return false;
    const axis *z = &grid->axes[AXIS_Z];
    const size_t nz = problem->nz, columns = file_grid_tile_columns(grid);
    const size_t nx = axis_tile_length(&grid->axes[AXIS_X]);
    const bool is_upward = levels_start_at_bottom(input, z);
    const bool is_one_layer = nz == 1 && !term_is_given(&terms[TERM_DZ]);
    double face = find_surface(&terms[TERM_DZ], input, z, is_upward ? nz - 1 : 0, problem->dz);
    for (size_t down = 0; down < nz; down++) {
        const size_t k = is_upward ? nz - 1 - down : down;
        const double full = problem->dz[k];
        for (size_t n = 0; n < columns; n++) {
            const double bed = metres * field_at(&depth, (node_index){0, n / nx, n % nx});
            const double room = bed > 0 ? bed - face : 0;
            const double part = room >= THINNEST_SHARE * full ? fmin(room, full) : 0;
            cell_dz[k * columns + n] = is_one_layer ? room : part;
        }
        face += full;
    }
    pool_release(&terms[TERM_DEPTH].file->memory, depth.values);
    return true;
}

static bool is_thickness_or_dry(double dz) { return isnan(dz) || (isfinite(dz) && dz >= 0); }

/* Where a cell mask says water, dz must agree. Otherwise a dz of 0, or none, makes a cell dry. */
static bool read_cell_dz(const term *given, bool mask_has_levels, const icmg_problem *problem,
                         double *cell_dz, failure *why) {
    static const value_rule may_be_dry = {
        is_thickness_or_dry, "but must be positive, or else 0 or missing in dry cells"};
    field dz;
    if (!term_read(given, given->record, &dz, why) ||
        !water_check_cells(problem, &given->grid, given->label, &dz,
                           mask_has_levels ? &must_be_positive : &may_be_dry, why))
        return false;
    const double metres = metres_per_unit(given->file, given->stored.id);
    const size_t nx = axis_tile_length(&given->grid.axes[AXIS_X]);
    const size_t ny = axis_tile_length(&given->grid.axes[AXIS_Y]);
    for (node_index at = {0}; at.k < problem->nz; at.k++)
        for (at.j = 0; at.j < ny; at.j++)
            for (at.i = 0; at.i < nx; at.i++) *cell_dz++ = metres * field_at(&dz, at);
    pool_release(&given->file->memory, dz.values);
    return true;
}

/* ---- The floor ---- */

static bool check_choice(const term *terms, const icmg_problem *problem, failure *why) {
    const term *depth = &terms[TERM_DEPTH], *dz = &terms[TERM_DZ];
    if (term_is_given(depth) && term_spans_plane(dz))
        return FAIL(why,
                    "--depth and %s, which is given for each cell, both set the sea floor; "
                    "leave out --depth, or give --dz for each level",
                    dz->label);
    if (problem->walls != ICMG_WALLS_MEAN) return true;
    if (term_is_given(depth)) return FAIL(why, "--depth sets a sea floor, but " FLOOR_ADVICE);
    if (!term_spans_plane(dz)) return true;
    const axis *x = &dz->grid.axes[AXIS_X], *y = &dz->grid.axes[AXIS_Y];
    return FAIL(why,
                "%s varies along %s, as over a sea floor, but " FLOOR_ADVICE
                ", or --dz for each level",
                dz->label, (variable_spans(&dz->stored, x->dimension) ? x : y)->name);
}

/* Cells without thickness are dry, and so is a column of such cells. */
static void drain(const file_grid *grid, size_t nz, const double *cell_dz, unsigned char *cells,
                  unsigned char *columns) {
    const size_t count = file_grid_tile_columns(grid);
    for (size_t n = 0; n < count; n++) {
        bool has_water = false;
        for (size_t cell = n; cell < nz * count; cell += count) {
            cells[cell] = cells[cell] && cell_dz[cell] > 0;
            has_water |= cells[cell];
        }
        if (!has_water) columns[n] = 0;
    }
}

bool sea_floor_read(term *terms, const file_grid *grid, const field *f, pool *memory,
                    icmg_problem *problem, failure *why) {
    const bool has_thickness = sea_floor_has_thickness(terms);
    const bool has_cell_dz = term_spans_plane(&terms[TERM_DZ]);
    water_masks water;
    if (!check_choice(terms, problem, why) ||
        !water_read(&terms[TERM_MASK], grid, problem, f, has_thickness, memory, &water, why))
        return false;
    problem->mask = water.columns;
    problem->cell_mask = water.cells;
    problem->dz = has_cell_dz ? pool_allocate(memory, problem->nz, sizeof(double), "dz", why)
                              : thickness_read_term(&terms[TERM_DZ], why);
    if (!problem->dz || !has_thickness) return problem->dz != NULL;
    double *cell_dz = pool_allocate(memory, problem->nz * file_grid_tile_columns(grid),
                                    sizeof *cell_dz, "dz", why);
    const term *mask = &terms[TERM_MASK];
    const bool mask_has_levels = mask->source == SOURCE_VARIABLE && problem->nz > 1 &&
                                 variable_spans(&mask->stored, mask->grid.axes[AXIS_Z].dimension);
    if (!cell_dz ||
        !(has_cell_dz ? read_cell_dz(&terms[TERM_DZ], mask_has_levels, problem, cell_dz, why)
                      : cut_at_depth(terms, grid, terms[TERM_DEPTH].input, problem, cell_dz, why)))
        return false;
    drain(grid, problem->nz, cell_dz, water.cells, water.columns);
    problem->cell_dz = cell_dz;
    return true;
}

/* Only a column's first and last cells are partial. If others are thin too, the levels are not
 * flat. */
static void survey_cell_dz(const term *given, size_t columns, icmg_problem *problem,
                           note_list *notes) {
    const unsigned char *wet = problem->cell_mask;
    const size_t cells = problem->nz * columns;
    double *largest = (double *)problem->dz, is_thin_within = 0;
    for (size_t n = 0; n < cells; n++)
        if (wet[n]) largest[n / columns] = fmax(largest[n / columns], problem->cell_dz[n]);
    ranks_max(largest, problem->nz);
    for (size_t n = columns; n + columns < cells; n++)
        if (wet[n - columns] && wet[n] && wet[n + columns] &&
            problem->cell_dz[n] < largest[n / columns] / 2)
            is_thin_within = 1;
    ranks_max(&is_thin_within, 1);
    for (size_t k = 0; k < problem->nz; k++)
        if (largest[k] == 0) largest[k] = 1;
    if (is_thin_within != 0)
        NOTE(notes,
             "%s varies over twofold along a level, away from the top and the floor. Levels "
             "are taken as flat; if these follow the terrain, interpolate to fixed depths.",
             given->label);
}

void sea_floor_agree(const term *terms, const file_grid *grid, pool *memory, icmg_problem *problem,
                     note_list *notes) {
    if (!problem->cell_mask) return;
    const size_t columns = file_grid_tile_columns(grid);
    if (term_spans_plane(&terms[TERM_DZ])) survey_cell_dz(&terms[TERM_DZ], columns, problem, notes);
    double has_floor = 0;
    for (size_t k = 0, cell = 0; k < problem->nz; k++)
        for (size_t n = 0; n < columns; n++, cell++)
            if (problem->mask[n] && !problem->cell_mask[cell]) has_floor = 1;
    ranks_max(&has_floor, 1);
    if (has_floor != 0) return;
    pool_release(memory, problem->cell_mask);
    problem->cell_mask = NULL;
}
