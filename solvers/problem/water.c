#include "solvers/problem/water.h"

/* Passing over this many nodes of land costs less than starting a new run. */
enum { LONGEST_LAND_GAP = 32 };

/* The first cell at which the mask differs from the top level's, or -1. Under mean walls the rim is
 * land whatever it says. */
static ptrdiff_t first_step_in_floor(const mesh_geometry *mesh, const icmg_problem *problem) {
    const size_t nodes = (size_t)mesh->nodes;
    for (size_t at = nodes; problem->cell_mask && at < nodes * mesh->nz; at += nodes)
        for (size_t node = 0; node < nodes; node++) {
            if (!problem->cell_mask[at + node] == !problem->cell_mask[node] ||
                (problem->mask && !problem->mask[node]))
                continue;
            const bool is_rim = is_on_rim(&mesh->whole, mesh->first_i + (int)(node % mesh->nx),
                                          mesh->first_j + (int)(node / mesh->nx));
            if (!is_rim || mesh->whole.walls != ICMG_WALLS_MEAN) return (ptrdiff_t)(at + node);
        }
    return -1;
}

static icmg_status find_floor(mesh_geometry *mesh, const icmg_problem *problem, pool *memory,
                              icmg_error *error) {
    static const char advice[] = "mean walls need a flat bottom, so use fixed or noflux walls, or "
                                 "one mask and one dz for all levels";
    const ptrdiff_t step = first_step_in_floor(mesh, problem);
    if (mesh->whole.walls == ICMG_WALLS_MEAN && step >= 0)
        return fail(
            error, ICMG_BAD_INPUT,
            "cell_mask has a sea floor: at i=%d, j=%d, k=%d it differs from the top level; %s",
            mesh->first_i + (int)(step % mesh->nx),
            mesh->first_j + (int)(step / mesh->nx % mesh->ny), (int)(step / mesh->nodes), advice);
    if (mesh->whole.walls == ICMG_WALLS_MEAN && problem->cell_dz)
        return fail(error, ICMG_BAD_INPUT, "cell_dz gives a sea floor; %s", advice);
    double found[2] = {step >= 0, problem->cell_dz != NULL};
    if (!comm_combine(mesh->ranks, found, 2, REDUCE_MAX, memory)) return ICMG_NO_MEMORY;
    mesh->has_partial_cells = found[1] > 0;
    mesh->has_floor = found[0] > 0 || mesh->has_partial_cells;
    mesh->depth = mesh->has_floor ? mesh->nz : 1;
    if (mesh->has_partial_cells && !problem->cell_dz && mesh->nodes)
        return fail(error, ICMG_BAD_INPUT, "some ranks give cell_dz, and rank %d does not",
                    comm_rank(mesh->ranks));
    return ICMG_OK;
}

/* Collective. */
static void mark_level(const discrete_system *system, const icmg_problem *problem, int k,
                       const cell_map *whole, pool *memory) {
    const size_t nodes = (size_t)system->mesh.nodes;
    pool scratch = {.failed = memory->failed};
    const unsigned char *mask = problem->cell_mask ? problem->cell_mask + k * nodes : problem->mask;
    unsigned char *both =
        problem->cell_mask && problem->mask ? TAKE(&scratch, nodes, unsigned char) : NULL;
    for (size_t node = 0; both && node < nodes; node++)
        both[node] = mask[node] && problem->mask[node];
    mask = tile_gather_mask(&system->tile, both ? both : mask, &scratch);
    if (!scratch.failed) cell_map_mark(whole, &system->mesh.whole, mask);
    pool_close(&scratch, memory);
}

/* The tile's part, with its frame. */
static cell_map cut_map(const mesh_geometry *mesh, const cell_map *whole, pool *memory) {
    const cell_map own = cell_map_allocate(mesh->nx, mesh->ny, memory);
    for (int j = -1; j <= mesh->ny && !memory->failed; j++)
        memcpy(cell_row(&own, j) - 1, cell_row(whole, mesh->first_j + j) + mesh->first_i - 1,
               (size_t)mesh->nx + 2);
    return own;
}

