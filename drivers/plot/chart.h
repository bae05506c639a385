/* Panels of curves, gathered as they are measured. A zeroed chart is empty. Each series joins the
 * newest panel, and each point the newest series. */
#ifndef DRIVERS_PLOT_CHART_H
#define DRIVERS_PLOT_CHART_H

#include <stddef.h>

#include "plot/scale.h"
#include "support/failure.h"

typedef struct {
    const char *x_label, *y_label; /* must outlive the chart */
    scale_kind x_kind, y_kind;
} chart_axes;

#define RESIDUAL_BY_ITERATION                                                                      \
    ((chart_axes){"iteration", "relative residual", SCALE_WHOLE, SCALE_DECADES})

typedef enum {
    SERIES_LINE,
    SERIES_DOTS,
    SERIES_REFERENCE_LINE, /* dashed, in the colour of the series before it */
    SERIES_REFERENCE_DOTS  /* rings, likewise */
} series_style;

typedef struct {
    double x, y;
} chart_point;

typedef struct {
    char label[96];
    series_style style;
    size_t first_point, point_count;
} chart_series;

typedef struct {
    char title[256];
    chart_axes axes;
    size_t first_series, series_count;
} chart_panel;

typedef struct {
    chart_panel *panels;
    chart_series *series;
    chart_point *points;
    size_t panel_count, series_count, point_count;
    size_t columns;         /* of panels; 0 leaves it to their number */
    bool ran_out_of_memory; /* chart_write reports it */
} chart;

__attribute__((format(printf, 3, 4))) void chart_add_panel(chart *drawing, chart_axes axes,
                                                           const char *title_format, ...);
__attribute__((format(printf, 3, 4))) void chart_add_series(chart *drawing, series_style style,
                                                            const char *label_format, ...);

/* A point that the axes cannot show leaves a gap. */
void chart_add_point(chart *drawing, double x, double y);

/* At x = first_x, first_x + 1, ... */
void chart_add_values(chart *drawing, int first_x, const double *values, size_t count);

/* There must be a panel. */
bool chart_write(const chart *drawing, const char *path, failure *why);

void chart_free(chart *drawing);

#endif
