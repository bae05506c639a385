/* The files that hold a flow and its grid. */
#ifndef DRIVERS_STREAMFUNCTION_INPUT_FLOW_FILE_H
#define DRIVERS_STREAMFUNCTION_INPUT_FLOW_FILE_H

#include "io/terms/metrics.h"
#include "io/terms/term.h"
#include "streamfunction/input/flow_source.h"
#include "streamfunction/split/level.h"

enum { MAX_FILES = 8 };

/* What a level is multiplied by, in a sum over depth. */
typedef struct {
    flow_source at_flow[COMPONENTS]; /* thicknesses, or shares of the profile */
    flow_source at_cells;
    bool takes_mean; /* of the cells round a face, rather than the thinnest */
    double *profile; /* [nz]; NULL if it has no part */
    double *depth;   /* a map that cuts the profile, or NULL */
} flow_thickness;

/* Its parts point to one another, so it must not be copied. */
typedef struct {
    const streamfunction_settings *settings;
    note_list *notes;
    pool memory;
    dataset files[MAX_FILES];
    size_t file_count;
    dataset *grid_file; /* that of --metrics, or NULL */

    flow_source flow[COMPONENTS];
    file_grid grids[COMPONENTS]; /* of u and v */
    const char *psi_units, *part_units;

    stagger_kind stagger;           /* A, B or C */
    bool starts_before[COMPONENTS]; /* the first staggered point lies before the first cell */
    file_grid cells;
    flow_source on_cells; /* how a variable at the cells' centres lies; it holds none */
    metrics_source metrics;
    flow_mesh mesh;
    unsigned char *measured; /* [ny][nx]: the water that curvilinear metrics cover */

    direction_kind direction;
    double
        *turn[COMPONENTS]; /* the mesh's x, eastward and northward; NULL if the flow is along it */
    double handedness;     /* -1 if y lies clockwise of x */

    term terms[TERM_COUNT];
    flow_source mask;
    bool mask_is_chosen, is_all_water;
    flow_thickness thickness;

    flow_level level;  /* the last that was read */
    flow_level single; /* one level of a sum over depth */
    double *scratch[2];
    bool has_noted_zeros, has_noted_gaps, has_noted_floor;
} flow_file;

/* Opens the file whose path is the first `length` bytes of `text`, unless it is open. */
dataset *flow_file_add(flow_file *input, const char *text, size_t length, failure *why);

/* Also takes a zeroed flow_file. */
void flow_file_close(flow_file *input);

/* Finds VAR, FILE:VAR or FILE. Without a variable's name, or any `text`, it is the first of
 * `names`, or else the one with one of `standard_names`. Lists have blanks between their words. */
bool flow_file_find(flow_file *input, dataset *file, const char *text, const char *names,
                    const char *standard_names, flow_source *found, failure *why);

/* The first of `names` that is a map in `file`, or else in the grid file. Tells if there is one. */
bool flow_file_try(const flow_file *input, dataset *file, const char *names, bool needs_levels,
                   flow_source *found);

/* Makes the mesh's metrics cover this water, [ny][nx]. */
bool flow_file_measure(flow_file *input, const unsigned char *water, failure *why);

bool flow_file_uses(const flow_file *input, const char *path);

static inline size_t flow_file_records(const flow_file *input) {
    return flow_source_records(&input->flow[ALONG_X]);
}

/* Of the output. */
static inline size_t flow_file_levels(const flow_file *input) {
    return input->settings->is_depth_integrated ? 1 : input->flow[ALONG_X].axes[AXIS_Z].length;
}

/* The layout of a map at any place, on the dimensions of u and v. */
map_layout flow_file_layout(const flow_file *input, mesh_place place);

/* Whose dimension such a map has along an axis. */
static inline const flow_source *flow_file_owner(const flow_file *input, mesh_place place,
                                                 int along) {
    if (input->stagger != STAGGER_C) return &input->flow[ALONG_X];
    return &input->flow[is_staggered_along(place, along) ? along : !along];
}

static inline point point_add_scaled(point p, double weight, point q) {
    return (point){p.x + weight * q.x, p.y + weight * q.y, p.z + weight * q.z};
}

/* The inverse of positions_point. A longitude is the one nearest to `near_x`. */
void point_to_position(point p, const node_positions *kind, double near_x,
                       double position[COMPONENTS]);

/* The position of any point of the mesh, in degrees or metres. */
void flow_file_position(const flow_file *input, mesh_place place, ptrdiff_t n,
                        double position[COMPONENTS]);

#endif
