#include "streamfunction/input/flow_levels.h"

#include <stdio.h>
#include <string.h>

#include "io/axes/levels.h"
#include "streamfunction/input/direction.h"
#include "streamfunction/input/flow_thickness.h"

/* Of a sum over depth, the share that may be dropped on the sea floor without a note. */
static const double NOTABLE_LOSS = 0.01;

/* ---- The mask ---- */

static bool find_mask(flow_file *input, failure *why) {
    const flow_source *u = &input->flow[ALONG_X];
    const char *flag = input->settings->grid.terms[TERM_MASK];
    flow_source *mask = &input->mask;
    static const char names[] = "mask mask_rho tmask wet maskC hFacC";
    input->is_all_water = flag && strcmp(flag, "1") == 0;
    if (input->is_all_water) return true;
    if (flag && !flow_file_find(input, u->file, flag, names, "", mask, why)) {
        failure_append(why, "; see --mask");
        return false;
    }
    if (!flag && !flow_file_try(input, u->file, names, false, mask)) return true;
    input->mask_is_chosen = flag || is_one_of(mask->stored.name, "mask");
    if (!flow_source_place_like(mask, &input->on_cells, why)) {
        failure_append(why, "; a mask lies at the cells' centres; see --mask");
        return false;
    }
    if (mask->axes[AXIS_Z].length > u->axes[AXIS_Z].length) {
        input->mask_is_chosen = false;
        NOTE(input->notes, "%s has one level, and takes the top level of %s as its mask.",
             u->stored.name, mask->stored.name);
    } else if (!input->mask_is_chosen)
        NOTE(input->notes, "The mask is %s, in %s.", mask->stored.name, mask->file->path);
    return true;
}

/* Whether the mask tells of the sea floor too, if there can be one. */
static bool mask_is_complete(const flow_file *input) {
    const flow_source *u = &input->flow[ALONG_X];
    return input->is_all_water ||
           (input->mask.file && (input->mask.axes[AXIS_Z].length == u->axes[AXIS_Z].length ||
                                 levels_follow_terrain(u->file, &u->axes[AXIS_Z])));
}

/* Whether some face or corner of a cell has a speed above `least`; a missing one has none. */
static bool has_flow(const flow_mesh *mesh, const flow_level *level, ptrdiff_t n, double least) {
    for (int along = 0; along < COMPONENTS; along++) {
        const double *flow = level->flow[along] + n;
        const ptrdiff_t left = is_staggered_along(level->places[along], ALONG_X);
        const ptrdiff_t down = is_staggered_along(level->places[along], ALONG_Y) * mesh->stride[1];
        if (fabs(flow[0]) > least || fabs(flow[-left]) > least || fabs(flow[-down]) > least ||
            fabs(flow[-down - left]) > least)
            return true;
    }
    return false;
}

/* Models write zeros on their coasts, and many inland too. */
static void dry_still_cells(flow_file *input, flow_level *level) {
    const flow_mesh *mesh = &input->mesh;
    bool moves = false, is_dried = false;
    EACH_POINT (mesh, AT_CELLS, n) moves = moves || has_flow(mesh, level, n, 0);
    if (!moves && !input->settings->is_depth_integrated) return;
    EACH_POINT (mesh, AT_CELLS, n) {
        if (level->wet[n] == 0 || has_flow(mesh, level, n, 0)) continue;
        level->wet[n] = 0;
        is_dried = true;
    }
    if (is_dried && !input->has_noted_zeros)
        NOTE(input->notes, "Cells with no flow on any side are taken as land; see --mask.");
    input->has_noted_zeros |= is_dried;
}

/* POP's flow lies at its cells' corners, and is 0 at those on a coast. Taken as water, they would
 * open every isthmus. */
static void dry_still_coasts(flow_file *input, flow_level *level) {
    const flow_mesh *mesh = &input->mesh;
    const double *u = level->flow[ALONG_X];
    size_t coastal = 0, still = 0, moving = 0;
    EACH_POINT (mesh, AT_CELLS, n) {
        const bool moves = has_flow(mesh, level, n, 0);
        moving += moves;
        if (level->wet[n] == 0 || !isnan(u[n - 1] + u[n + 1])) continue;
        coastal++, still += !moves;
    }
    if (moving == 0 || 10 * still <= 9 * coastal) return;
    EACH_POINT (mesh, AT_CELLS, n) level->wet[n] *= has_flow(mesh, level, n, 0);
    if (!input->has_noted_zeros)
        NOTE(input->notes, "The flow is 0 all along the coasts, so nodes at rest are taken as "
                           "land; see --mask and --stagger b.");
    input->has_noted_zeros = true;
}

