/* The grid of a file, taken from the dimensions of its right-hand side. */
#ifndef DRIVERS_IO_AXES_FILE_GRID_H
#define DRIVERS_IO_AXES_FILE_GRID_H

#include <icmg.h>

#include "io/axes/topology.h"

typedef struct {
    variable rhs;
    axis axes[AXIS_COUNT]; /* x and y ascend; z keeps the file's order */
    bool on_sphere;
    int time_count;           /* the dimensions that count records; the last runs fastest */
    axis times[MAX_RANK];     /* their nodes are as stored, or NULL */
    node_positions positions; /* of a curvilinear grid, whose x and y only count the nodes */
    grid_fold fold;
} file_grid;

bool file_grid_read(dataset *file, const variable *rhs, file_grid *grid, failure *why);

/* The same, for a grid that may be curvilinear. */
bool file_grid_read_any(dataset *file, const variable *rhs, file_grid *grid, failure *why);

/* The same, and it may be a section: the axis that it lacks has one node and no dimension. */
bool file_grid_read_or_section(dataset *file, const variable *rhs, file_grid *grid, failure *why);

/* file_grid_read_any in two steps, for a field whose positions may come from other points. The
 * second refuses a grid that shows maps of positions, but has not been given them. */
bool file_grid_read_staggered(dataset *file, const variable *rhs, file_grid *grid, failure *why);
bool file_grid_check_positions(const dataset *file, const file_grid *grid, failure *why);

static inline bool file_grid_is_curvilinear(const file_grid *grid) {
    return grid->positions.origin != POSITIONS_NONE;
}

/* Makes the grid curvilinear. Its x and y must be in the file's order. */
void file_grid_take_positions(file_grid *grid, const node_positions *nodes);

/* "j[4], i[7] (lon = 10, lat = 52)" for a node of a whole curvilinear grid, by file indices. */
short_text file_grid_place(const file_grid *grid, size_t node);

/* Adds `dimension` to the grid's times. */
bool file_grid_read_time(dataset *file, int dimension, size_t length, file_grid *grid,
                         failure *why);

/* From now on, fields on this grid span only the tile. */
void file_grid_cut(file_grid *grid, const icmg_tile *tile);

size_t file_grid_tile_columns(const file_grid *grid);
size_t file_grid_records(const file_grid *grid);

/* Of one record, as the library has it. */
size_t file_grid_nodes(const file_grid *grid);

bool file_grid_is_time(const file_grid *grid, int dimension);

/* Whether a variable spans any of the grid's times. */
bool file_grid_has_records(const file_grid *grid, const variable *stored);

/* A record's index along time number `n`. */
size_t file_grid_time_index(const file_grid *grid, int n, size_t record);

/* The part of a variable that belongs to a record. */
variable file_grid_select_record(const file_grid *grid, const variable *stored, size_t record);

/* "member[1], time[3]" */
short_text file_grid_record_name(const file_grid *grid, size_t record);

/* The role of one of the grid's three axes, or AXIS_UNKNOWN for any other. */
axis_role file_grid_role(const file_grid *grid, int dimension);

#endif
