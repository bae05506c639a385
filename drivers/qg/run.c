#include "qg/run.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "qg/setup/setup.h"

static const double MAX_STEPS = 1e15;

double run_time_at(const qg_run *run, uint64_t step) {
    const run_position *position = &run->position;
    return position->origin_time + (double)(step - position->origin_step) * position->time_step;
}

static bool create_model(qg_run *run, failure *why) {
    run->model = qg_create(&run->setup, why);
    if (!run->model) return false;
    const qg_layout layout = qg_layout_of(run->model);
    if (layout.filled_nodes)
        fprintf(stderr, "icmg qg: %zu nodes of water outside the largest basin are made land\n",
                layout.filled_nodes);
    double *radii = pool_allocate(&run->memory, run->setup.nz, sizeof *radii, "the radii", why);
    const bool has_modes = radii && icmg_get_modes(layout.solver, radii, NULL, NULL) == ICMG_OK;
    run->description =
        (run_description){&run->setup, layout, has_modes ? radii : NULL, run->config.text};
    return ranks_agree(radii && record_allocate(&run->latest, &run->description, &run->memory, why),
                       why);
}

/* The past tendencies are then of no use to the stepper. */
static void change_time_step(qg_run *run) {
    qg_counts *counts = qg_counts_of(run->model);
    fprintf(stderr, "icmg qg: the step changes from %g s to %g s\n", run->position.time_step,
            run->config.step);
    run->position.origin_time = run_time_at(run, counts->steps);
    run->position.origin_step = counts->steps;
    run->position.time_step = run->config.step;
    counts->past_steps = 0;
}

/* A run writes its checkpoint before its first record, so a kill cannot leave records alone. */
static bool start_without_checkpoint(const qg_run *run, failure *why) {
    if (history_stored_count(&run->output) > 0)
        return FAIL(why,
                    "there is no checkpoint %s to continue %s from; name it with "
                    "--checkpoint, or start again without --resume",
                    run->checkpoint_path, run->output_path);
    fprintf(stderr, "icmg qg: there is no checkpoint yet; starting from the beginning\n");
    return true;
}

static bool restore(qg_run *run, failure *why) {
    bool exists = ranks_is_first() && access(run->checkpoint_path, F_OK) == 0;
    ranks_broadcast(&exists, sizeof exists);
    if (!exists) return ranks_agree(!ranks_is_first() || start_without_checkpoint(run, why), why);
    if (!checkpoint_read(run->checkpoint_path, &run->setup, run->model, &run->position, why))
        return false;
    if (run->position.time_step != run->config.step) change_time_step(run);
    return true;
}

static bool count_steps(const char *name, double seconds, double step, uint64_t *count,
                        failure *why) {
    const double exact = seconds / step, whole = fmax(round(exact), exact > 1e-6);
    if (whole > MAX_STEPS) return FAIL(why, "%s is more than %g steps", name, MAX_STEPS);
    if (fabs(exact - whole) > 1e-6)
        fprintf(stderr,
                "icmg qg: %s is %.10g steps, not a whole number; it is rounded to %.0f (%.10g s)\n",
                name, exact, whole, whole * step);
    *count = (uint64_t)whole;
    return true;
}

static bool plan(qg_run *run, failure *why) {
    const qg_config *config = &run->config;
    const double now = run_time_at(run, qg_counts_of(run->model)->steps);
    if (config->duration < now - config->step)
        return FAIL(why, "the duration is %g d, but the checkpoint is already at %g d",
                    config->duration / SECONDS_PER_DAY, now / SECONDS_PER_DAY);
    const double left = fmax(config->duration - run->position.origin_time, 0);
    if (!count_steps("duration", left, config->step, &run->last_step, why)) return false;
    run->last_step += run->position.origin_step;
    return count_steps("every", config->every, config->step, &run->steps_between_records, why);
}

bool run_prepare(qg_run *run, bool resume, failure *why) {
    const run_position *position = &run->position;
    run->position.time_step = run->config.step;
    return ranks_agree(setup_build(&run->config, &run->setup, &run->memory, why), why) &&
           create_model(run, why) &&
           history_open(&run->output, run->output_path, &run->description, why) &&
           (!resume || restore(run, why)) && ranks_agree(plan(run, why), why) &&
           history_resume(&run->output, position->records, (uint32_t)position->record_crc, why);
}

void run_release(qg_run *run) {
    history_close(&run->output);
    qg_destroy(run->model);
    pool_free(&run->memory);
}
