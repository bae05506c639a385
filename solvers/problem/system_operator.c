#include "solvers/problem/system_operator.h"

#include "mg/setup/placement.h"

#include <stdlib.h>

/* A row's cells are sampled at about this many places. Their shapes are counted in whole steps, so
 * that sums over ranks are exact, and most lie within so many standard deviations of the mean. */
enum { SHAPE_SAMPLES = 64, STEPS_AN_OCTAVE = 64 };
static const double SHAPE_SPREAD = 1.7;

/* Under a floor, one cell of each singular basin is coupled to zero by this share of its usual
 * conductance. Any share would do, as a right-hand side that has a solution leaves that cell at
 * zero. */
static const double PIN = 0.01;

void system_scale_profiles(const discrete_system *system, const vertical_profiles *vertical) {
    for (int k = 0; k < vertical->nz; k++) {
        const double a = system->a.profile[k] * system->a.largest;
        vertical->thickness[k] = system->mesh.dz[k];
        vertical->weight[k] = system->mesh.dz[k] * a;
        vertical->lower[k] = system->lower[k] * system->g.largest / a * system->largest_area;
        vertical->upper[k] = system->upper[k] * system->g.largest / a * system->largest_area;
        vertical->sink[k] = system->c.profile[k] * system->c.largest / a * system->largest_area;
    }
}

/* ---- Lines of the lattice ---- */

/* The lumped terms come first. */
enum { EAST_LINE = LUMPED_TERMS, NORTH_LINE };

typedef struct {
    const discrete_system *system;
    const mg_grid *grid;
    const double *weight_sums; /* [basins][nz] of the area times the weights */
} line_source;

static void find_shares(const line_source *source, int j, int k, double *values) {
    const discrete_system *system = source->system;
    const double *area = system_area(system, j, k),
                 *weights = system->weights.planes ? coefficient_row(&system->weights, j, k) : NULL;
    memset(values, 0, sizeof *values * (size_t)system->mesh.nx);
    FOR_SPANS(run, system->runs, j) {
        const double scale = 1 / source->weight_sums[(size_t)run->target * system->mesh.nz + k];
        for (int i = run->begin; i < run->end; i++)
            values[i] = scale * area[i] * (weights ? weights[i] : 1);
    }
}

/* g and c are integrated over the area, with both factors scaled to at most 1. */
static void find_line(const line_source *source, const system_line *line, int which, int j, int k,
                      double *values) {
    const discrete_system *system = source->system;
    const ptrdiff_t nx = system->mesh.nx;
    if (which == TERM_SHARE) {
        find_shares(source, j, k, values);
    } else if (which >= EAST_LINE) {
        const double *conductance = which == EAST_LINE ? line->east : line->north,
                     scale = 1 / system->a.largest;
        for (ptrdiff_t i = 0; i < nx; i++) values[i] = scale * conductance[i];
    } else {
        const double *plane = which == TERM_G ? line->g_below : line->c;
        const double of_area = 1 / system->largest_area,
                     of_plane = 1 / (which == TERM_G ? system->g.largest : system->c.largest);
        for (ptrdiff_t i = 0; i < nx; i++)
            values[i] = of_area * line->area[i] * (of_plane * plane[i]);
    }
}

