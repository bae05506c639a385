#include "plot/chart.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* Makes room for one more item. An array is full when its count is a power of 2. */
static void *with_room(chart *drawing, void *items, size_t count, size_t item_size) {
    if (drawing->ran_out_of_memory || (count & (count - 1)) != 0) return items;
    void *grown = realloc(items, (count ? 2 * count : 1) * item_size);
    drawing->ran_out_of_memory = !grown;
    return grown ? grown : items;
}

void chart_add_panel(chart *drawing, chart_axes axes, const char *title_format, ...) {
    drawing->panels =
        with_room(drawing, drawing->panels, drawing->panel_count, sizeof(chart_panel));
    if (drawing->ran_out_of_memory) return;
    chart_panel *panel = &drawing->panels[drawing->panel_count++];
    *panel = (chart_panel){.axes = axes, .first_series = drawing->series_count};
    va_list arguments;
    va_start(arguments, title_format);
    vsnprintf(panel->title, sizeof panel->title, title_format, arguments);
    va_end(arguments);
}

void chart_add_series(chart *drawing, series_style style, const char *label_format, ...) {
    drawing->series =
        with_room(drawing, drawing->series, drawing->series_count, sizeof(chart_series));
    if (drawing->ran_out_of_memory) return;
    drawing->panels[drawing->panel_count - 1].series_count++;
    chart_series *series = &drawing->series[drawing->series_count++];
    *series = (chart_series){.style = style, .first_point = drawing->point_count};
    va_list arguments;
    va_start(arguments, label_format);
    vsnprintf(series->label, sizeof series->label, label_format, arguments);
    va_end(arguments);
}

void chart_add_point(chart *drawing, double x, double y) {
    drawing->points =
        with_room(drawing, drawing->points, drawing->point_count, sizeof(chart_point));
    if (drawing->ran_out_of_memory) return;
    drawing->series[drawing->series_count - 1].point_count++;
    drawing->points[drawing->point_count++] = (chart_point){x, y};
}

void chart_add_values(chart *drawing, int first_x, const double *values, size_t count) {
    for (size_t n = 0; n < count; n++) chart_add_point(drawing, first_x + (double)n, values[n]);
}

void chart_free(chart *drawing) {
    free(drawing->panels);
    free(drawing->series);
    free(drawing->points);
    *drawing = (chart){0};
}
