/* How a variable's stored numbers stand for values: packing, fills and the valid range. */
#ifndef DRIVERS_IO_FILES_ENCODING_H
#define DRIVERS_IO_FILES_ENCODING_H

#include "io/files/dataset.h"

enum { MAX_MISSING_VALUES = 16 };

/* value = scale * stored + offset, unless the stored number marks a missing value. */
typedef struct {
    double markers[1 + MAX_MISSING_VALUES];
    size_t marker_count;
    double scale, offset;
    double unsigned_range; /* added to negative numbers under _Unsigned */
    double least, most;    /* of the valid values, unpacked */
    double resolution;     /* the step between packed values; 0 if they are not packed */
} encoding;

bool encoding_read(const dataset *file, const variable *source, encoding *code, failure *why);

/* The selected values in the file's order, unpacked, with NaN for the missing ones. Every read of
 * values goes through here. */
double *dataset_read(dataset *file, const variable *source, failure *why);

#endif