/* Collective. Fills the functions from `first` up to `end`, in the tile. */
static void fill_lattice(const line_source *source, int first, int end, pool *memory) {
    const mesh_geometry *mesh = &source->system->mesh;
    const mg_grid *grid = source->grid;
    const grid_function *const arrays[] = {&grid->g, &grid->c, &grid->share, &grid->east,
                                           &grid->north};
    const size_t room = (size_t)(SYSTEM_LINE_SCRATCH + 1) * mesh->nx + 8;
    int depth = 0;
    for (int which = first; which < end; which++) depth = MAX(depth, arrays[which]->depth);
    pool scratch = {.failed = memory->failed};
    double *lines = TAKE(&scratch, room * mesh->threads, double);
    if (comm_all_ok(mesh->ranks, &scratch)) {
#pragma omp parallel for num_threads(mesh->threads)
        for (int band = 0; band < mesh->threads; band++)
            for (int j = (int)((long long)mesh->ny * band / mesh->threads);
                 j < (long long)mesh->ny * (band + 1) / mesh->threads; j++)
                for (int k = 0; k < depth; k++) {
                    double *values = lines + band * room;
                    if (mesh->has_floor) memset(values, 0, sizeof *values * room);
                    const system_line line =
                        system_line_at(source->system, j, k, values + mesh->nx);
                    for (int which = first; which < end; which++) {
                        if (k >= arrays[which]->depth) continue;
                        find_line(source, &line, which, j, k, values);
                        grid_function_set_row(arrays[which], grid->shape.bits, grid->summed.west,
                                              grid->summed.south + j, k, values, mesh->nx);
                    }
                }
    }
    pool_close(&scratch, memory);
}

/* ---- The lumped terms ---- */

void system_term_depths(const discrete_system *system, int depths[LUMPED_TERMS]) {
    const mesh_geometry *mesh = &system->mesh;
    bool has_shore = false;
    for (int basin = 0; basin < system->coasts.basin_count; basin++)
        has_shore |= system->coasts.basins[basin].shore >= 0;
    depths[TERM_G] = !levels_are_coupled(system) ? 0 : system->g.depth > 1 ? mesh->nz : mesh->depth;
    depths[TERM_C] = system->c.largest == 0 ? 0 : MAX(system->c.depth, mesh->depth);
    depths[TERM_SHARE] = !has_shore || system->balances_shores ? 0 : MAX(system->weights.depth, 1);
}

static double coast_term(const line_source *source, int term, int coast, int k) {
    const discrete_system *system = source->system;
    const coast_info *info = &system->coasts.coasts[coast];
    const size_t at = (size_t)coast * system->mesh.nz + k;
    if (term == TERM_SHARE)
        return info->area * (system->weights.planes ? system->coast_weights[at] : 1) /
               source->weight_sums[(size_t)info->basin * system->mesh.nz + k];
    return info->area / system->largest_area *
           (term == TERM_G ? system->coast_g[at] / system->g.largest
                           : system->coast_c[at] / system->c.largest);
}

/* Water that has left the lattice takes its values from the lanes that it had there. */
static void fill_border(const line_source *source, mg_grid *grid, const link_table *off_lattice,
                        int term) {
    const grid_function *array = lattice_term(grid, term);
    const node_field *field = border_term(grid, term);
    const size_t count = (size_t)grid->border.count * field->depth;
    memset(field->values, 0, sizeof(double) * count);
    for (int j = 0; j < source->system->mesh.ny && off_lattice; j++) {
        FOR_SPANS(group, &off_lattice->groups, j) {
            for (int link = group->begin; link < group->end; link++)
                for (int k = 0; k < field->depth; k++)
                    node_values(field, group->target)[k] += grid_function_value(
                        array, grid->shape.bits, grid->summed.west + off_lattice->i[link],
                        grid->summed.south + j, k);
        }
    }
    comm_sum(grid->ranks, field->values, count);
    for (int coast = 0; coast < source->system->coasts.coast_count; coast++)
        for (int k = 0; k < field->depth; k++)
            node_values(field, coast)[k] = coast_term(source, term, coast, k);
}

void system_fill_terms(const discrete_system *system, mg_grid *grid, const link_table *off_lattice,
                       pool *scratch) {
    const line_source source = {
        system, grid,
        system->weights.planes
            ? system_integrate_plane(system, &system->weights, system->coast_weights, scratch)
            : system->basin_area};
    fill_lattice(&source, 0, LUMPED_TERMS, scratch);
    for (int term = 0; term < LUMPED_TERMS && !scratch->failed; term++) {
        if (!lattice_term(grid, term)->depth) continue;
        fill_border(&source, grid, off_lattice, term);
        grid_exchange(grid, lattice_term(grid, term));
    }
}

/* ---- The couplings ---- */

