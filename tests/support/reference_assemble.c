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
    ref->links[ref->link_count++] = (reference_link){p, q, conductance};
}

static void add_face(reference *ref, const icmg_problem *problem, grid_edge edge, size_t k) {
    const reference_grid *grid = &ref->grid;
    size_t level = k * grid->column_count, p = level + grid->column_of[edge.water];
    double a = field_at(problem, problem->a, 1, edge.water, k), shape = ref->dz[k] * edge.shape;
    if (grid->wet[edge.other]) {
        double harmonic = 2 / (1 / a + 1 / field_at(problem, problem->a, 1, edge.other, k));
        add_link(ref, p, level + grid->column_of[edge.other], harmonic * shape);
    } else if (problem->walls == ICMG_WALLS_MEAN) {
        size_t coast = reference_grid_coast(grid, reference_basin(ref, p), edge.other);
        add_link(ref, p, level + coast, a * shape);
    } else if (problem->walls == ICMG_WALLS_FIXED) {
        ref->sink[p] += a * shape;
        ref->source[p] -= a * shape * field_at(problem, problem->wall, 0, edge.other, k);
    }
}

static void add_patch(reference *ref, const icmg_problem *problem, const double *f,
                      grid_patch patch, size_t k) {
    size_t columns = ref->grid.column_count, p = k * columns + patch.column;
    double volume = ref->dz[k] * patch.area, c = field_at(problem, problem->c, 0, patch.water, k);
    ref->volume[p] += volume;
    ref->sink[p] += volume * c;
    if (c != 0) ref->singular[reference_basin(ref, p)] = 0;
    if (patch.node == patch.water) ref->source[p] += volume * f[k * ref->grid.nodes + patch.node];
    if (k + 1 == ref->nz) return;
    double distance = (ref->dz[k] + ref->dz[k + 1]) / 2;
    add_link(ref, p, p + columns,
             patch.area * field_at(problem, problem->g, 1, patch.water, k) / distance);
}

static void make_singular_basins_solvable(reference *ref) {
    double *f = zeros(ref->unknowns);
    for (size_t p = 0; p < ref->unknowns; p++) f[p] = ref->source[p] / ref->volume[p];
    double *mean = reference_volume_means(ref, f);
    for (size_t p = 0; p < ref->unknowns; p++) {
        size_t basin = reference_basin(ref, p);
        if (!ref->singular[basin]) continue;
        ref->source[p] -= ref->volume[p] * mean[basin];
        ref->removed_mean = fmax(ref->removed_mean, fabs(mean[basin]));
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

/* The area integral of c u - (g u_z)_z at each level. Where c = 0 throughout a basin these sum to
 * zero, and the volume mean takes the place of the first. */
static void add_volume_rule(reference *ref) {
    const size_t columns = ref->grid.column_count;
    unsigned char *has_sink = allocate(ref->grid.basin_count, sizeof *has_sink);
    for (size_t p = 0; p < ref->unknowns; p++)
        if (ref->sink[p] != 0) has_sink[reference_basin(ref, p)] = 1;
    for (size_t p = 0; p < ref->unknowns; p++)
        if (has_sink[reference_basin(ref, p)])
            add_term(ref, shore_at(ref, p, p / columns), p, ref->sink[p]);
        else
            add_term(ref, shore_at(ref, p, 0), p, ref->volume[p]);
    for (const reference_link *link = ref->links; link < ref->links + ref->link_count; link++) {
        if (link->p / columns == link->q / columns) continue;
        for (int end = 0; end < 2; end++) {
            size_t own = end ? link->q : link->p, other = end ? link->p : link->q;
            if (own < columns && !has_sink[reference_basin(ref, own)]) continue;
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
    ref->singular = allocate(grid->basin_count, sizeof *ref->singular);
    return ref;
}

reference *reference_create(const icmg_problem *problem, const double *f) {
    reference *ref = allocate_reference(problem);
    const reference_grid *grid = &ref->grid;
    for (size_t k = 0; k < ref->nz; k++) ref->dz[k] = problem->dz ? problem->dz[k] : 1;
    for (size_t basin = 0; basin < grid->basin_count; basin++) {
        ref->singular[basin] = !grid->basins[basin].walled;
        if (!problem->mean || grid->basins[basin].shore == NONE) continue;
        for (size_t k = 0; k < ref->nz; k++) ref->mean[basin * ref->nz + k] = problem->mean[k];
    }
    for (size_t k = 0; k < ref->nz; k++) {
        for (size_t n = 0; n < grid->edge_count; n++) add_face(ref, problem, grid->edges[n], k);
        for (size_t n = 0; n < grid->patch_count; n++)
            add_patch(ref, problem, f, grid->patches[n], k);
    }
    make_singular_basins_solvable(ref);
    add_shore_equations(ref, problem->shore);
    return ref;
}

void reference_set_circulation(reference *ref, size_t column, const double *circulation) {
    for (size_t k = 0; k < ref->nz; k++)
        ref->source[k * ref->grid.column_count + column] =
            circulation ? ref->dz[k] * circulation[k] : 0;
}

void reference_destroy(reference *ref) {
    reference_grid_free(&ref->grid);
    free(ref->dz);
    free(ref->links);
    free(ref->terms);
    free(ref->sink);
    free(ref->source);
    free(ref->volume);
    free(ref->mean);
    free(ref->singular);
    free(ref);
}
