#include "streamfunction/streamfunction.h"

#include <string.h>

#include "io/files/atomic_file.h"
#include "streamfunction/flow_output.h"
#include "streamfunction/input/flow_levels.h"
#include "streamfunction/input/flow_setup.h"
#include "support/stopwatch.h"

typedef struct {
    flow_file input;
    flow_split split;
    streamfunction_result *result;
    bool has_noted_land, has_noted_change, is_abandoned;
    failure reason; /* for which the writing is abandoned */
} flow_run;

static void describe_first_level(const flow_run *run) {
    const flow_file *input = &run->input;
    const level_shores *shores = &run->split.shores;
    streamfunction_result *result = run->result;
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++) {
        const char *closure = mesh_closure(&input->mesh, side);
        result->sides[side] = closure ? closure : input->level.is_open[side] ? "open" : "wall";
    }
    result->coast_count = shores->coast_count;
    for (size_t c = 0; c < shores->coast_count && c < MAX_LISTED_COASTS; c++) {
        const mesh_coast *coast = &shores->coasts[c];
        double at[COMPONENTS];
        flow_file_position(input, AT_CORNERS, coast->corner, at);
        result->coasts[c] =
            (listed_coast){input->handedness * coast->psi + 0.0, at[0], at[1], coast->cells};
    }
}

static void add_to_result(flow_run *run, size_t record, size_t level, bool is_new_mask) {
    streamfunction_result *result = run->result;
    const flow_split *split = &run->split;
    if (record == 0 && level == 0) describe_first_level(run);
    result->iterations += (size_t)split->report.iterations;
    result->residual = fmax(result->residual, split->report.residual);
    const short_text name = flow_levels_name(&run->input, record, level);
    if (split->flow_into_land > 0 && !run->has_noted_land) {
        NOTE(&result->notes,
             "There is a large flow through land%s%s: %.2g times the mean in the water. Nothing "
             "passes a wall here, so that shows as divergence; see --mask and --stagger.",
             name.text[0] ? " at " : "", name.text, split->flow_into_land);
        run->has_noted_land = true;
    }
    if (is_new_mask && record > 0 && !run->has_noted_change) {
        NOTE(&result->notes,
             "The land changes in time, first at %s. Each mask numbers its coasts afresh, and "
             "coast_map is that of the first record.",
             name.text);
        run->has_noted_change = true;
    }
}

static bool split_one(flow_run *run, size_t record, size_t level, failure *why) {
    flow_file *input = &run->input;
    if (!flow_levels_read(input, record, level, why)) return false;
    const bool is_new_mask = split_take_mask(&run->split, &input->level);
    if ((is_new_mask && !flow_file_measure(input, run->split.mask, why)) ||
        !split_level(&run->split, &input->level, why))
        return false;
    add_to_result(run, record, level, is_new_mask);
    return true;
}

/* A level's records come together, so that one solver at a time serves each mask. */
static bool split_all(flow_run *run, flow_output *to, failure *why) {
    const streamfunction_settings *settings = run->input.settings;
    const size_t records = run->result->records, total = records * run->result->levels;
    for (size_t n = 0; n < total && to->out.status == NC_NOERR; n++) {
        const size_t record = n % records, level = n / records;
        if (!split_one(run, record, level, why)) {
            const short_text name = flow_levels_name(&run->input, record, level);
            return name.text[0] && failure_locate(why, name.text);
        }
        flow_output_write(to, &run->split, record, level);
        if (settings->progress) settings->progress(settings->context, n + 1, total);
    }
    return run->split.setups > 0 || to->out.status != NC_NOERR ||
           FAIL(why, "there is no water: %s and %s are missing or masked everywhere; see --mask",
                run->result->names[ALONG_X].text, run->result->names[ALONG_Y].text);
}

static bool write_contents(const char *path, void *context, failure *why) {
    flow_run *run = context;
    flow_output to;
    run->is_abandoned = !flow_output_begin(path, &run->input, &to, &run->reason) ||
                        !split_all(run, &to, &run->reason);
    return flow_output_finish(&to, why) && !run->is_abandoned;
}

static void describe_input(const flow_file *input, streamfunction_result *result) {
    for (int along = 0; along < COMPONENTS; along++)
        memcpy(result->names[along].text, input->flow[along].stored.name, NAME_SIZE);
    result->stagger = input->stagger;
    result->direction = input->direction == DIRECTION_AUTO ? DIRECTION_GRID : input->direction;
    result->units = input->psi_units;
    result->nx = input->mesh.problem.nx, result->ny = input->mesh.problem.ny;
    result->levels = flow_file_levels(input), result->records = flow_file_records(input);
}

static bool run_steps(const streamfunction_settings *settings, flow_run *run, failure *why) {
    flow_file *input = &run->input;
    if (!settings->inputs[0])
        return FAIL(why, "no input file; usage: icmg streamfunction IN.nc -o OUT.nc");
    if (!settings->output) return FAIL(why, "no output file; add -o OUT.nc");
    if (!atomic_file_probe(settings->output, why) ||
        !flow_file_open(settings, input, &run->result->notes, why))
        return false;
    if (flow_file_uses(input, settings->output))
        return FAIL(why, "%s would be replaced, but the flow or its grid is read from it",
                    settings->output);
    describe_input(input, run->result);
    if (!split_begin(&run->split, &input->mesh, &settings->solver, &input->memory, why))
        return false;
    if (atomic_file_write(settings->output, write_contents, run, why)) return true;
    if (run->is_abandoned) *why = run->reason;
    return false;
}

exit_status streamfunction_run(const streamfunction_settings *settings,
                               streamfunction_result *result, failure *why) {
    const double start = stopwatch_seconds();
    *result = (streamfunction_result){0};
    pool memory = {0};
    flow_run *run = pool_allocate(&memory, 1, sizeof *run, "the run", why);
    if (!run) return STATUS_BAD_INPUT;
    run->result = result;
    const bool is_done = run_steps(settings, run, why);
    const flow_split *split = &run->split;
    const icmg_status status = split->report.error.status;
    result->setups = split->setups;
    result->divergent_share = split->energy > 0 ? split->divergent_energy / split->energy : 0;
    for (size_t n = 0; n < run->input.file_count; n++) {
        const char *remarks = run->input.files[n].remarks.message;
        if (*remarks) NOTE(&result->notes, "%s", remarks);
    }
    split_end(&run->split);
    flow_file_close(&run->input);
    pool_free(&memory);
    result->seconds = stopwatch_seconds() - start;
    if (is_done) return STATUS_DONE;
    return status >= ICMG_NOT_CONVERGED ? STATUS_NOT_CONVERGED : STATUS_BAD_INPUT;
}