static int whole_number(const mesh_geometry *mesh, int i, int j) {
    return (mesh->first_j + j) * mesh->whole.nx + mesh->first_i + i;
}

static void list_land_faces(const discrete_system *system, const grid_operator *op,
                            const link_table *faces, entry_list *couplings) {
    for (int j = 0; j < system->mesh.ny; j++) {
        FOR_SPANS(group, &faces->groups, j) {
            const int land =
                faces == &system->held ? dirichlet_node(op) : border_number(op, group->target);
            for (int link = group->begin; link < group->end; link++)
                entries_add(couplings, whole_number(&system->mesh, faces->i[link], j), land,
                            1 / system->a.largest, faces->weight + (size_t)link * faces->depth);
        }
    }
}

/* A face to the next tile belongs in the stencil, and one across a seam or a fold in the list. */
static void list_ring_faces(const discrete_system *system, const grid_operator *op,
                            entry_list *couplings) {
    const mesh_geometry *mesh = &system->mesh;
    const link_table *edges = &system->edges;
    const mg_grid *grid = op->grid;
    for (int j = 0; j < mesh->ny; j++) {
        FOR_SPANS(face, &edges->groups, j) {
            const int i = edges->i[face->begin], node = whole_number(mesh, i, j),
                      other = system->tile.ring_node[face->target];
            const double *conductance = edges->weight + (size_t)face->begin * edges->depth;
            const bool is_north = face->target >= mesh_ring_start(mesh, SIDE_NORTH);
            if (face->target < mesh_ring_start(mesh, SIDE_EAST)) continue;
            const bool wraps = is_north ? mesh->first_j + j + 1 == mesh->whole.ny
                                        : mesh->first_i + i + 1 == mesh->whole.nx;
            if (!wraps)
                grid_function_set(is_north ? &grid->north : &grid->east, &grid->shape,
                                  grid->summed.west + i, grid->summed.south + j,
                                  1 / system->a.largest, conductance);
            else if (!(is_north && op->is_folded && other < node))
                entries_add(couplings, node, other, 1 / system->a.largest, conductance);
        }
    }
}

/* Collective. Each singular basin's first cell, in the order of the whole mesh. */
static void list_pins(const discrete_system *system, const grid_operator *op,
                      entry_list *couplings) {
    const mesh_geometry *mesh = &system->mesh;
    const size_t basins = (size_t)system->coasts.basin_count;
    double *from_end = TAKE(couplings->memory, basins, double),
           *conductance = TAKE(couplings->memory, op->depth, double);
    const double nodes = dirichlet_node(op), cells = nodes * mesh->nz;
    for (int line = 0; line < mesh->nz * mesh->ny && !couplings->memory->failed; line++) {
        const int j = line % mesh->ny, k = line / mesh->ny;
        FOR_SPANS(run, system_runs(system, k), j) {
            if (level_is_singular(system, run->target, k))
                from_end[run->target] = MAX(
                    from_end[run->target], cells - (k * nodes + whole_number(mesh, run->begin, j)));
        }
    }
    if (!comm_combine(mesh->ranks, from_end, basins, REDUCE_MAX, couplings->memory)) return;
    for (size_t basin = 0; basin < basins; basin++) {
        const size_t cell = (size_t)(cells - from_end[basin]);
        const int k = (int)(cell / (size_t)nodes), node = (int)(cell % (size_t)nodes),
                  own = mesh_own_node(mesh, node);
        if (from_end[basin] == 0 || own < 0) continue;
        conductance[k] = system_area(system, 0, k)[own] * system->inverse_area[own] *
                         coefficient_row(&system->a, own / mesh->nx, k)[own % mesh->nx];
        entries_add(couplings, node, dirichlet_node(op), PIN / system->a.largest, conductance);
        conductance[k] = 0;
    }
}

