#include "bordered.h"

#include <check.h>
#include <stdlib.h>

#include "mg/support/lapack.h"
#include "support.h"

/* Pivoting may double the upper band. */
static size_t band_rows(const bordered *m) { return 3 * m->width + 1; }

bordered bordered_create(size_t inner, size_t border, size_t width) {
    bordered m = {.inner = inner, .border = border, .width = width};
    m.band = zeros(inner * band_rows(&m));
    m.right = zeros(inner * border);
    m.bottom = zeros(inner * border);
    m.corner = zeros(border * border);
    m.pivots = allocate(inner + border, sizeof *m.pivots);
    return m;
}

void bordered_free(bordered *m) {
    free(m->band);
    free(m->right);
    free(m->bottom);
    free(m->corner);
    free(m->pivots);
}

double *bordered_entry(bordered *m, size_t row, size_t column) {
    size_t n = m->inner;
    if (row < n && column < n) return &m->band[column * band_rows(m) + 2 * m->width + row - column];
    if (row < n) return &m->right[(column - n) * n + row];
    if (column < n) return &m->bottom[(row - n) * n + column];
    return &m->corner[(column - n) * m->border + row - n];
}

static void solve_band(const bordered *m, double *b, int count) {
    int n = (int)m->inner, width = (int)m->width, rows = (int)band_rows(m), info = 0;
    dgbtrs_("N", &n, &width, &width, &count, m->band, &rows, m->pivots, b, &n, &info, 1);
    ck_assert_int_eq(info, 0);
}

/* D -= F inverse(B) E, where F is mostly zero */
static void form_schur_complement(bordered *m) {
    for (size_t row = 0; row < m->border; row++)
        for (size_t n = 0; n < m->inner; n++) {
            double entry = m->bottom[row * m->inner + n];
            for (size_t column = 0; entry != 0 && column < m->border; column++)
                m->corner[column * m->border + row] -= entry * m->right[column * m->inner + n];
        }
}

void bordered_factor(bordered *m) {
    int n = (int)m->inner, width = (int)m->width, rows = (int)band_rows(m), info = 0;
    int border = (int)m->border;
    dgbtrf_(&n, &n, &width, &width, m->band, &rows, m->pivots, &info);
    ck_assert_int_eq(info, 0);
    if (!border) return;
    solve_band(m, m->right, border);
    form_schur_complement(m);
    dgetrf_(&border, &border, m->corner, &border, m->pivots + n, &info);
    ck_assert_int_eq(info, 0);
}

void bordered_solve(const bordered *m, double *b) {
    int border = (int)m->border, one = 1, info = 0;
    double *tail = b + m->inner;
    solve_band(m, b, 1);
    if (!border) return;
    for (size_t n = 0; n < m->border; n++) tail[n] -= dot(m->bottom + n * m->inner, b, m->inner);
    dgetrs_("N", &border, &one, m->corner, &border, m->pivots + m->inner, tail, &border, &info, 1);
    ck_assert_int_eq(info, 0);
    for (size_t n = 0; n < m->border; n++)
        add_scaled(b, -tail[n], m->right + n * m->inner, m->inner);
}
