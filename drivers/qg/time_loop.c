#include "qg/time_loop.h"

#include <inttypes.h>
#include <signal.h>

#include "qg/report.h"
#include "support/crowding.h"
#include "support/stopwatch.h"

static volatile sig_atomic_t received_signal;

static void note_signal(int number) { received_signal = number; }

/* mpirun passes SIGUSR1 on without killing the ranks. With SIGXFSZ ignored, a limit on the size of
 * files is one more failed write. */
static void catch_signals(void) {
    struct sigaction action = {.sa_flags = SA_RESTART};
    action.sa_handler = note_signal;
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGUSR1, &action, NULL);
    signal(SIGXFSZ, SIG_IGN);
}

static int signal_of_any_rank(void) {
    double number = received_signal;
    ranks_max(&number, 1);
    return (int)number;
}

static bool measure(qg_run *run, failure *why) {
    const qg_counts *counts = qg_counts_of(run->model);
    return ranks_agree(record_measure(&run->latest, run->model), why) ||
           FAIL(why, "the run blew up at step %" PRIu64 ", with a CFL number of %.3g",
                counts->steps, counts->cfl);
}

static bool write_checkpoint(qg_run *run, failure *why) {
    return checkpoint_write(run->checkpoint_path, &run->setup, run->model, &run->position, why);
}

static bool write_record(qg_run *run, failure *why) {
    if (!history_append(&run->output, &run->latest, why)) return false;
    qg_clear_means(run->model);
    run->position.records = run->output.count;
    run->position.record_step = qg_counts_of(run->model)->steps;
    run->position.record_crc = run->output.last_crc;
    return true;
}

static bool take_step(qg_run *run, crowding *crowd, failure *why) {
    crowding_begin_step(crowd);
    const double start = stopwatch_seconds();
    const bool is_stable = qg_step(run->model, schedule_next_stop(&run->plan), why);
    run->stepping_seconds += stopwatch_seconds() - start;
    run->steps_taken++;
    crowding_end_step(crowd);
    return is_stable;
}

static exit_status advance(qg_run *run, progress_line *progress, failure *why) {
    /* A rank's threads also idle while it waits for the others. */
    const bool may_choose_threads = !run->setup.solver.threads && ranks_count() == 1;
    crowding crowd = may_choose_threads ? crowding_watch() : (crowding){0};
    while (true) {
        const bool is_due = schedule_has_record_due(&run->plan);
        const bool is_over = schedule_is_over(&run->plan);
        run->stop_signal = is_over ? 0 : signal_of_any_rank();
        if (is_due) qg_complete_sums(run->model);
        if (is_due || run->stop_signal) {
            if (!measure(run, why)) return STATUS_NOT_CONVERGED;
            if (is_due && !write_record(run, why)) return STATUS_BAD_INPUT;
            if (!write_checkpoint(run, why)) return STATUS_BAD_INPUT;
        }
        if (is_over || run->stop_signal) return STATUS_DONE;
        if (!take_step(run, &crowd, why)) return STATUS_NOT_CONVERGED;
        progress_update(progress, run);
    }
}

exit_status run_to_end(qg_run *run, failure *why) {
    catch_signals();
    if (!measure(run, why)) return STATUS_NOT_CONVERGED;
    /* This replaces an earlier run's checkpoint before that run's output is replaced. */
    if (run->position.records == 0 && !write_checkpoint(run, why)) return STATUS_BAD_INPUT;
    run->has_started = true;
    progress_line progress = progress_begin(run);
    const exit_status status = advance(run, &progress, why);
    progress_end(&progress, run);
    if (status == STATUS_NOT_CONVERGED)
        failure_append(why, "; the last good state is kept in %s and %s", run->output_path,
                       run->checkpoint_path);
    return status;
}
