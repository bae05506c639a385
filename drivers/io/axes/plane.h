/* A whole horizontal map as a file has it, with any repeated or staggered rows and columns. */
#ifndef DRIVERS_IO_AXES_PLANE_H
#define DRIVERS_IO_AXES_PLANE_H

#include "io/axes/axis.h"

typedef struct {
    char name[NAME_SIZE];
    double *values; /* [ny][nx]; the dataset owns them */
    size_t ny, nx;
} file_plane;

/* `axes` are those of a grid in the same file, or NULL. Other dimensions are read at index 0. */
bool plane_read(dataset *file, int id, const axis *axes, file_plane *plane, failure *why);

#endif
