#include "streamfunction/input/flow_file.h"

#include <string.h>
#include <unistd.h>

#include "io/files/atomic_file.h"
#include "io/sides.h"

/* ---- Files and variables ---- */

dataset *flow_file_add(flow_file *input, const char *text, size_t length, failure *why) {
    char *path = pool_allocate(&input->memory, length + 1, 1, "the path", why);
    if (!path) return NULL;
    memcpy(path, text, length);
    for (size_t n = 0; n < input->file_count; n++)
        if (is_same_file(input->files[n].path, path)) return &input->files[n];
    dataset *file = &input->files[input->file_count];
    if (!dataset_open(path, file, why)) {
        failure_locate(why, path);
        return NULL;
    }
    input->file_count++;
    file->hints = input->settings->grid.hints;
    return file;
}

/* Moves `*list` past its next word; empty at the end. */
static short_text next_word(const char **list) {
    short_text word = {0};
    const size_t length = strcspn(*list, " ");
    memcpy(word.text, *list, length);
    *list += length + ((*list)[length] == ' ');
    return word;
}

/* A name that two variables share but for their case, or that is not a map's, is passed over. */
static int find_named(const dataset *file, const char **names) {
    failure unused;
    variable stored;
    for (int id; **names;)
        if (dataset_match(file, next_word(names).text, &id, &unused) && id != NO_ID &&
            dataset_describe_id(file, id, &stored, &unused) && stored.rank >= 2)
            return id;
    return NO_ID;
}

static bool find_usual(const dataset *file, const char *names, const char *standard_names,
                       variable *found, failure *why) {
    const char *rest = names;
    int id = find_named(file, &rest);
    if (id != NO_ID) return dataset_describe_id(file, id, found, why);
    for (int other = 0; other < dataset_variable_count(file); other++) {
        if (!is_one_of(dataset_attribute(file, other, "standard_name").text, standard_names))
            continue;
        if (id != NO_ID)
            return FAIL(why, "%s could be %s or %s", next_word(&names).text,
                        dataset_variable_name(file, id).text,
                        dataset_variable_name(file, other).text);
        id = other;
    }
    return id == NO_ID ? dataset_describe(file, next_word(&names).text, found, why)
                       : dataset_describe_id(file, id, found, why);
}

bool flow_file_find(flow_file *input, dataset *file, const char *text, const char *names,
                    const char *standard_names, flow_source *found, failure *why) {
    const char *name = text ? text : "";
    if (text && dataset_find(file, text) == NO_ID) {
        const bool is_path = strchr(text, '.') && access(text, F_OK) == 0;
        const char *end = is_path ? text + strlen(text) : strrchr(text, ':');
        if (end && !(file = flow_file_add(input, text, (size_t)(end - text), why))) return false;
        if (end) name = end + !is_path;
    }
    variable stored;
    return ((*name ? dataset_describe(file, name, &stored, why)
                   : find_usual(file, names, standard_names, &stored, why)) &&
            flow_source_describe(file, stored.id, found, why)) ||
           failure_locate(why, file->path);
}

bool flow_file_try(const flow_file *input, dataset *file, const char *names, bool needs_levels,
                   flow_source *found) {
    dataset *const files[] = {file, input->grid_file};
    failure unused;
    for (size_t n = 0; n < 2 && files[n]; n++) {
        const char *rest = names;
        for (int id; (id = find_named(files[n], &rest)) != NO_ID;)
            if (flow_source_describe(files[n], id, found, &unused) &&
                (!needs_levels || found->axes[AXIS_Z].dimension != NO_ID))
                return true;
    }
    *found = (flow_source){0};
    return false;
}

/* ---- The mesh ---- */

map_layout flow_file_layout(const flow_file *input, mesh_place place) {
    map_layout order = {.is_transposed = input->flow[ALONG_X].order.is_transposed};
    for (int along = 0; along < COMPONENTS; along++) {
        const map_layout *owner = &flow_file_owner(input, place, along)->order;
        order.lengths[along] = owner->lengths[along];
        order.is_reversed[along] = owner->is_reversed[along];
        order.origin[along] = -(int)input->cells.axes[role_along(along)].halo_before -
                              (is_staggered_along(place, along) && input->starts_before[along]);
    }
    return order;
}

