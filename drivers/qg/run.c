#include "qg/run.h"

#include <stdio.h>
#include <unistd.h>

#include "qg/setup/setup.h"

static void note_cliffs(const char *name, int axes, const char *effect) {
    for (int seam = ICMG_X; seam <= ICMG_Y; seam++)
        if (axes & seam)
            fprintf(stderr,
                    "icmg qg: the %s jumps across the periodic seam in %c, which acts as %s; "
                    "make its two ends meet\n",
                    name, seam == ICMG_X ? 'x' : 'y', effect);
}

static bool create_model(qg_run *run, failure *why) {
    run->model = qg_create(&run->setup, why);
    if (!run->model) return false;
    const qg_layout layout = qg_layout_of(run->model);
    if (layout.filled_nodes)
        fprintf(stderr, "icmg qg: %zu nodes of water outside the largest basin are made land\n",
                layout.filled_nodes);
    note_cliffs("topography", layout.bottom_cliffs, "a cliff");
    note_cliffs("wind", layout.wind_cliffs, "a line of strong curl");
    if (layout.starts_with_jump)
        fprintf(stderr, "icmg qg: the initial psi jumps at the coasts, whose values are those of "
                        "the land beside "
                        "the water; mark that land as missing to take them from the water\n");
    double *radii = pool_allocate(&run->memory, run->setup.nz, sizeof *radii, "the radii", why);
    const bool has_modes = radii && icmg_get_modes(layout.solver, radii, NULL, NULL) == ICMG_OK;
    run->description =
        (run_description){&run->setup, layout, has_modes ? radii : NULL, run->config.text};
    return ranks_agree(radii && record_allocate(&run->latest, &run->description, &run->memory, why),
                       why);
}

static void print_step(const char *before, double step) {
    if (step > 0)
        fprintf(stderr, "%s %g s", before, step);
    else
        fprintf(stderr, "%s auto", before);
}

/* The past tendencies are then of no use to the stepper. */
static void change_time_step(qg_run *run) {
    qg_counts *counts = qg_counts_of(run->model);
    print_step("icmg qg: the step changes from", run->position.time_step);
    print_step(" to", run->config.step);
    fputc('\n', stderr);
    run->position.origin_time = qg_time(run->model);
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

static bool plan(qg_run *run, failure *why) {
    run->plan = (schedule){.config = &run->config, .position = &run->position, .model = run->model};
    return schedule_plan(&run->plan, &run->setup.wind, why);
}

bool run_prepare(qg_run *run, bool resume, failure *why) {
    const run_position *position = &run->position;
    run->position.time_step = run->config.step;
    return ranks_agree(setup_build(&run->config, &run->setup, &run->memory, why), why) &&
           create_model(run, why) &&
           history_open(&run->output, run->output_path, &run->description, why) &&
           (!resume || restore(run, why)) && ranks_agree(plan(run, why), why) &&
           history_resume(&run->output, position->records, (uint32_t)position->record_crc, why) &&
           (!run->output.has_other_physics || qg_adopt_state(run->model, why));
}

void run_release(qg_run *run) {
    history_close(&run->output);
    qg_destroy(run->model);
    pool_free(&run->memory);
}
