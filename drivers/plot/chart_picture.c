/* Draws a chart: its panels in a grid, each with a legend below it. */
#include "plot/chart.h"

#ifdef HAVE_CAIRO
#include <math.h>
#include <string.h>

#include "plot/frame.h"
#include "plot/picture.h"

enum { AREA_WIDTH = 380, AREA_HEIGHT = 240, LEFT = 76, RIGHT = 24, TOP = 36, BOTTOM = 50 };
enum { PANEL_WIDTH = LEFT + AREA_WIDTH + RIGHT };
enum { LEGEND_COLUMNS = 2, LEGEND_ROW = 15, SAMPLE_LENGTH = 22 };
enum { MOST_DOTS_ON_A_LINE = 40, CLEAREST_COLOURS = 7, GRID_COLOUR = 0xe6e6e6 };

/* The first seven are Okabe and Ito's, which the colour-blind can tell apart. */
static const colour colours[] = {0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00,
                                 0x56b4e9, 0x000000, 0x999999, 0x882255, 0x999933,
                                 0x332288, 0x44dd55, 0x8c510a, 0xee2244, 0xaa44ee,
                                 0x00ced1, 0x005522, 0xddcc77, 0x556677, 0xffaabb};

typedef struct {
    box area;
    scale x, y;
} viewport;

static size_t column_count(const chart *drawing) {
    if (drawing->columns) return drawing->columns;
    return drawing->panel_count == 1 ? 1 : drawing->panel_count <= 4 ? 2 : 3;
}

static double panel_height(const chart *drawing) {
    size_t most = 0;
    for (size_t n = 0; n < drawing->panel_count; n++)
        if (drawing->panels[n].series_count > most) most = drawing->panels[n].series_count;
    const size_t legend_rows = (most + LEGEND_COLUMNS - 1) / LEGEND_COLUMNS;
    return TOP + AREA_HEIGHT + BOTTOM + LEGEND_ROW * (double)legend_rows;
}

static bool can_show(scale_kind kind, double value) {
    return isfinite(scale_fraction(&(scale){kind, 1, 2}, value));
}

static viewport fit_viewport(const chart *drawing, const chart_panel *panel, box area) {
    const chart_axes *axes = &panel->axes;
    chart_point least = {INFINITY, INFINITY}, most = {-INFINITY, -INFINITY};
    for (size_t s = 0; s < panel->series_count; s++) {
        const chart_series *series = &drawing->series[panel->first_series + s];
        for (size_t n = 0; n < series->point_count; n++) {
            const chart_point point = drawing->points[series->first_point + n];
            if (!can_show(axes->x_kind, point.x) || !can_show(axes->y_kind, point.y)) continue;
            least = (chart_point){fmin(least.x, point.x), fmin(least.y, point.y)};
            most = (chart_point){fmax(most.x, point.x), fmax(most.y, point.y)};
        }
    }
    /* Factors and counts are judged against zero. */
    if (can_show(axes->y_kind, 0)) least.y = fmin(least.y, 0), most.y += fabs(most.y) / 20;
    return (viewport){area, scale_around(axes->x_kind, least.x, most.x),
                      scale_around(axes->y_kind, least.y, most.y)};
}

static chart_point place(const viewport *view, chart_point point) {
    const box area = view->area;
    return (chart_point){area.left + area.width * scale_fraction(&view->x, point.x),
                         area.top + area.height * (1 - scale_fraction(&view->y, point.y))};
}

static void draw_grid(cairo_t *pen, const viewport *view) {
    const box area = view->area;
    const tick_list across = ticks_along(area, SIDE_BOTTOM, &view->x);
    const tick_list up = ticks_along(area, SIDE_LEFT, &view->y);
    for (int n = 0; n < across.count; n++) {
        cairo_move_to(pen, area.left + area.width * across.fractions[n], area.top);
        cairo_rel_line_to(pen, 0, area.height);
    }
    for (int n = 0; n < up.count; n++) {
        cairo_move_to(pen, area.left, area.top + area.height * (1 - up.fractions[n]));
        cairo_rel_line_to(pen, area.width, 0);
    }
    use_colour(pen, GRID_COLOUR);
    cairo_set_line_width(pen, 0.75);
    cairo_stroke(pen);
}

static bool is_reference(series_style style) { return style >= SERIES_REFERENCE_LINE; }

/* Strokes the current path, or drops it if the style has no line. */
static void finish_line(cairo_t *pen, series_style style) {
    static const double dashes[] = {4, 3};
    cairo_set_line_width(pen, is_reference(style) ? 1 : 1.5);
    cairo_set_dash(pen, dashes, is_reference(style) ? 2 : 0, 0);
    if (style == SERIES_LINE || style == SERIES_REFERENCE_LINE) cairo_stroke(pen);
    cairo_new_path(pen);
    cairo_set_dash(pen, NULL, 0, 0);
}

