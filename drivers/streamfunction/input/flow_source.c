#include "streamfunction/input/flow_source.h"

#include <stdio.h>

#include "io/axes/axis_roles.h"
#include "io/axes/levels.h"
#include "io/axes/other_grid.h"
#include "io/files/encoding.h"

/* ---- Maps ---- */

static size_t file_index(const map_layout *order, int along, size_t n) {
    return order->is_reversed[along] ? order->lengths[along] - 1 - n : n;
}

/* Where the file has the first point of a row, and how far on the next. */
static ptrdiff_t find_row(const map_layout *order, size_t j, ptrdiff_t *step) {
    const size_t along = order->is_transposed ? order->lengths[ALONG_Y] : 1;
    const size_t across = order->is_transposed ? 1 : order->lengths[ALONG_X];
    *step = order->is_reversed[ALONG_X] ? -(ptrdiff_t)along : (ptrdiff_t)along;
    return (ptrdiff_t)(file_index(order, ALONG_Y, j) * across +
                       file_index(order, ALONG_X, 0) * along);
}

void map_from_file(const flow_mesh *mesh, const map_layout *order, const double *stored,
                   double factor, double *map) {
    mesh_fill(mesh, map, NAN);
    for (size_t j = 0; j < order->lengths[ALONG_Y]; j++) {
        double *row = map + mesh_index(mesh, order->origin[ALONG_Y] + (int)j, order->origin[0]);
        ptrdiff_t step, place = find_row(order, j, &step);
        for (size_t i = 0; i < order->lengths[ALONG_X]; i++, place += step)
            row[i] = factor * stored[place];
    }
}

void map_to_file(const flow_mesh *mesh, const map_layout *order, const double *map, double factor,
                 double *stored) {
    for (size_t j = 0; j < order->lengths[ALONG_Y]; j++) {
        const double *row =
            map + mesh_index(mesh, order->origin[ALONG_Y] + (int)j, order->origin[0]);
        ptrdiff_t step, place = find_row(order, j, &step);
        for (size_t i = 0; i < order->lengths[ALONG_X]; i++, place += step)
            stored[place] = isnan(row[i]) ? NC_FILL_DOUBLE : factor * row[i];
    }
}

/* ---- Variables ---- */

int flow_source_position(const flow_source *source, axis_role role) {
    for (int n = 0; n < source->stored.rank; n++)
        if (source->stored.dimensions[n] == source->axes[role].dimension) return n;
    return -1;
}

size_t flow_source_records(const flow_source *source) {
    return file_grid_records(&source->records);
}

/* A chunk within one map is read only once, and would only fill NetCDF's cache. */
static void drop_cache(const flow_source *source) {
    const variable_address at = dataset_address(source->file, source->stored.id);
    size_t chunk[MAX_RANK];
    int storage = NC_CONTIGUOUS;
    if (nc_inq_var_chunking(at.group, at.id, &storage, chunk) != NC_NOERR || storage != NC_CHUNKED)
        return;
    for (int n = 0; n < source->stored.rank; n++)
        if (chunk[n] > 1 && n != flow_source_position(source, AXIS_X) &&
            n != flow_source_position(source, AXIS_Y))
            return;
    nc_set_var_chunk_cache(at.group, at.id, 0, 1, 1);
}

bool flow_source_describe(dataset *file, int id, flow_source *source, failure *why) {
    *source = (flow_source){.file = file, .factor = 1};
    const variable *stored = &source->stored;
    axis_roles found;
    if (!dataset_describe_id(file, id, &source->stored, why) ||
        !axis_roles_find(file, stored, false, &found, why))
        return false;
    for (int n = 0; n < stored->rank; n++)
        if (found.roles[n] == AXIS_TIME && stored->lengths[n] > 1 &&
            !file_grid_read_time(file, stored->dimensions[n], stored->lengths[n], &source->records,
                                 why))
            return false;
    for (axis_role role = AXIS_Z; role <= AXIS_X; role++)
        if (!axis_read(file, found.dimensions[role], role, &source->axes[role], why)) return false;
    for (int along = 0; along < COMPONENTS; along++)
        source->order.lengths[along] = source->axes[role_along(along)].length;
    source->order.is_transposed =
        flow_source_position(source, AXIS_X) < flow_source_position(source, AXIS_Y);
    drop_cache(source);
    return true;
}