/* Copies of one cell are water only if all are. */
static void join_copies(const flow_mesh *mesh, double *wet) {
    for (grid_side side = GRID_SOUTH; side <= GRID_NORTH; side++) {
        const mesh_edge edge = mesh_find_edge(mesh, side);
        double *row = wet + edge.first + edge.inward, least = 1;
        for (int i = 0; mesh->is_point[side] && i < edge.count; i++) least = fmin(least, row[i]);
        for (int i = 0; least == 0 && i < edge.count; i++) row[i] = 0;
    }
    mesh_join(mesh, AT_CELLS, 1, wet);
    for (size_t n = 0; n < mesh->size; n++) wet[n] = wet[n] == 1;
}

static bool find_water(flow_file *input, size_t record, size_t k, flow_level *level, failure *why) {
    const flow_mesh *mesh = &input->mesh;
    double *wet = level->wet;
    const double *mask = input->mask.file ? input->scratch[0] : NULL;
    if (mask && !flow_source_read(&input->mask, mesh, record, k, input->scratch[0], why))
        return false;
    const bool is_trusted = mask_is_complete(input) && (input->mask_is_chosen || !mask);
    const bool at_nodes = input->stagger == STAGGER_A;
    mesh_fill(mesh, wet, 0);
    EACH_POINT (mesh, AT_CELLS, n) {
        const bool has_values = at_nodes
                                    ? !isnan(level->flow[ALONG_X][n]) && !isnan(level->flow[1][n])
                                    : has_flow(mesh, level, n, -1);
        wet[n] = (!mask || fabs(mask[n]) > 0) && (has_values || is_trusted);
    }
    if (!at_nodes && !mask_is_complete(input)) dry_still_cells(input, level);
    if (at_nodes && !mask && !is_trusted && file_grid_is_curvilinear(&input->cells))
        dry_still_coasts(input, level);
    join_copies(mesh, wet);
    return true;
}

/* ---- One level ---- */

static bool check_values(flow_file *input, const flow_level *level, int along, failure *why) {
    const flow_mesh *mesh = &input->mesh;
    const flow_source *source = &input->flow[along];
    const ptrdiff_t right = is_staggered_along(level->places[along], ALONG_X);
    const ptrdiff_t up = is_staggered_along(level->places[along], ALONG_Y) * mesh->stride[ALONG_Y];
    const double *flow = level->flow[along], *wet = level->wet;
    EACH_POINT (mesh, level->places[along], n) {
        if (isfinite(flow[n])) continue;
        const double cells = wet[n] + wet[n + right] + wet[n + up] + wet[n + up + right];
        if (isinf(flow[n]) && cells > 0)
            return FAIL(why, "%s is infinite at %s", source->stored.name,
                        flow_source_place(source, mesh, n).text);
        if (cells < 4) continue;
        if (mask_is_complete(input) && (input->mask_is_chosen || input->is_all_water))
            return FAIL(why, "%s is missing at %s, which is water; fill it in, or see --mask",
                        source->stored.name, flow_source_place(source, mesh, n).text);
        if (!input->has_noted_gaps)
            NOTE(input->notes, "%s is missing between cells of water, as at %s, and is taken as 0.",
                 source->stored.name, flow_source_place(source, mesh, n).text);
        input->has_noted_gaps = true;
    }
    return true;
}

static bool read_level(flow_file *input, size_t record, size_t k, flow_level *level, failure *why) {
    const flow_mesh *mesh = &input->mesh;
    for (int along = 0; along < COMPONENTS; along++)
        if (!flow_source_read(&input->flow[along], mesh, record, k, level->flow[along], why))
            return false;
    direction_turn_to_mesh(input, level->flow);
    for (int along = 0; along < COMPONENTS; along++)
        mesh_complete(mesh, level->places[along], -1, level->flow[along]);
    if (!find_water(input, record, k, level, why) || !check_values(input, level, ALONG_X, why) ||
        !check_values(input, level, ALONG_Y, why))
        return false;
    for (size_t n = 0; input->stagger == STAGGER_A && n < mesh->size; n++)
        if (level->wet[n] == 0) level->flow[ALONG_X][n] = level->flow[ALONG_Y][n] = NAN;
    return true;
}

