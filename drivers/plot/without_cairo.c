/* What a build without cairo has in place of the files that draw. */
#include "plot/chart.h"
#include "plot/map.h"
#include "plot/picture.h"

#ifndef HAVE_CAIRO
bool plot_probe(const char *path, failure *why) {
    return FAIL(why,
                "cannot draw %s: this icmg was built without cairo; install it (Debian: "
                "libcairo2-dev), then configure and make again",
                path);
}

bool chart_write(const chart *drawing, const char *path, failure *why) {
    (void)drawing;
    return plot_probe(path, why);
}

bool map_write(const map *sheet, const char *path, failure *why) {
    (void)sheet;
    return plot_probe(path, why);
}
#endif