static bool match_axis(flow_source *source, const flow_source *like, int along, failure *why) {
    axis *own = &source->axes[role_along(along)];
    const axis *wanted = &like->axes[role_along(along)];
    const size_t length = like->order.lengths[along];
    if (own->length != length)
        return FAIL(why, "%s does not fit the flow: %s has length %zu, but must have %zu",
                    source->stored.name, own->name, own->length, length);
    const bool can_compare = own->coordinate != NO_ID && wanted->coordinate != NO_ID &&
                             own->in_degrees == wanted->in_degrees;
    const bool is_reversed = can_compare ? axis_descends(own) : like->order.is_reversed[along];
    if (is_reversed) axis_reverse(own);
    source->order.is_reversed[along] = is_reversed;
    source->order.origin[along] = like->order.origin[along];
    for (size_t n = 0; can_compare && n + 1 < length; n++) {
        const double gap = own->nodes[n] - wanted->nodes[n];
        if (fabs(own->in_degrees ? remainder(gap, 360) : gap) >
            (own->nodes[n + 1] - own->nodes[n]) / 4)
            return FAIL(why, "%s does not fit the flow: it has %s = %g where it must have %g",
                        source->stored.name, own->name, own->nodes[n], wanted->nodes[n]);
    }
    return true;
}

bool flow_source_place_like(flow_source *source, const flow_source *like, failure *why) {
    const axis *z = &source->axes[AXIS_Z], *wanted = &like->axes[AXIS_Z];
    if (z->length > 1 && wanted->length > 1 && z->length != wanted->length)
        return FAIL(why, "%s has %zu levels, but %s has %zu", source->stored.name, z->length,
                    like->stored.name, wanted->length);
    if (!other_grid_align_times(&source->records, &like->records, why))
        return failure_locate(why, source->stored.name);
    source->flips_levels =
        z->coordinate != NO_ID && (wanted->coordinate != NO_ID || wanted->length == 1) &&
        levels_start_at_bottom(source->file, z) != levels_start_at_bottom(like->file, wanted);
    return match_axis(source, like, ALONG_X, why) && match_axis(source, like, ALONG_Y, why);
}

bool flow_source_read(const flow_source *source, const flow_mesh *mesh, size_t record, size_t level,
                      double *map, failure *why) {
    variable part = file_grid_select_record(&source->records, &source->stored, record);
    const size_t levels = source->axes[AXIS_Z].length;

    if (levels > 1)
        variable_select(&part, flow_source_position(source, AXIS_Z),
                        source->flips_levels ? levels - 1 - level : level);
    const double *stored = dataset_read(source->file, &part, why);
    if (!stored) return failure_locate(why, source->file->path);
    map_from_file(mesh, &source->order, stored, source->factor, map);
    pool_release(&source->file->memory, stored);
    return true;
}

short_text flow_source_place(const flow_source *source, const flow_mesh *mesh, ptrdiff_t n) {
    const ptrdiff_t row = mesh->stride[ALONG_Y], at[] = {n % row - HALO, n / row - HALO};
    size_t indices[COMPONENTS];
    for (int along = 0; along < COMPONENTS; along++) {
        const ptrdiff_t index = at[along] - source->order.origin[along];
        indices[along] = file_index(&source->order, along, index < 0 ? 0 : (size_t)index);
    }
    short_text place;
    snprintf(place.text, sizeof place.text, "%.64s[%zu], %.64s[%zu]", source->axes[AXIS_Y].name,
             indices[ALONG_Y], source->axes[AXIS_X].name, indices[ALONG_X]);
    return place;
}
