#include "studies/paper/table_chart.h"

#include <stdio.h>

#include "cli/cycle_options.h"
#include "plot/chart.h"
#include "studies/paper/cube.h"

static const chart_axes factor_by_row = {"row of the table", "factor of a cycle", SCALE_WHOLE,
                                         SCALE_LINEAR};
static const chart_axes residual_by_cycle = {"cycle", "relative residual", SCALE_WHOLE,
                                             SCALE_DECADES};

static void add_factors(chart *drawing, const measured_row *rows, size_t count, bool is_basic) {
    const char *name = is_basic ? "basic" : "constrained";
    chart_add_series(drawing, SERIES_DOTS, "%s", name);
    for (size_t n = 0; n < count; n++)
        chart_add_point(drawing, (double)n + 1, is_basic ? rows[n].basic : rows[n].constrained);
    chart_add_series(drawing, SERIES_REFERENCE_DOTS, "the paper's %s", name);
    for (size_t n = 0; n < count; n++)
        chart_add_point(drawing, (double)n + 1,
                        is_basic ? rows[n].paper->basic : rows[n].paper->constrained);
}

static void add_residuals(chart *drawing, const measured_row *row, size_t number) {
    const paper_row *paper = row->paper;
    char anisotropy[32] = "variable", boundary[48] = "";
    if (paper->anisotropy != VARIABLE_ANISOTROPY)
        snprintf(anisotropy, sizeof anisotropy, "%g", paper->anisotropy);
    if (paper->boundary_sweeps != PAPER_BOUNDARY_SWEEPS || paper->strip_width != PAPER_STRIP_WIDTH)
        snprintf(boundary, sizeof boundary, ", nu_b = %d, w_b = %d", paper->boundary_sweeps,
                 paper->strip_width);
    chart_add_series(drawing, SERIES_LINE, "%zu: V(%d,%d), %s, C = %s%s", number, paper->pre_sweeps,
                     paper->post_sweeps,
                     paper->smoother == ICMG_SMOOTHER_ZEBRA
                         ? "zebra"
                         : prolongation_name((int)paper->prolongation),
                     anisotropy, boundary);
    for (int cycle = 0; cycle <= MEASURED_CYCLES; cycle++)
        chart_add_point(drawing, cycle, row->constrained_norms[cycle] / row->constrained_norms[0]);
}

static void add_table(chart *drawing, const measured_row *rows, size_t count) {
    const int table = rows->paper->table;
    chart_add_panel(drawing, residual_by_cycle, "Table %d: the constrained problem", table);
    for (size_t n = 0; n < count; n++) add_residuals(drawing, &rows[n], n + 1);
    chart_add_panel(drawing, factor_by_row, "Table %d: %s", table, paper_table_title(table));
    add_factors(drawing, rows, count, true);
    add_factors(drawing, rows, count, false);
}

bool tables_plot(const measured_row *rows, size_t count, const char *path, failure *why) {
    chart drawing = {.columns = 2};
    for (size_t first = 0, end = 1; end <= count; end++)
        if (end == count || rows[end].paper->table != rows[first].paper->table) {
            add_table(&drawing, rows + first, end - first);
            first = end;
        }
    const bool written = chart_write(&drawing, path, why);
    chart_free(&drawing);
    return written;
}
