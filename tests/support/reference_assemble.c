#include <math.h>
#include <stdlib.h>

#include "reference.h"
#include "support.h"

double field_at(const icmg_problem *problem, icmg_field field, double fallback, size_t node,
                size_t k) {
    if (field.shape == 0) return fallback;
    if (field.shape == ICMG_CONSTANT) return field.constant;
    size_t index = field.shape & ICMG_Z ? k : 0;
    if (field.shape & ICMG_Y) index = index * problem->ny + node / problem->nx;
    if (field.shape & ICMG_X) index = index * problem->nx + node % problem->nx;
    return field.values[index];
}

static void add_link(reference *ref, size_t p, size_t q, double conductance) {
    if (conductance == 0) return;
    ref->links[ref->link_count++] = (reference_link){p, q, conductance};
    unite(ref->part, p, q);
}

static void tie_to_value(reference *ref, size_t p, double conductance, double value) {
    ref->sink[p] += conductance;
    ref->source[p] -= conductance * value;
}

static double height(const reference *ref, const icmg_problem *problem, size_t node, size_t k) {
    return problem->cell_dz ? problem->cell_dz[k * ref->grid.nodes + node] : ref->dz[k];
}

static void add_face(reference *ref, const icmg_problem *problem, grid_edge edge, size_t k) {
    const reference_grid *grid = &ref->grid;
    const int is_wet = cell_is_water(problem, edge.water, k);
    const size_t water = is_wet ? edge.water : edge.other, other = is_wet ? edge.other : edge.water;
    if (!cell_is_water(problem, water, k)) return;
    const size_t level = k * grid->column_count, p = level + grid->column_of[water];
    const double a = field_at(problem, problem->a, 1, water, k), h = height(ref, problem, water, k);
    if (cell_is_water(problem, other, k)) {
        const double harmonic = 2 / (1 / a + 1 / field_at(problem, problem->a, 1, other, k));
        const double shape = fmin(h, height(ref, problem, other, k)) * edge.shape;
        add_link(ref, p, level + grid->column_of[other], harmonic * shape);
    } else if (reference_grid_holds_wall(grid, problem, other, k)) {
        tie_to_value(ref, p, a * h * edge.shape, field_at(problem, problem->wall, 0, other, k));
    } else if (problem->walls == ICMG_WALLS_MEAN) {
        const size_t coast = reference_grid_coast(grid, reference_basin(ref, p), other);
        add_link(ref, p, level + coast, a * h * edge.shape);
    }
}

/* A fixed end takes the g of the cell's other face. */
static void add_end(reference *ref, const icmg_problem *problem, grid_patch patch, size_t k,
                    int is_top) {
    const size_t p = k * ref->grid.column_count + patch.column, node = patch.water;
    const double data =
        field_at(problem, is_top ? problem->top_data : problem->bottom_data, 0, node, 0);
    if ((is_top ? problem->top : problem->bottom) == ICMG_END_FLUX) {
        ref->source[p] -= patch.area * data;
        return;
    }
    const int looks_up = k > 0 && (k + 1 == ref->nz || cell_is_water(problem, node, k - 1));
    const double g = field_at(problem, problem->g, 1, node, looks_up ? k - 1 : k);
    tie_to_value(ref, p, patch.area * 2 * g / height(ref, problem, node, k), data);
}

static void add_patch(reference *ref, const icmg_problem *problem, const double *f,
                      grid_patch patch, size_t k) {
    if (!cell_is_water(problem, patch.water, k)) return;
    const size_t columns = ref->grid.column_count, p = k * columns + patch.column;
    const double h = height(ref, problem, patch.water, k), volume = h * patch.area;
    ref->volume[p] += volume;
    ref->sink[p] += volume * field_at(problem, problem->c, 0, patch.water, k);
    if (patch.node == patch.water) ref->source[p] += volume * f[k * ref->grid.nodes + patch.node];
    if (!cell_is_water(problem, patch.water, k - 1)) add_end(ref, problem, patch, k, 1);
    if (!cell_is_water(problem, patch.water, k + 1)) {
        add_end(ref, problem, patch, k, 0);
        return;
    }
    const double distance = (h + height(ref, problem, patch.water, k + 1)) / 2;
    add_link(ref, p, p + columns,
             patch.area * field_at(problem, problem->g, 1, patch.water, k) / distance);
}

/* By part. */
static unsigned char *find_sinks(const reference *ref) {
    unsigned char *has_sink = allocate(ref->unknowns, sizeof *has_sink);
    for (size_t p = 0; p < ref->unknowns; p++)
        if (ref->sink[p] != 0) has_sink[ref->part[p]] = 1;
    return has_sink;
}

static void find_singular_parts(reference *ref) {
    for (size_t p = 0; p < ref->unknowns; p++) ref->part[p] = find_root(ref->part, p);
    unsigned char *has_sink = find_sinks(ref);
    for (size_t p = 0; p < ref->unknowns; p++)
        ref->singular[p] = ref->part[p] == p && !reference_is_dry(ref, p) && !has_sink[p] &&
                           ref->grid.basins[reference_basin(ref, p)].shore == NONE;
    free(has_sink);
}

static void make_singular_parts_solvable(reference *ref) {
    double *f = zeros(ref->unknowns);
    for (size_t p = 0; p < ref->unknowns; p++)
        if (!reference_is_dry(ref, p)) f[p] = ref->source[p] / ref->volume[p];
    double *mean = reference_volume_means(ref, f);
    for (size_t p = 0; p < ref->unknowns; p++) {
        const size_t part = ref->part[p];
        if (!ref->singular[part]) continue;
        ref->source[p] -= ref->volume[p] * mean[part];
        ref->removed_mean = fmax(ref->removed_mean, fabs(mean[part]));
    }
    free(mean);
    free(f);
}

