/* The five maps of a curvilinear grid: from a file, under icmg's names or a model's, or else from
 * the positions. */
#ifndef DRIVERS_IO_TERMS_METRICS_H
#define DRIVERS_IO_TERMS_METRICS_H

#include "io/axes/file_grid.h"
#include "io/notes.h"

typedef struct {
    const struct metric_names *names; /* NULL if the metrics are derived */
    dataset *file;                    /* the input or `other_file` */
    dataset other_file;
} metrics_source;

/* `path` is that of --metrics, or NULL. With it any grid becomes curvilinear, as does one that has
 * metrics and no coordinates. One without maps of positions takes that file's. metrics_close must
 * follow. */
bool metrics_find(const char *path, dataset *input, file_grid *grid, metrics_source *source,
                  failure *why);

/* Gives the problem its metrics over the tile, in place of its coordinates and radius. The problem
 * must have its sides, and water[ny][nx] is the whole grid's. */
bool metrics_read(metrics_source *source, const file_grid *grid, const unsigned char *water,
                  pool *memory, icmg_problem *problem, note_list *notes, failure *why);

/* Such as "NEMO's, in mesh_mask.nc", or "from the positions". */
failure metrics_describe(const metrics_source *source);

/* Whether the metrics are read from this variable of the input. */
bool metrics_use(const metrics_source *source, int id);

/* Also takes a zeroed source. */
void metrics_close(metrics_source *source);

#endif
