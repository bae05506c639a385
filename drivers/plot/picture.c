#include "plot/picture.h"

#ifdef HAVE_CAIRO
#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "io/files/atomic_file.h"

typedef enum { PNG, SVG, PDF, FORMAT_COUNT } picture_format;

typedef struct {
    picture_format format;
    double width, height;
    painter paint;
    const void *subject;
    FILE *stream;
    int write_error;
} picture;

static bool find_format(const char *path, picture_format *format, failure *why) {
    static const char *const extensions[] = {[PNG] = ".png", [SVG] = ".svg", [PDF] = ".pdf"};
    const char *dot = strrchr(path, '.');
    for (*format = PNG; dot && *format < FORMAT_COUNT; ++*format)
        if (strcasecmp(dot, extensions[*format]) == 0) return true;
    return FAIL(why, "cannot tell the format of %s; end its name in .png, .svg or .pdf", path);
}

bool plot_probe(const char *path, failure *why) {
    picture_format format;
    return find_format(path, &format, why) && atomic_file_probe(path, why);
}

/* cairo would lose the cause of a failed write. */
static cairo_status_t put_bytes(void *context, const unsigned char *bytes, unsigned int count) {
    picture *out = context;
    if (fwrite(bytes, 1, count, out->stream) == count) return CAIRO_STATUS_SUCCESS;
    out->write_error = errno;
    return CAIRO_STATUS_WRITE_ERROR;
}

static cairo_surface_t *create_surface(picture *out) {
    if (out->format == SVG)
        return cairo_svg_surface_create_for_stream(put_bytes, out, out->width, out->height);
    if (out->format == PDF)
        return cairo_pdf_surface_create_for_stream(put_bytes, out, out->width, out->height);
    return cairo_image_surface_create(CAIRO_FORMAT_RGB24, (int)out->width * PIXELS_PER_POINT,
                                      (int)out->height * PIXELS_PER_POINT);
}

static cairo_status_t render(picture *out) {
    cairo_surface_t *surface = create_surface(out);
    cairo_t *pen = cairo_create(surface);
    if (out->format == PNG) cairo_scale(pen, PIXELS_PER_POINT, PIXELS_PER_POINT);
    cairo_set_source_rgb(pen, 1, 1, 1);
    cairo_paint(pen);
    cairo_select_font_face(pen, "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    cairo_font_options_t *grey_text = cairo_font_options_create();
    cairo_font_options_set_antialias(grey_text, CAIRO_ANTIALIAS_GRAY);
    cairo_set_font_options(pen, grey_text);
    cairo_font_options_destroy(grey_text);
    cairo_set_line_join(pen, CAIRO_LINE_JOIN_ROUND);
    out->paint(pen, out->subject);
    cairo_status_t status = cairo_status(pen);
    cairo_destroy(pen);
    if (!status && out->format == PNG)
        status = cairo_surface_write_to_png_stream(surface, put_bytes, out);
    cairo_surface_finish(surface);
    if (!status) status = cairo_surface_status(surface);
    cairo_surface_destroy(surface);
    return status;
}

static bool write_contents(const char *path, void *context, failure *why) {
    picture *out = context;
    out->stream = fopen(path, "wb");
    if (!out->stream) return FAIL(why, "%s", strerror(errno));
    const cairo_status_t status = render(out);
    if (fclose(out->stream) != 0) out->write_error = errno;
    if (out->write_error) return FAIL(why, "%s", strerror(out->write_error));
    return !status || FAIL(why, "%s", cairo_status_to_string(status));
}

bool picture_write(const char *path, double width, double height, painter paint,
                   const void *subject, failure *why) {
    picture out = {
        .width = ceil(width), .height = ceil(height), .paint = paint, .subject = subject};
    return find_format(path, &out.format, why) &&
           atomic_file_write(path, write_contents, &out, why);
}
#endif