bool flow_file_measure(flow_file *input, const unsigned char *water, failure *why) {
    if (!file_grid_is_curvilinear(&input->cells)) return true;
    icmg_problem problem = input->mesh.problem;
    const size_t count = problem.nx * problem.ny;
    if (!input->measured &&
        !(input->measured = pool_allocate(&input->memory, count, 1, "the mask", why)))
        return false;
    bool is_covered = true;
    for (size_t n = 0; n < count; n++) {
        is_covered &= input->measured[n] >= water[n];
        input->measured[n] |= water[n];
    }
    if (is_covered) return true;
    note_list repeated = {0}, *notes = problem.metrics.area ? &repeated : input->notes;
    if (problem.metrics.area) pool_release(&input->memory, problem.metrics.area);
    problem.metrics = input->mesh.problem.metrics = (icmg_metrics){0};
    problem.radius = input->cells.on_sphere ? ICMG_EARTH_RADIUS : 0;
    if (!sides_check_positions(&input->cells, input->measured, notes, why) ||
        !metrics_read(&input->metrics, &input->cells, input->measured, &input->memory, &problem,
                      notes, why))
        return false;
    mesh_take_metrics(&input->mesh, (double *)problem.metrics.area, input->metrics.names != NULL);
    return true;
}

/* ---- Positions ---- */

void point_to_position(point p, const node_positions *kind, double near_x,
                       double position[COMPONENTS]) {
    const double longitude = atan2(p.y, p.x) * 180 / M_PI;
    position[ALONG_X] = kind->in_degrees ? near_x + remainder(longitude - near_x, 360) : p.x;
    position[ALONG_Y] = kind->in_degrees ? atan2(p.z, hypot(p.x, p.y)) * 180 / M_PI : p.y;
}

/* The node at or before half-step `twice`, such that it has a next; and how far on from it. */
static size_t bracket(int twice, int count, double *share) {
    const int node = twice < 0 ? 0 : twice / 2 > count - 2 ? count - 2 : twice / 2;
    *share = twice / 2.0 - node;
    return (size_t)node;
}

void flow_file_position(const flow_file *input, mesh_place place, ptrdiff_t n,
                        double position[COMPONENTS]) {
    const flow_mesh *mesh = &input->mesh;
    const ptrdiff_t row = mesh->stride[ALONG_Y], at[] = {n % row - HALO, n / row - HALO};
    double share[COMPONENTS];
    size_t node[COMPONENTS];
    for (int along = 0; along < COMPONENTS; along++) {
        node[along] = bracket(2 * (int)at[along] + is_staggered_along(place, along),
                              mesh->count[along], &share[along]);
        const double *nodes = input->cells.axes[role_along(along)].nodes + node[along];
        position[along] = nodes[0] + share[along] * (nodes[1] - nodes[0]);
    }
    if (mesh->problem.radius > 0) position[ALONG_Y] = fmax(-90, fmin(position[ALONG_Y], 90));
    if (!file_grid_is_curvilinear(&input->cells)) return;
    const node_positions *nodes = &input->cells.positions;
    point sum = {0};
    for (size_t corner = 0; corner < 4; corner++) {
        const double weight = (corner % 2 ? share[ALONG_X] : 1 - share[ALONG_X]) *
                              (corner / 2 ? share[ALONG_Y] : 1 - share[ALONG_Y]);
        const point p =
            positions_point(nodes, node[ALONG_Y] + corner / 2, node[ALONG_X] + corner % 2);
        if (weight != 0) sum = point_add_scaled(sum, weight, p);
    }
    point_to_position(sum, nodes, nodes->x[node[ALONG_Y] * nodes->nx + node[ALONG_X]], position);
}

/* ---- Closing ---- */

bool flow_file_uses(const flow_file *input, const char *path) {
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) {
        const char *other = input->terms[kind].other_file.path;
        if (other && is_same_file(other, path)) return true;
    }
    for (size_t n = 0; n < input->file_count; n++)
        if (is_same_file(input->files[n].path, path)) return true;
    return false;
}

void flow_file_close(flow_file *input) {
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) term_close(&input->terms[kind]);
    metrics_close(&input->metrics);
    for (size_t n = 0; n < input->file_count; n++) dataset_close(&input->files[n]);
    pool_free(&input->memory);
}
