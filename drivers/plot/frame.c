#include "plot/scale.h"

#ifdef HAVE_CAIRO
#include <math.h>
#include <string.h>

#include "plot/frame.h"

enum { TICK_LENGTH = 4, GAP = 3, LONGEST_TEXT = 1024 };
enum { ROOM_PER_TICK_ACROSS = 52, ROOM_PER_TICK_UP = 30 };

void use_colour(cairo_t *pen, colour rgb) {
    cairo_set_source_rgb(pen, (rgb >> 16 & 255) / 255.0, (rgb >> 8 & 255) / 255.0,
                         (rgb & 255) / 255.0);
}

/* The length of the UTF-8 character at `text`, or 0 if cairo would refuse it. */
static size_t character_length(const unsigned char *text) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (*text < 0x80) return 1;
    if (*text < 0xc0 || *text > 0xf4) return 0;
    const size_t length = 2 + (size_t)(*text >= 0xe0) + (size_t)(*text >= 0xf0);
    uint32_t code = *text & (0x7fU >> length);
    for (size_t n = 1; n < length; n++) {
        if ((text[n] & 0xc0) != 0x80) return 0;
        code = code << 6 | (text[n] & 0x3fU);
    }
    const bool is_reserved = (code >= 0xd800 && code <= 0xdfff) ||
                             (code >= 0xfdd0 && code <= 0xfdef) || (code & 0xfffe) == 0xfffe;
    const bool is_in_range = code >= least[length] && code <= 0x10ffff;
    return is_in_range && !is_reserved ? length : 0;
}

static void make_printable(const char *text, char printable[LONGEST_TEXT]) {
    const unsigned char *from = (const unsigned char *)text;
    char *to = printable;
    while (*from && to + 4 < printable + LONGEST_TEXT) {
        const size_t length = character_length(from);
        if (length == 0) {
            *to++ = (char)(0xc0 | *from >> 6);
            *to++ = (char)(0x80 | (*from++ & 0x3f));
        }
        for (size_t n = 0; n < length; n++, from++) *to++ = (char)(*from < ' ' ? ' ' : *from);
    }
    *to = '\0';
}

static double text_length(cairo_t *pen, double size, const char *text) {
    cairo_text_extents_t extents;
    cairo_set_font_size(pen, size);
    cairo_text_extents(pen, text, &extents);
    return extents.x_advance;
}

void draw_text(cairo_t *pen, double x, double y, text_style style, const char *text) {
    char printable[LONGEST_TEXT];
    make_printable(text, printable);
    double length = text_length(pen, style.size, printable);
    if (style.room > 0 && length > style.room) {
        style.size *= style.room / length;
        length = text_length(pen, style.size, printable);
    }
    cairo_save(pen);
    use_colour(pen, INK);
    cairo_translate(pen, x, y);
    if (style.is_upward) cairo_rotate(pen, -M_PI / 2);
    cairo_move_to(pen, -style.anchor * length, 0.36 * style.size);
    cairo_show_text(pen, printable);
    cairo_new_path(pen);
    cairo_restore(pen);
}

static void stroke_in_ink(cairo_t *pen) {
    use_colour(pen, INK);
    cairo_set_line_width(pen, 1);
    cairo_stroke(pen);
}

void draw_outline(cairo_t *pen, box area) {
    cairo_rectangle(pen, area.left, area.top, area.width, area.height);
    stroke_in_ink(pen);
}

tick_list ticks_along(box area, box_side side, const scale *range) {
    return scale_ticks(range, (int)(side == SIDE_BOTTOM ? area.width / ROOM_PER_TICK_ACROSS
                                                        : area.height / ROOM_PER_TICK_UP));
}

static void draw_bottom_axis(cairo_t *pen, box area, const tick_list *ticks, const char *label) {
    const double y = area.top + area.height;
    const text_style numbers = {SMALL_TEXT, .anchor = 0.5, .room = area.width / ticks->count};
    for (int n = 0; n < ticks->count; n++) {
        const double x = area.left + area.width * ticks->fractions[n];
        cairo_move_to(pen, x, y);
        cairo_rel_line_to(pen, 0, TICK_LENGTH);
        stroke_in_ink(pen);
        draw_text(pen, x, y + TICK_LENGTH + GAP + SMALL_TEXT / 2.0, numbers, ticks->labels[n]);
    }
    draw_text(pen, area.left + area.width / 2, y + TICK_LENGTH + 2 * LABEL_TEXT + GAP,
              (text_style){LABEL_TEXT, .anchor = 0.5, .room = area.width + 100}, label);
}

/* `outward` is -1 on the left and 1 on the right. */
static void draw_side_axis(cairo_t *pen, box area, int outward, const tick_list *ticks,
                           const char *label) {
    const double x = area.left + (outward > 0 ? area.width : 0);
    const text_style numbers = {SMALL_TEXT, .anchor = outward < 0, .room = 50};
    double widest = 0;
    for (int n = 0; n < ticks->count; n++) {
        const double y = area.top + area.height * (1 - ticks->fractions[n]);
        cairo_move_to(pen, x, y);
        cairo_rel_line_to(pen, outward * TICK_LENGTH, 0);
        stroke_in_ink(pen);
        draw_text(pen, x + outward * (TICK_LENGTH + GAP), y, numbers, ticks->labels[n]);
        widest = fmax(widest, fmin(text_length(pen, SMALL_TEXT, ticks->labels[n]), numbers.room));
    }
    /* On its side, a lone u reads as n. */
    const bool is_upward = strlen(label) > 1;
    draw_text(pen, x + outward * (TICK_LENGTH + GAP + widest + LABEL_TEXT),
              area.top + area.height / 2,
              (text_style){LABEL_TEXT, 0.5, area.height + 40, is_upward}, label);
}

void draw_axis(cairo_t *pen, box area, box_side side, const scale *range, const char *label) {
    const tick_list ticks = ticks_along(area, side, range);
    if (side == SIDE_BOTTOM)
        draw_bottom_axis(pen, area, &ticks, label);
    else
        draw_side_axis(pen, area, side == SIDE_LEFT ? -1 : 1, &ticks, label);
}
#endif