typedef struct {
    const span_table *whole;
    rectangle tile;
} run_cut;

static int cut_runs(const void *context, int j, span *found) {
    const run_cut *cut = context;
    span_row row = {.found = found};
    FOR_SPANS(run, cut->whole, cut->tile.south + j) {
        const span own = {MAX(run->begin, cut->tile.west) - cut->tile.west,
                          MIN(run->end, cut->tile.east) - cut->tile.west, run->target};
        if (own.begin < own.end) span_row_add(&row, own, LONGEST_LAND_GAP);
    }
    return row.count;
}

void water_keep_own_runs(discrete_system *system, const span_table *levels, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    const rectangle tile = mesh_tile(mesh);
    system->wet_cells = system->whole_wet_cells = 0;
    system->runs = TAKE(memory, mesh->depth, span_table);
    for (int k = 0; k < mesh->depth && !memory->failed; k++) {
        system->runs[k] = spans_by_rows(mesh->ny, mesh->has_floor ? 1 : mesh->nz, 1, cut_runs,
                                        &(run_cut){&levels[k], tile}, memory);
        for (int j = 0; j < mesh->whole.ny; j++) {
            FOR_SPANS(run, &levels[k], j) {
                const rectangle cells = {run->begin, run->end, j, j + 1};
                system->whole_wet_cells += rectangle_size(cells);
                system->wet_cells += rectangle_size(rectangle_overlap(cells, tile));
            }
        }
    }
}

static void find_flat_water(discrete_system *system, const icmg_problem *problem, pool *memory,
                            pool *scratch) {
    mesh_geometry *mesh = &system->mesh;
    const cell_map whole =
        cell_map_allocate(mesh->whole.nx, mesh->whole.ny, mesh->ranks ? scratch : memory);
    memory->failed |= scratch->failed;
    mark_level(system, problem, 0, &whole, memory);
    system->columns = runs_of_cells(&whole, true, memory);
    system->column_basins = label_basins(&mesh->whole, &system->columns, 1, false, memory);
    coastline_create(&system->coasts, system->column_basins, memory);
    if (mesh->whole.walls == ICMG_WALLS_MEAN)
        coastline_trace(&system->coasts, &mesh->whole, &whole, &system->columns, mesh_tile(mesh),
                        memory);
    mesh->columns = mesh->ranks ? cut_map(mesh, &whole, memory) : whole;
    if (!memory->failed) mesh->cells[0] = mesh->columns;
    water_keep_own_runs(system, &system->columns, memory);
}

/* With g = 0 nothing flows between levels. A g that is 0 in only some places is refused later. */
static bool g_is_zero(const mesh_geometry *mesh, const icmg_problem *problem, pool *memory) {
    const field_input g = {"g", problem->g, 1, ANY_FINITE, mesh->nz - 1, true};
    double is_positive = field_check_shape(&g, mesh->nodes > 0, NULL) != ICMG_OK;
    for (int k = 0; k < g.levels && is_positive == 0; k++)
        for (int j = 0; j < mesh->ny && is_positive == 0; j++)
            for (int i = 0; i < mesh->nx; i++)
                if (mesh_cells(mesh, j, k)[i] & mesh_cells(mesh, j, k + 1)[i] & CELL_WET &&
                    field_value(&g, mesh, i, j, k) != 0)
                    is_positive = 1;
    return comm_combine(mesh->ranks, &is_positive, 1, REDUCE_MAX, memory) && is_positive == 0;
}