static void draw_dot(cairo_t *pen, const chart_series *series, chart_point at) {
    if (series->style == SERIES_REFERENCE_LINE ||
        (series->style == SERIES_LINE && series->point_count > MOST_DOTS_ON_A_LINE))
        return;
    const bool is_ring = is_reference(series->style);
    cairo_arc(pen, at.x, at.y, is_ring ? 4.5 : 2.2, 0, 2 * M_PI);
    (is_ring ? cairo_stroke : cairo_fill)(pen);
}

static void draw_series(cairo_t *pen, const viewport *view, const chart *drawing,
                        const chart_series *series) {
    for (size_t n = 0; n < series->point_count; n++) {
        const chart_point at = place(view, drawing->points[series->first_point + n]);
        if (isfinite(at.x + at.y))
            cairo_line_to(pen, at.x, at.y);
        else
            cairo_new_sub_path(pen);
    }
    finish_line(pen, series->style);
    for (size_t n = 0; n < series->point_count; n++) {
        const chart_point at = place(view, drawing->points[series->first_point + n]);
        if (isfinite(at.x + at.y)) draw_dot(pen, series, at);
    }
}

static void draw_legend_entry(cairo_t *pen, box area, const chart_series *series, size_t index) {
    const size_t row = index / LEGEND_COLUMNS, column = index % LEGEND_COLUMNS;
    const double width = area.width / LEGEND_COLUMNS, x = area.left + width * (double)column;
    const double y = area.top + area.height + BOTTOM + LEGEND_ROW * (double)row;
    cairo_move_to(pen, x, y);
    cairo_rel_line_to(pen, SAMPLE_LENGTH, 0);
    finish_line(pen, series->style);
    draw_dot(pen, series, (chart_point){x + SAMPLE_LENGTH / 2.0, y});
    draw_text(pen, x + SAMPLE_LENGTH + 6, y,
              (text_style){SMALL_TEXT, .room = width - SAMPLE_LENGTH - 12}, series->label);
}

/* A method keeps its colour from panel to panel, unless the chart has too many labels for that. */
static colour colour_of(const chart *drawing, const chart_panel *panel, size_t index) {
    const char *labels[CLEAREST_COLOURS + 1];
    size_t count = 0, in_chart = 0, in_panel = 0;
    for (size_t n = 0; n < drawing->series_count && count <= CLEAREST_COLOURS; n++) {
        if (is_reference(drawing->series[n].style)) continue;
        size_t known = 0;
        while (known < count && strcmp(labels[known], drawing->series[n].label) != 0) known++;
        if (known == count) labels[count++] = drawing->series[n].label;
        if (n == index) in_chart = known;
    }
    for (size_t n = panel->first_series; n < index; n++)
        in_panel += !is_reference(drawing->series[n].style);
    return colours[count <= CLEAREST_COLOURS ? in_chart
                                             : in_panel % (sizeof colours / sizeof *colours)];
}

static void draw_panel(cairo_t *pen, const chart *drawing, const chart_panel *panel, box area) {
    const viewport view = fit_viewport(drawing, panel, area);
    draw_grid(pen, &view);
    draw_outline(pen, area);
    draw_axis(pen, area, SIDE_BOTTOM, &view.x, panel->axes.x_label);
    draw_axis(pen, area, SIDE_LEFT, &view.y, panel->axes.y_label);
    draw_text(pen, area.left + area.width / 2, area.top - TOP / 2.0,
              (text_style){TITLE_TEXT, .anchor = 0.5, .room = area.width + RIGHT}, panel->title);
    for (size_t n = 0; n < panel->series_count; n++) {
        const chart_series *series = &drawing->series[panel->first_series + n];
        if (!is_reference(series->style))
            use_colour(pen, colour_of(drawing, panel, panel->first_series + n));
        draw_series(pen, &view, drawing, series);
        draw_legend_entry(pen, area, series, n);
    }
}

static void draw_chart(cairo_t *pen, const void *subject) {
    const chart *drawing = subject;
    for (size_t n = 0; n < drawing->panel_count; n++) {
        const size_t row = n / column_count(drawing), column = n % column_count(drawing);
        draw_panel(pen, drawing, &drawing->panels[n],
                   (box){LEFT + PANEL_WIDTH * (double)column,
                         TOP + panel_height(drawing) * (double)row, AREA_WIDTH, AREA_HEIGHT});
    }
}

bool chart_write(const chart *drawing, const char *path, failure *why) {
    if (drawing->ran_out_of_memory) return FAIL(why, "no memory for the curves of %s", path);
    const size_t columns = column_count(drawing);
    const size_t rows = (drawing->panel_count + columns - 1) / columns;
    return picture_write(path, PANEL_WIDTH * (double)columns, panel_height(drawing) * (double)rows,
                         draw_chart, drawing, why);
}
#endif
