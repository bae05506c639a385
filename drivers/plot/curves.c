#include "plot/curves.h"

#include "plot/chart.h"

bool plot_convergence(const char *path, const char *title, const plot_curve *curves, size_t count,
                      failure *why) {
    chart drawing = {0};
    chart_add_panel(&drawing, RESIDUAL_BY_ITERATION, "%s", title);
    for (size_t n = 0; n < count; n++) {
        chart_add_series(&drawing, SERIES_LINE, "%s", curves[n].label);
        chart_add_values(&drawing, 0, curves[n].values, curves[n].count);
    }
    const bool written = chart_write(&drawing, path, why);
    chart_free(&drawing);
    return written;
}