static void find_water_over_floor(discrete_system *system, const icmg_problem *problem,
                                  pool *memory, pool *scratch) {
    mesh_geometry *mesh = &system->mesh;
    const topology *shape = &mesh->whole;
    const cell_map whole = cell_map_allocate(shape->nx, shape->ny, scratch),
                   columns = cell_map_allocate(shape->nx, shape->ny, scratch);
    span_table *levels = TAKE(scratch, mesh->nz, span_table);
    for (int k = 0; k < mesh->nz; k++) {
        memory->failed |= scratch->failed;
        mark_level(system, problem, k, &whole, memory);
        if (memory->failed) return;
        levels[k] = runs_of_cells(&whole, true, scratch);
        mesh->cells[k] = cut_map(mesh, &whole, memory);
        for (int j = -1; j <= shape->ny; j++)
            for (int i = -1; i <= shape->nx; i++)
                cell_row(&columns, j)[i] |= cell_row(&whole, j)[i];
    }
    memory->failed |= scratch->failed;
    if (memory->failed) return;
    const bool stacked = !g_is_zero(mesh, problem, memory);
    coastline_create(&system->coasts, label_basins(shape, levels, mesh->nz, stacked, memory),
                     memory);
    system->columns = runs_of_cells(&columns, true, memory);
    system->column_basins = label_basins(shape, &system->columns, 1, false, memory);
    mesh->columns = cut_map(mesh, &columns, memory);
    water_keep_own_runs(system, levels, memory);
}

void water_renumber(discrete_system *system, pool *memory) {
    const mesh_geometry *mesh = &system->mesh;
    pool scratch = {.failed = memory->failed};
    const cell_map whole = cell_map_allocate(mesh->whole.nx, mesh->whole.ny, &scratch);
    span_table *levels = TAKE(&scratch, mesh->nz, span_table);
    unsigned char *mask = TAKE(&scratch, mesh->nodes, unsigned char);
    for (int k = 0; k < mesh->nz && !scratch.failed; k++) {
        for (int node = 0; node < mesh->nodes; node++)
            mask[node] = mesh_cells(mesh, node / mesh->nx, k)[node % mesh->nx] == CELL_WET;
        mark_level(system, &(icmg_problem){.mask = mask}, 0, &whole, &scratch);
        if (!scratch.failed) levels[k] = runs_of_cells(&whole, true, &scratch);
    }
    if (!scratch.failed) {
        const bool stacked = levels_are_coupled(system);
        coastline_create(&system->coasts,
                         label_basins(&mesh->whole, levels, mesh->nz, stacked, memory), memory);
        water_keep_own_runs(system, levels, memory);
    }
    pool_close(&scratch, memory);
}

static icmg_status check_water(const discrete_system *system, icmg_error *error) {
    const mesh_geometry *mesh = &system->mesh;
    const topology *whole = &mesh->whole;
    if (!system->whole_wet_cells)
        return fail(error, ICMG_BAD_INPUT, "mask has no water on the %d x %d grid%s", whole->nx,
                    whole->ny,
                    whole->walls != ICMG_WALLS_NOFLUX ? " (its outermost nodes are walls)" : "");
    for (int j = 0; j < whole->ny; j += MAX(whole->ny - 1, 1)) {
        const bool has_water = system->columns.row_start[j + 1] > system->columns.row_start[j];
        if (has_water && mesh->cosine[j] == 0 && !row_is_point(whole, j))
            return fail(error, ICMG_BAD_INPUT,
                        "y at j=%d is %d; a pole must be land, unless that side is given as a pole",
                        j, j ? 90 : -90);
    }
    return ICMG_OK;
}

icmg_status water_create(discrete_system *system, const icmg_problem *problem, pool *memory,
                         icmg_error *error) {
    const icmg_status status = find_floor(&system->mesh, problem, memory, error);
    if (status) return status;
    pool scratch = {0};
    system->mesh.cells = TAKE(memory, system->mesh.depth, cell_map);
    (system->mesh.has_floor ? find_water_over_floor : find_flat_water)(system, problem, memory,
                                                                       &scratch);
    return pool_close(&scratch, memory) ? check_water(system, error) : ICMG_NO_MEMORY;
}