/* Collective. */
static void assemble(const discrete_system *system, const grid_operator *op,
                     entry_list *couplings) {
    fill_lattice(&(line_source){system, op->grid, NULL}, EAST_LINE, NORTH_LINE + 1,
                 couplings->memory);
    if (couplings->memory->failed) return;
    list_ring_faces(system, op, couplings);
    grid_exchange(op->grid, &op->grid->east);
    grid_exchange(op->grid, &op->grid->north);
    list_land_faces(system, op, &system->walls, couplings);
    list_land_faces(system, op, &system->held, couplings);
    if (system->mesh.has_floor) list_pins(system, op, couplings);
    comm_share_entries(op->ranks, couplings);
}

/* ---- The nodes ---- */

/* sums = the samples, their steps, the squares of those, and the samples that are water. */
static void sample_shapes(const mesh_geometry *mesh, int j, double sums[4]) {
    const int stride = MAX(1, mesh->whole.nx / SHAPE_SAMPLES), row = mesh->first_j + j;
    for (int i = round_up(mesh->first_i, stride) - mesh->first_i; i < mesh->nx; i += stride) {
        const double in_x = mesh->area ? mesh_east_shape(mesh, i, j) / mesh_copy_share(mesh, j)
                                       : mesh->y.dual[row] / (mesh->x.dual[mesh->first_i + i] *
                                                              MAX(mesh->cosine[row], 1e-9));
        const double in_y = mesh->area ? mesh_north_shape(mesh, i, j) : 1 / in_x;
        sums[3] += cell_row(&mesh->columns, j)[i] & CELL_WET;
        if (!(in_x > 0 && in_y > 0 && isfinite(in_x) && isfinite(in_y))) continue;
        const double steps = round(STEPS_AN_OCTAVE * (log2(in_x) - log2(in_y)));
        sums[0]++;
        sums[1] += steps;
        sums[2] += steps * steps;
    }
}

/* Collective. A row with no sample takes after the one to its south, or failing that the north. */
static row_shape *measure_row_shapes(const mesh_geometry *mesh, pool *scratch) {
    const int ny = mesh->whole.ny;
    row_shape *rows = TAKE(scratch, ny, row_shape), last = {0};
    double(*sums)[4] = pool_take(scratch, (size_t)ny, sizeof *sums), water = 0;
    for (int j = 0; j < mesh->ny && sums; j++) sample_shapes(mesh, j, sums[mesh->first_j + j]);
    if (!comm_combine(mesh->ranks, (double *)sums, 4 * (size_t)ny, REDUCE_SUM, scratch) || !sums)
        return NULL;
    for (int j = 0; j < ny; j++) water += sums[j][3];
    for (int n = 1 - ny; n < ny; n++) {
        const double *sum = sums[abs(n)], mean = sum[1] / MAX(sum[0], 1);
        const double spread = SHAPE_SPREAD * sqrt(MAX(sum[2] / MAX(sum[0], 1) - mean * mean, 0));
        if (sum[0] > 0)
            last = (row_shape){0, (mean - spread) / STEPS_AN_OCTAVE,
                               (mean + spread) / STEPS_AN_OCTAVE, 0};
        rows[abs(n)] =
            (row_shape){water > 0 ? sum[3] / water : 1.0 / ny, last.least, last.most, abs(n)};
    }
    return rows;
}

static void list_nodes(const discrete_system *system, grid_operator *op, pool *scratch) {
    const coastline *coasts = &system->coasts;
    op->basin_of = TAKE(scratch, (size_t)op->nx * op->ny, int);
    op->border = TAKE(scratch, coasts->coast_count, border_node);
    if (scratch->failed) return;
#pragma omp parallel for num_threads(system->mesh.threads)
    for (int j = 0; j < op->ny; j++) {
        int *row = memset(op->basin_of + (size_t)j * op->nx, -1, sizeof(int) * (size_t)op->nx);
        FOR_SPANS(run, &system->columns, j) {
            for (int i = run->begin; i < run->end; i++) row[i] = run->target;
        }
    }
    for (int n = 0; n < system->columns.count; n++)
        op->lattice_count += system->columns.spans[n].end - system->columns.spans[n].begin;
    for (const coast_info *info = coasts->coasts; info < coasts->coasts + coasts->coast_count;
         info++)
        op->border[op->border_count++] =
            (border_node){.basin = info->basin, .kind = info->is_shore ? NODE_SHORE : NODE_ISLAND};
}

