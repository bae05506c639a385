/* The field is an image at the PNG's resolution in every format, so that the size of a file does
 * not grow with that of the grid. */
#include "plot/map.h"

#ifdef HAVE_CAIRO
#include <math.h>

#include "plot/frame.h"
#include "plot/picture.h"

enum { WIDEST = 620, TALLEST = 440, THINNEST = 60, SHORTEST_BAR = 160, NARROWEST_PAGE = 480 };
enum { LEFT = 76, TOP = 54, BOTTOM = 46, BAR_GAP = 16, BAR_WIDTH = 14, BAR_LABELS = 80 };
enum { LAND = 0xb9b2a5, COAST = 0x111111 };

typedef struct {
    const map *sheet;
    scale x, y;
    box area, bar;
    double width, height;
} page;

/* The outer cells reach as far beyond their nodes as within. */
static scale extent_of(const map_axis *line) {
    const double *first = line->nodes, *last = first + line->length - 1;
    double low = *first - (first < last ? first[1] - *first : 1) / 2;
    double high = *last + (first < last ? *last - last[-1] : 1) / 2;
    if (line->kind == SCALE_LATITUDE) {
        low = fmax(low, fmin(*first, -90));
        high = fmin(high, fmax(*last, 90));
    }
    return scale_around(line->kind, low / line->unit, high / line->unit);
}

/* Width over height. On the sphere, shapes are true at the middle latitude. */
static double aspect_of(const page *layout) {
    const scale x = layout->x, y = layout->y;
    const double shrinking = y.kind == SCALE_LATITUDE ? cos((y.low + y.high) * M_PI / 360) : 1;
    return fabs(shrinking) * (x.high - x.low) * layout->sheet->x.unit /
           ((y.high - y.low) * layout->sheet->y.unit);
}

static page lay_out(const map *sheet) {
    page layout = {.sheet = sheet, .x = extent_of(&sheet->x), .y = extent_of(&sheet->y)};
    const double aspect = sheet->is_section ? 2 : aspect_of(&layout);
    const double width = round(fmax(fmin(WIDEST, TALLEST * aspect), THINNEST));
    const double height = round(fmax(fmin(TALLEST, WIDEST / aspect), THINNEST));
    const double bar_height = fmax(height, SHORTEST_BAR);
    const double needed = LEFT + width + BAR_GAP + BAR_WIDTH + BAR_LABELS;
    layout.width = fmax(needed, NARROWEST_PAGE);
    layout.height = TOP + bar_height + BOTTOM;
    layout.area = (box){LEFT + floor((layout.width - needed) / 2),
                        TOP + floor((bar_height - height) / 2), width, height};
    layout.bar = (box){layout.area.left + width + BAR_GAP, TOP, BAR_WIDTH, bar_height};
    return layout;
}

/* The node nearest to the centre of each pixel along an axis. */
static void find_nodes(const map_axis *line, const scale *extent, int pixels, size_t *nodes) {
    size_t node = 0;
    for (int n = 0; n < pixels; n++) {
        const double at =
            line->unit * (extent->low + (extent->high - extent->low) * (n + 0.5) / pixels);
        while (node + 1 < line->length && line->nodes[node + 1] - at < at - line->nodes[node])
            node++;
        nodes[n] = node;
    }
}

typedef struct {
    colour *pixels; /* the top row first */
    int width, height;
    size_t stride;
} raster;

typedef void (*raster_filler)(const page *layout, raster image);

static void fill_field(const page *layout, raster image) {
    const map *sheet = layout->sheet;
    size_t columns[WIDEST * PIXELS_PER_POINT] = {0}, rows[TALLEST * PIXELS_PER_POINT] = {0};
    find_nodes(&sheet->x, &layout->x, image.width, columns);
    find_nodes(&sheet->y, &layout->y, image.height, rows);
    for (int j = 0; j < image.height; j++) {
        const double *row = sheet->values + rows[j] * sheet->x.length;
        const double *south = sheet->values + rows[j - (j > 0)] * sheet->x.length;
        const double *north = sheet->values + rows[j + (j + 1 < image.height)] * sheet->x.length;
        colour *pixels = image.pixels + (size_t)(image.height - 1 - j) * image.stride;
        for (int i = 0; i < image.width; i++) {
            const size_t here = columns[i], west = columns[i - (i > 0)];
            const size_t east = columns[i + (i + 1 < image.width)];
            const bool is_inland =
                isnan(row[west]) && isnan(row[east]) && isnan(south[here]) && isnan(north[here]);
            if (isnan(row[here]))
                pixels[i] = is_inland ? LAND : COAST;
            else
                pixels[i] = palette_colour(&sheet->colours, row[here]);
        }
    }
}

static void fill_bar(const page *layout, raster image) {
    const palette *colours = &layout->sheet->colours;
    for (int j = 0; j < image.height; j++) {
        const double down = (j + 0.5) / image.height;
        const colour shade =
            palette_colour(colours, down * colours->range.low + (1 - down) * colours->range.high);
        for (int i = 0; i < image.width; i++) image.pixels[(size_t)j * image.stride + i] = shade;
    }
}

/* An image that could not be made passes its error on to the pen. */
static void draw_raster(cairo_t *pen, const page *layout, box area, raster_filler fill) {
    raster image = {.width = (int)area.width * PIXELS_PER_POINT,
                    .height = (int)area.height * PIXELS_PER_POINT};
    cairo_surface_t *surface =
        cairo_image_surface_create(CAIRO_FORMAT_RGB24, image.width, image.height);
    cairo_surface_flush(surface);
    image.pixels = (colour *)cairo_image_surface_get_data(surface);
    image.stride = (size_t)cairo_image_surface_get_stride(surface) / sizeof(colour);
    if (image.pixels) fill(layout, image);
    cairo_surface_mark_dirty(surface);
    cairo_save(pen);
    cairo_translate(pen, area.left, area.top);
    cairo_scale(pen, 1.0 / PIXELS_PER_POINT, 1.0 / PIXELS_PER_POINT);
    cairo_set_source_surface(pen, surface, 0, 0);
    cairo_paint(pen);
    cairo_restore(pen);
    cairo_surface_destroy(surface);
    draw_outline(pen, area);
}

static void draw_page(cairo_t *pen, const void *subject) {
    const page *layout = subject;
    const map *sheet = layout->sheet;
    const box area = layout->area;
    const double middle = area.left + area.width / 2, room = 2 * middle - 20;
    draw_text(pen, middle, 18, (text_style){TITLE_TEXT, .anchor = 0.5, .room = room}, sheet->title);
    draw_text(pen, middle, 37, (text_style){LABEL_TEXT, .anchor = 0.5, .room = room},
              sheet->subtitle);
    draw_raster(pen, layout, area, fill_field);
    draw_axis(pen, area, SIDE_BOTTOM, &layout->x, sheet->x.label);
    draw_axis(pen, area, SIDE_LEFT, &layout->y, sheet->y.label);
    if (sheet->colours.is_empty) {
        draw_text(pen, middle, area.top + area.height / 2, (text_style){TITLE_TEXT, .anchor = 0.5},
                  "no finite values");
        return;
    }
    draw_raster(pen, layout, layout->bar, fill_bar);
    draw_axis(pen, layout->bar, SIDE_RIGHT, &sheet->colours.range, sheet->bar_label);
}

bool map_write(const map *sheet, const char *path, failure *why) {
    const page layout = lay_out(sheet);
    return picture_write(path, layout.width, layout.height, draw_page, &layout, why);
}
#endif
