/* Text, and a box with ticks and labels: what maps and charts share. Needs cairo. */
#ifndef DRIVERS_PLOT_FRAME_H
#define DRIVERS_PLOT_FRAME_H

#include <cairo.h>
#include <stdbool.h>

#include "plot/palette.h"

enum { SMALL_TEXT = 10, LABEL_TEXT = 11, TITLE_TEXT = 13 };

enum { INK = 0x222222 };

typedef struct {
    double left, top, width, height;
} box;

typedef struct {
    double size;
    double anchor; /* the share of the text that lies before the point: 0, 0.5 or 1 */
    double room;   /* longer text shrinks to this length; 0 for no limit */
    bool is_upward;
} text_style;

typedef enum { SIDE_BOTTOM, SIDE_LEFT, SIDE_RIGHT } box_side;

void use_colour(cairo_t *pen, colour rgb);

/* Centred on the point, across its line. Bytes that are not UTF-8 are read as Latin-1. */
void draw_text(cairo_t *pen, double x, double y, text_style style, const char *text);

void draw_outline(cairo_t *pen, box area);

/* As many as there is room for along a side. */
tick_list ticks_along(box area, box_side side, const scale *range);

void draw_axis(cairo_t *pen, box area, box_side side, const scale *range, const char *label);

#endif
