/* A PNG, SVG or PDF file, by its extension. Sizes are in points. */
#ifndef DRIVERS_PLOT_PICTURE_H
#define DRIVERS_PLOT_PICTURE_H

#include "support/failure.h"

/* Refuses a build without cairo, an unknown extension or an unwritable path; changes nothing. */
bool plot_probe(const char *path, failure *why);

#ifdef HAVE_CAIRO
#include <cairo.h>

enum { PIXELS_PER_POINT = 2 };

typedef void (*painter)(cairo_t *pen, const void *subject);

/* Paints on white, and replaces the file only when it is whole. */
bool picture_write(const char *path, double width, double height, painter paint,
                   const void *subject, failure *why);
#endif

#endif
