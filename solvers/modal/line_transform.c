#include "solvers/modal/line_transform.h"

#ifdef HAVE_FFTW

#include <fftw3.h>
#include <pthread.h>
#include <string.h>

/* FFTW has one planner for the process. Its own lock, which also holds off the host's plans, does
 * nothing if the host links fftw3_omp. */
static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

bool line_transforms_exist(void) { return true; }

static double *output_of(const line_transform *transform, double *scratch) {
    return scratch + line_transform_scratch(transform->count) / 2;
}

/* FFTW_ESTIMATE times nothing, so every run makes the same plan and gets the same digits. */
static fftw_plan plan(const line_transform *transform, transform_direction direction, double *in) {
    static const fftw_r2r_kind cosines[] = {FFTW_REDFT10, FFTW_REDFT01};
    static const fftw_r2r_kind periodic[] = {FFTW_R2HC, FFTW_HC2R};
    const unsigned flags = FFTW_ESTIMATE | FFTW_DESTROY_INPUT;
    const int count = transform->count;
    double *out = output_of(transform, in);
    if (transform->ends == ENDS_FIXED)
        return fftw_plan_dft_1d(line_period(count, ENDS_FIXED), (fftw_complex *)in,
                                (fftw_complex *)out, FFTW_FORWARD, flags);
    const fftw_r2r_kind *kinds = transform->ends == ENDS_NOFLUX ? cosines : periodic;
    return fftw_plan_many_r2r(1, &count, 2, in, NULL, 1, count, out, NULL, 1, count,
                              &kinds[direction], flags);
}

bool line_transform_create(line_transform *transform, int count, line_ends ends, double *scratch) {
    *transform = (line_transform){.count = count, .ends = ends};
    pthread_mutex_lock(&planner);
    fftw_make_planner_thread_safe();
    transform->plans[TO_WAVES] = plan(transform, TO_WAVES, scratch);
    transform->plans[FROM_WAVES] = plan(transform, FROM_WAVES, scratch);
    pthread_mutex_unlock(&planner);
    return transform->plans[TO_WAVES] && transform->plans[FROM_WAVES];
}

void line_transform_destroy(line_transform *transform) {
    pthread_mutex_lock(&planner);
    for (int n = TO_WAVES; n <= FROM_WAVES; n++)
        if (transform->plans[n]) fftw_destroy_plan(transform->plans[n]);
    pthread_mutex_unlock(&planner);
    *transform = (line_transform){0};
}

/* The odd extension of p + i q has the Fourier transform S(q) - i S(p), where S is the sine
 * transform. FFTW vectorises this, and not its own RODFT00. */
static void sines_of_pair(fftw_plan fourier, size_t count, const double *from, double *to,
                          size_t gap, fftw_complex *restrict in, fftw_complex *restrict out) {
    const size_t half = count + 1;
    in[0][0] = in[0][1] = in[half][0] = in[half][1] = 0;
    for (size_t n = 1; n < half; n++) {
        const double p = from[n - 1], q = from[gap + n - 1];
        in[n][0] = p;
        in[n][1] = q;
        in[2 * half - n][0] = -p;
        in[2 * half - n][1] = -q;
    }
    fftw_execute_dft(fourier, in, out);
    for (size_t n = 0; n < count; n++) to[gap + n] = out[n + 1][0];
    for (size_t n = 0; n < count; n++) to[n] = -out[n + 1][1];
}

void line_transform_pair(const line_transform *transform, transform_direction direction,
                         const double *from, double *to, size_t gap, double *scratch) {
    const size_t count = (size_t)transform->count, bytes = count * sizeof *from;
    double *out = output_of(transform, scratch);
    if (transform->ends == ENDS_FIXED) {
        sines_of_pair(transform->plans[direction], count, from, to, gap, (fftw_complex *)scratch,
                      (fftw_complex *)out);
        return;
    }
    memcpy(scratch, from, bytes);
    memcpy(scratch + count, from + gap, bytes);
    fftw_execute_r2r(transform->plans[direction], scratch, out);
    memcpy(to, out, bytes);
    memcpy(to + gap, out + count, bytes);
}

#else

bool line_transforms_exist(void) { return false; }

bool line_transform_create(line_transform *transform, int count, line_ends ends, double *scratch) {
    (void)scratch;
    *transform = (line_transform){.count = count, .ends = ends};
    return false;
}

void line_transform_destroy(line_transform *transform) { (void)transform; }

void line_transform_pair(const line_transform *transform, transform_direction direction,
                         const double *from, double *to, size_t gap, double *scratch) {
    (void)transform, (void)direction, (void)from, (void)to, (void)gap, (void)scratch;
}

#endif