/* The unknown of the shore of p's basin at level k, or NONE. */
static size_t shore_at(const reference *ref, size_t p, size_t k) {
    size_t column = ref->grid.basins[reference_basin(ref, p)].shore;
    return column == NONE ? NONE : k * ref->grid.column_count + column;
}

static void add_term(reference *ref, size_t shore, size_t p, double weight) {
    if (shore != NONE) ref->terms[ref->term_count++] = (reference_term){shore, p, weight};
}

/* The area mean of u at each level. */
static void add_mean_rule(reference *ref) {
    for (size_t p = 0; p < ref->unknowns; p++)
        add_term(ref, shore_at(ref, p, p / ref->grid.column_count), p, ref->volume[p]);
}

/* The area integral of c u - (g u_z)_z at each level. In a part without a sink these sum to
 * zero, and the volume mean takes the place of the first. */
static void add_volume_rule(reference *ref) {
    const size_t columns = ref->grid.column_count;
    unsigned char *has_sink = find_sinks(ref);
    for (size_t p = 0; p < ref->unknowns; p++)
        if (has_sink[ref->part[p]])
            add_term(ref, shore_at(ref, p, p / columns), p, ref->sink[p]);
        else
            add_term(ref, shore_at(ref, p, ref->part[p] / columns), p, ref->volume[p]);
    for (const reference_link *link = ref->links; link < ref->links + ref->link_count; link++) {
        if (link->p / columns == link->q / columns) continue;
        for (int end = 0; end < 2; end++) {
            size_t own = end ? link->q : link->p, other = end ? link->p : link->q;
            if (own < columns && !has_sink[ref->part[own]]) continue;
            add_term(ref, shore_at(ref, own, own / columns), own, link->conductance);
            add_term(ref, shore_at(ref, own, own / columns), other, -link->conductance);
        }
    }
    ref->terms_span_levels = 1;
    free(has_sink);
}

/* The positive weights of each equation sum to 1, so that its defect has the units of u. */
static void add_shore_equations(reference *ref, size_t rule) {
    ref->terms = allocate(ref->unknowns + 4 * ref->link_count, sizeof *ref->terms);
    if (rule == ICMG_SHORE_VOLUME)
        add_volume_rule(ref);
    else
        add_mean_rule(ref);
    long double *total = allocate(ref->unknowns, sizeof *total);
    reference_term *end = ref->terms + ref->term_count;
    for (reference_term *term = ref->terms; term < end; term++)
        total[term->shore] += fmax(term->weight, 0);
    for (reference_term *term = ref->terms; term < end; term++)
        term->weight /= (double)total[term->shore];
    free(total);
}

static reference *allocate_reference(const icmg_problem *problem) {
    reference *ref = allocate(1, sizeof *ref);
    const reference_grid *grid = &ref->grid;
    reference_grid_init(&ref->grid, problem);
    size_t nz = ref->nz = problem->nz;
    ref->unknowns = nz * grid->column_count;
    ref->dz = zeros(nz);
    ref->links = allocate(nz * (grid->edge_count + grid->patch_count), sizeof *ref->links);
    ref->sink = zeros(ref->unknowns);
    ref->source = zeros(ref->unknowns);
    ref->volume = zeros(ref->unknowns);
    ref->mean = zeros(grid->basin_count * nz);
    ref->circulation = zeros(ref->unknowns);
    ref->singular = allocate(ref->unknowns, sizeof *ref->singular);
    ref->part = allocate(ref->unknowns, sizeof *ref->part);
    for (size_t p = 0; p < ref->unknowns; p++) ref->part[p] = p;
    return ref;
}

reference *reference_create(const icmg_problem *problem, const double *f) {
    reference *ref = allocate_reference(problem);
    const reference_grid *grid = &ref->grid;
    for (size_t k = 0; k < ref->nz; k++) ref->dz[k] = problem->dz ? problem->dz[k] : 1;
    for (size_t basin = 0; basin < grid->basin_count; basin++) {
        if (!problem->mean || grid->basins[basin].shore == NONE) continue;
        for (size_t k = 0; k < ref->nz; k++) ref->mean[basin * ref->nz + k] = problem->mean[k];
    }
    for (size_t k = 0; k < ref->nz; k++) {
        for (size_t n = 0; n < grid->edge_count; n++) add_face(ref, problem, grid->edges[n], k);
        for (size_t n = 0; n < grid->patch_count; n++)
            add_patch(ref, problem, f, grid->patches[n], k);
    }
    find_singular_parts(ref);
    make_singular_parts_solvable(ref);
    add_shore_equations(ref, problem->shore);
    return ref;
}

void reference_set_circulation(reference *ref, size_t column, const double *circulation) {
    for (size_t k = 0; k < ref->nz; k++) {
        const size_t p = k * ref->grid.column_count + column;
        ref->source[p] -= ref->dz[k] * ref->circulation[p];
        ref->circulation[p] = circulation ? circulation[k] : 0;
        ref->source[p] += ref->dz[k] * ref->circulation[p];
    }
}

void reference_destroy(reference *ref) {
    reference_grid_free(&ref->grid);
    free(ref->dz);
    free(ref->links);
    free(ref->terms);
    free(ref->sink);
    free(ref->source);
    free(ref->volume);
    free(ref->circulation);
    free(ref->part);
    free(ref->mean);
    free(ref->singular);
    free(ref);
}