/* A flat bottom leaves the direct solver to pin what floats. */
static const bool *mark_pins(const discrete_system *system, pool *memory) {
    const size_t nz = (size_t)system->mesh.nz, count = system->column_basins * nz;
    bool *pins = TAKE(memory, count, bool);
    for (size_t n = 0; n < count && pins && !system->mesh.has_floor; n++)
        pins[n] = system->floating[n] && (n % nz == nz - 1 || !levels_are_coupled(system));
    return pins;
}

/* Collective. The row of a fold or a pole leaves the lattice whole. A pole is one large node. */
static void place(const discrete_system *system, grid_operator *op, entry_list *couplings,
                  link_table *off_lattice, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    const topology *whole = &mesh->whole;
    pool *scratch = couplings->memory;
    border_moves moves = {subset_allocate(dirichlet_node(op), scratch), NULL};
    entry_list copies = entries_start(0, scratch), moved = copies;
    for (int j = 0; j < op->ny && !scratch->failed; j += MAX(op->ny - 1, 1))
        for (int i = 0; i < op->nx && (row_has_copies(whole, j) || (j && op->is_folded)); i++) {
            if (op->basin_of[j * op->nx + i] < 0) continue;
            subset_add(&moves.leaving, j * op->nx + i);
            if (row_has_copies(whole, j) && first_copy(whole, i, j) < i)
                entries_add_key(&copies, j * op->nx + i, j * op->nx + first_copy(whole, i, j));
        }
    operator_place(op, couplings, &moves, &copies, DIRECT_LIMIT, scratch);
    if (scratch->failed) return;
    FOR_MEMBERS(node, &moves.leaving, 0, dirichlet_node(op)) {
        const int unknown = border_index(op, node_after_moves(&moves, node));
        if (row_is_point(whole, node / op->nx))
            op->border[unknown] = (border_node){.basin = op->border[unknown].basin,
                                                .kind = NODE_ISLAND,
                                                .is_solved = op->border[unknown].is_solved};
        if (mesh_own_node(mesh, node) >= 0)
            entries_add_key(&moved, mesh_own_node(mesh, node), unknown);
    }
    *off_lattice = links_from_entries(&moved, mesh->nx, mesh->ny, op->border_count, 0, memory);
}

bool system_operator(const discrete_system *system, mg_grid *grid, int threads, grid_operator *op,
                     link_table *off_lattice, pool *memory, pool *scratch) {
    const mesh_geometry *mesh = &system->mesh;
    const topology *whole = &mesh->whole;
    *op = (grid_operator){grid,
                          whole->nx,
                          whole->ny,
                          system_depth(system),
                          whole->periodic_x,
                          whole->periodic_y,
                          is_folded(whole),
                          .is_walled = whole->walls != ICMG_WALLS_NOFLUX,
                          .threads = threads,
                          .ranks = mesh->ranks,
                          .shares = system->tile.shares,
                          .basins = system->column_basins};
    grid->vertical = vertical_profiles_allocate(mesh->nz, memory);
    grid->pins = mark_pins(system, memory);
    operator_allocate_stencil(op, false, memory);
    scratch->failed |= memory->failed;
    list_nodes(system, op, scratch);
    op->row_shapes = measure_row_shapes(mesh, scratch);
    entry_list couplings = entries_start(op->depth, scratch);
    if (!scratch->failed) assemble(system, op, &couplings);
    if (!scratch->failed && off_lattice) place(system, op, &couplings, off_lattice, memory);
    if (!scratch->failed) operator_index_couplings(op, &couplings, scratch);
    memory->failed |= scratch->failed;
    if (memory->failed) return false;
    int depths[LUMPED_TERMS];
    system_term_depths(system, depths);
    system_scale_profiles(system, &grid->vertical);
    operator_compile(op, depths, memory);
    if (!memory->failed) system_fill_terms(system, grid, off_lattice, scratch);
    return !memory->failed && !scratch->failed;
}