/* ---- The sum over depth ---- */

typedef struct {
    double kept, lost;
} speed_sums;

static bool add_level(flow_file *input, size_t record, size_t k, speed_sums *sums, failure *why) {
    const flow_mesh *mesh = &input->mesh;
    flow_level *single = &input->single, *sum = &input->level;
    double *at_cells = input->scratch[0], *at_flow = input->scratch[1];
    if (!read_level(input, record, k, single, why) ||
        !flow_thickness_of_cells(input, record, k, single->wet, at_cells, why))
        return false;
    for (size_t n = 0; n < mesh->size; n++)
        if (at_cells[n] > 0) sum->wet[n] = 1;
    for (int along = 0; along < COMPONENTS; along++) {
        if (!flow_thickness_of_flow(input, record, k, along, at_cells, at_flow, why)) return false;
        double *total = sum->flow[along];
        EACH_POINT (mesh, single->places[along], n) {
            const double flow = single->flow[along][n];
            if (isnan(flow)) continue;
            if (!(at_flow[n] >= 0) && flow != 0)
                return FAIL(why, "the thickness is %g where %s flows, at %s; see --dz", at_flow[n],
                            input->flow[along].stored.name,
                            flow_source_place(&input->flow[along], mesh, n).text);
            total[n] = value_or_zero(total[n]) + (at_flow[n] > 0 ? at_flow[n] * flow : 0);
            *(at_flow[n] > 0 ? &sums->kept : &sums->lost) += fabs(flow);
        }
    }
    return true;
}

static bool sum_levels(flow_file *input, size_t record, failure *why) {
    const flow_mesh *mesh = &input->mesh;
    flow_level *sum = &input->level;
    const axis *z = &input->flow[ALONG_X].axes[AXIS_Z];
    mesh_fill(mesh, sum->wet, 0);
    for (int along = 0; along < COMPONENTS; along++) mesh_fill(mesh, sum->flow[along], NAN);
    speed_sums sums = {0};
    for (size_t k = 0; k < z->length; k++) {
        if (add_level(input, record, k, &sums, why)) continue;
        char place[NAME_SIZE + 32];
        snprintf(place, sizeof place, "%s[%zu]", z->name, k);
        return failure_locate(why, place);
    }
    for (int along = 0; along < COMPONENTS; along++)
        mesh_join(mesh, sum->places[along], -1, sum->flow[along]);
    if (sums.lost > NOTABLE_LOSS * sums.kept && !input->has_noted_floor) {
        NOTE(input->notes,
             "%.0f%% of the flow runs through land or the sea floor, and is left out of the sum; "
             "see --mask and --stagger.",
             100 * sums.lost / (sums.lost + sums.kept));
        input->has_noted_floor = true;
    }
    return true;
}

/* ---- Both ---- */

static void allocate_level(flow_file *input, flow_level *level) {
    level->wet = mesh_new_map(&input->mesh, &input->memory);
    for (int along = 0; along < COMPONENTS; along++)
        level->flow[along] = mesh_new_map(&input->mesh, &input->memory);
}

bool flow_levels_begin(flow_file *input, failure *why) {
    allocate_level(input, &input->level);
    input->single = input->level;
    if (input->settings->is_depth_integrated) allocate_level(input, &input->single);
    for (size_t n = 0; n < 2; n++) input->scratch[n] = mesh_new_map(&input->mesh, &input->memory);
    if (input->memory.failed)
        return FAIL(why, "there is not enough memory for one level of the flow");
    return find_mask(input, why) && flow_thickness_find(input, why);
}

bool flow_levels_read(flow_file *input, size_t record, size_t level, failure *why) {
    return input->settings->is_depth_integrated
               ? sum_levels(input, record, why)
               : read_level(input, record, level, &input->level, why);
}

short_text flow_levels_name(const flow_file *input, size_t record, size_t level) {
    failure name = {0};
    if (flow_file_records(input) > 1)
        failure_append(&name, "%.128s", file_grid_record_name(&input->grids[ALONG_X], record).text);
    if (flow_file_levels(input) > 1)
        failure_append(&name, "%s%.64s[%zu]", name.message[0] ? ", " : "",
                       input->flow[ALONG_X].axes[AXIS_Z].name, level);
    short_text text;
    memcpy(text.text, name.message, sizeof text.text);
    return text;
}
