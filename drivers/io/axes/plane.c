#include "io/axes/plane.h"

#include <string.h>

#include "io/files/encoding.h"

static axis_role role_of(const dataset *file, const axis *axes, int dimension) {
    for (axis_role role = AXIS_Z; axes && role <= AXIS_X; role++)
        if (axes[role].dimension == dimension) return role;
    return dimension_role(file, dimension);
}

static bool transpose(dataset *file, file_plane *plane, failure *why) {
    const size_t ny = plane->nx, nx = plane->ny;
    double *values = pool_allocate(&file->memory, ny * nx, sizeof *values, plane->name, why);
    if (!values) return false;
    for (size_t j = 0; j < ny; j++)
        for (size_t i = 0; i < nx; i++) values[j * nx + i] = plane->values[i * ny + j];
    pool_release(&file->memory, plane->values);
    plane->values = values, plane->ny = ny, plane->nx = nx;
    return true;
}

bool plane_read(dataset *file, int id, const axis *axes, file_plane *plane, failure *why) {
    variable stored;
    if (!dataset_describe_id(file, id, &stored, why)) return false;
    int found = 0;
    size_t lengths[2] = {0};
    axis_role roles[2] = {AXIS_UNKNOWN, AXIS_UNKNOWN}; /* the fastest first */
    for (int n = stored.rank - 1; n >= 0; n--) {
        const axis_role role = role_of(file, axes, stored.dimensions[n]);
        if (found == 2 || stored.lengths[n] == 1 || role == AXIS_Z || role == AXIS_TIME) {
            variable_select(&stored, n, 0);
            continue;
        }
        lengths[found] = stored.lengths[n];
        roles[found++] = role;
    }
    if (found < 2) return FAIL(why, "%s must be a map over y and x", stored.name);
    *plane = (file_plane){.ny = lengths[1], .nx = lengths[0]};
    memcpy(plane->name, stored.name, sizeof plane->name);
    stored.is_position = true;
    plane->values = dataset_read(file, &stored, why);
    const bool is_transposed = roles[0] == AXIS_Y || roles[1] == AXIS_X;
    return plane->values && (!is_transposed || transpose(file, plane, why));
}
