/* A variable that is read a level at a time, on to the cells, faces or corners of a mesh. */
#ifndef DRIVERS_STREAMFUNCTION_INPUT_FLOW_SOURCE_H
#define DRIVERS_STREAMFUNCTION_INPUT_FLOW_SOURCE_H

#include "io/axes/file_grid.h"
#include "streamfunction/split/mesh.h"

/* How a file stores a map. Once turned to ascend, its first point has the mesh's index `origin`. */
typedef struct {
    size_t lengths[COMPONENTS];
    int origin[COMPONENTS];
    bool is_reversed[COMPONENTS], is_transposed;
} map_layout;

void map_from_file(const flow_mesh *mesh, const map_layout *order, const double *stored,
                   double factor, double *map);
void map_to_file(const flow_mesh *mesh, const map_layout *order, const double *map, double factor,
                 double *stored);

typedef struct {
    dataset *file; /* NULL if there is no such variable */
    variable stored;
    axis axes[AXIS_COUNT]; /* in the file's order, unless `reversed` */
    file_grid records;     /* only its times count; once it is placed, they are numbered as u's */
    bool flips_levels;
    map_layout order;
    double factor; /* to SI units */
} flow_source;

static inline axis_role role_along(int along) { return along == ALONG_X ? AXIS_X : AXIS_Y; }

/* Finds the variable's axes. Its factor is 1, and it is not yet placed on a mesh. */
bool flow_source_describe(dataset *file, int id, flow_source *source, failure *why);

/* The position of an axis among the variable's dimensions, or -1. */
int flow_source_position(const flow_source *source, axis_role role);

size_t flow_source_records(const flow_source *source);

/* Places a variable that lies where `like` does, on its levels and records if it has any. */
bool flow_source_place_like(flow_source *source, const flow_source *like, failure *why);

/* `map` is NaN where the file has nothing. Halos are left to the caller. */
bool flow_source_read(const flow_source *source, const flow_mesh *mesh, size_t record, size_t level,
                      double *map, failure *why);

/* "lat[3], lon[7]", by the file's indices. */
short_text flow_source_place(const flow_source *source, const flow_mesh *mesh, ptrdiff_t n);

#endif
