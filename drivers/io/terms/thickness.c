#include "io/terms/thickness.h"

#include <math.h>

#include "io/files/encoding.h"

static const char FROM_MIDPOINTS[] = "from the midpoints of the levels";

bool thickness_is_from_midpoints(const term *given) { return given->fallback == FROM_MIDPOINTS; }

/* Faces lie halfway between the levels, and the end levels are centred in their cells. */
static void fill_from_midpoints(const axis *z, double *dz) {
    for (size_t k = 0; k < z->length; k++) {
        size_t before = k > 0 ? k - 1 : k, after = k + 1 < z->length ? k + 1 : k;
        double span = fabs(z->nodes[after] - z->nodes[before]);
        dz[k] = after > before ? span / (double)(after - before) : 1;
    }
}

/* Bounds are (z, 2), (2, z) or the nz + 1 edges. */
static bool fill_from_bounds(dataset *file, const axis *z, const char *name, double *dz,
                             failure *why) {
    variable bounds;
    if (!dataset_describe(file, name, &bounds, why)) return false;
    bool are_edges = bounds.rank == 1 && bounds.count == z->length + 1;
    bool are_pairs = bounds.rank == 2 && bounds.count == 2 * z->length;
    bool z_is_first = are_pairs && bounds.dimensions[0] == z->dimension;
    bool z_is_last = are_pairs && bounds.dimensions[1] == z->dimension;
    if (!are_edges && !z_is_first && !z_is_last)
        return FAIL(why, "%s must hold two bounds for each %s, or %zu edges", name, z->name,
                    z->length + 1);
    bounds.is_position = true;
    const double *faces = dataset_read(file, &bounds, why);
    if (!faces) return false;
    size_t next_level = z_is_first ? 2 : 1, other_face = z_is_last ? z->length : 1;
    double metres = metres_per_unit(file, z->coordinate);
    for (size_t k = 0; k < z->length; k++)
        dz[k] = metres * fabs(faces[k * next_level + other_face] - faces[k * next_level]);
    return true;
}

static bool fill(term *source, double *dz, failure *why) {
    dataset *file = source->file;
    const axis *z = &source->grid.axes[AXIS_Z];
    double *given;
    if (!term_read_profile(source, source->record, &given, why)) return false;
    if (given) {
        double metres = source->numbers ? 1 : metres_per_unit(file, source->stored.id);
        for (size_t k = 0; k < z->length; k++) dz[k] = metres * given[k];
        return true;
    }
    /* Cutting a variable out of a file often leaves the name of its bounds behind. */
    short_text bounds = coordinate_bounds(file, z->coordinate);
    if (dataset_find(file, bounds.text) != NO_ID) {
        source->fallback = "from the bounds of the levels";
        return fill_from_bounds(file, z, bounds.text, dz, why);
    }
    const bool has_midpoints = z->coordinate != NO_ID && z->length != 1;
    source->fallback = has_midpoints ? FROM_MIDPOINTS : "1";
    fill_from_midpoints(z, dz);
    return true;
}

double *thickness_read_term(term *given, failure *why) {
    const file_grid *grid = &given->grid;
    size_t nz = grid->axes[AXIS_Z].length;
    field dz = {pool_allocate(&given->file->memory, nz, sizeof(double), "dz", why), {nz, 1, 1}};
    if (!dz.values || !fill(given, dz.values, why)) return NULL;
    for (size_t k = 0; k < nz; k++)
        if (!is_positive(dz.values[k])) {
            field_blame(&dz, grid, term_is_given(given) ? given->label : "dz", (node_index){.k = k},
                        why);
            failure_append(why, ", but must be positive and finite");
            return NULL;
        }
    return dz.values;
}

double *thickness_read(dataset *file, const file_grid *grid, failure *why) {
    term usual;
    return term_find(TERM_DZ, &(problem_settings){0}, file, &usual, why) &&
                   term_attach(&usual, grid, why)
               ? thickness_read_term(&usual, why)
               : NULL;
}
