#include "qg/report.h"

#include <inttypes.h>
#include <math.h>
#include <unistd.h>

#include "cli/json.h"
#include "support/stopwatch.h"

static const double SECONDS_BETWEEN_UPDATES = 0.25, SECONDS_BETWEEN_LOG_LINES = 10;

static double ratio(double total, uint64_t count) { return count ? total / (double)count : 0; }

static double cycles_per_inversion(const qg_counts *counts) {
    return ratio((double)counts->cycles, counts->inversions);
}

progress_line progress_begin(const qg_run *run) {
    const double now = stopwatch_seconds();
    return (progress_line){now, now, qg_time(run->model), isatty(STDERR_FILENO), false};
}

static void show(const progress_line *line, const qg_run *run) {
    const qg_counts *counts = qg_counts_of(run->model);
    const double time = qg_time(run->model), done = time - line->first_time;
    const double left =
        done > 0 ? (stopwatch_seconds() - line->started) * fmax(run->plan.end_time - time, 0) / done
                 : 0;
    fprintf(stderr, "%sday %.2f of %.2f, CFL %.2g, %.2f cycles, %.0f:%02.0f:%02.0f left%s",
            line->on_terminal ? "\r" : "", time / SECONDS_PER_DAY,
            run->plan.end_time / SECONDS_PER_DAY, counts->cfl, cycles_per_inversion(counts),
            floor(left / 3600), floor(fmod(left / 60, 60)), floor(fmod(left, 60)),
            line->on_terminal ? "\033[K" : "\n");
}

/* A few nodes may pass the limit unharmed, so this does not stop the run. */
static void warn_of_cfl(progress_line *line, const qg_run *run) {
    const qg_counts *counts = qg_counts_of(run->model);
    if (line->has_warned || counts->cfl <= qg_most_cfl(run->model)) return;
    line->has_warned = true;
    fprintf(stderr,
            "%sicmg qg: at step %" PRIu64 " the CFL number is %.3g, past the limit of %g, so the "
            "flow may be wrong from here on; shorten time.step, or set it to auto\n",
            line->on_terminal ? "\r\033[K" : "", counts->steps, counts->cfl,
            qg_most_cfl(run->model));
}

void progress_update(progress_line *line, const qg_run *run) {
    warn_of_cfl(line, run);
    const double now = stopwatch_seconds();
    const double pause = line->on_terminal ? SECONDS_BETWEEN_UPDATES : SECONDS_BETWEEN_LOG_LINES;
    if (now - line->shown < pause) return;
    line->shown = now;
    show(line, run);
}

void progress_end(const progress_line *line, const qg_run *run) {
    show(line, run);
    if (line->on_terminal) fputc('\n', stderr);
}

static void add_results(json_object *object, const qg_run *run) {
    const qg_counts *counts = qg_counts_of(run->model);
    json_count(object, "steps", counts->steps);
    json_number(object, "time", qg_time(run->model));
    json_count(object, "records", run->output.count);
    json_number(object, "seconds_per_step", ratio(run->stepping_seconds, run->steps_taken));
    json_number(object, "cycles_per_inversion", cycles_per_inversion(counts));
    json_count(object, "inversions", counts->inversions);
    json_count(object, "runge_kutta_steps", counts->runge_kutta_steps);
    if (run->description.radii)
        json_numbers(object, "deformation_radii", run->description.radii, run->setup.nz);
    json_number(object, "mass_error", *run->latest.values[RECORD_MASS_ERROR]);
    json_number(object, "energy", *run->latest.values[RECORD_ENERGY]);
    json_number(object, "cfl", counts->cfl);
}

void report_json(const qg_run *run, const char *error) {
    json_object object = json_begin(stdout);
    json_boolean(&object, "finished", !error);
    json_count(&object, "ranks", (size_t)ranks_count());
    if (run->has_started) add_results(&object, run);
    if (error) json_string(&object, "error", error);
    json_end(&object);
}

void report_text(const qg_run *run) {
    const qg_counts *counts = qg_counts_of(run->model);
    printf("%" PRIu64 " steps, %.3g ms a step, %.2f cycles an inversion\n", counts->steps,
           1e3 * ratio(run->stepping_seconds, run->steps_taken), cycles_per_inversion(counts));
    printf("energy %.6g m2/s2, mass error %.2g\n", *run->latest.values[RECORD_ENERGY],
           *run->latest.values[RECORD_MASS_ERROR]);
    if (run->description.radii) {
        printf("deformation radii in km:");
        for (size_t k = 0; k < run->setup.nz; k++) printf(" %.2f", run->description.radii[k] / 1e3);
        putchar('\n');
    }
    printf("%s holds %zu records\n", run->output_path, run->output.count);
}
