#include "qg/model/state.h"

#include <string.h>

/* Lists q, or a rate of it, and then its circulations. */
static qg_state_part *list_with_circulations(const qg_model *model, double *q,
                                             qg_state_part *next) {
    const size_t bytes = sizeof *q * (size_t)(model->size - model->points);
    *next++ = (qg_state_part){q, 0};
    if (bytes) *next++ = (qg_state_part){q + model->points, bytes};
    return next;
}

size_t qg_state(qg_model *model, qg_state_part parts[QG_MOST_STATE_PARTS]) {
    _Static_assert(QG_MOST_STATE_PARTS == 4 + 3 * REMEMBERED + QG_LATER_STATE_PARTS,
                   "the parts that are listed here");
    qg_state_part *next = parts;
    *next++ = (qg_state_part){model->counts, sizeof *model->counts};
    *next++ = (qg_state_part){model->mean, sizeof *model->mean * (size_t)model->basin.nz};
    next = list_with_circulations(model, model->q, next);
    for (int slot = 0; slot < REMEMBERED; slot++) {
        *next++ = (qg_state_part){model->psi[slot], 0};
        next = list_with_circulations(model, model->rate[slot], next);
    }
    *next++ = (qg_state_part){&model->clock, sizeof model->clock};
    *next++ = (qg_state_part){&model->summed, sizeof model->summed};
    *next++ = (qg_state_part){model->psi_sum, 0};
    *next++ = (qg_state_part){model->kinetic_sum, 0};
    return (size_t)(next - parts);
}

/* Format 1 kept each level's mean of psi, which differs where g varies across the basin, and its
 * past tendencies had other fluxes through the walls. */
void qg_complete_state(qg_model *model, double time, double last_step) {
    model->clock = (qg_clock){time, {last_step}};
    model->counts->past_steps = 0;
    memcpy(model->mean, qg_flat_part(model, present_psi(model)),
           sizeof(double) * (size_t)model->basin.nz);
    const double energy = qg_energy(model, present_psi(model));
    model->summed = (time_sums){.first_energy = energy, .measured_energy = energy};
}

/* The energy may jump, which is no loss of the scheme's. */
bool qg_adopt_state(qg_model *model, failure *why) {
    model->counts->past_steps = 0;
    if (!qg_invert(model, model->q, present_psi(model), why)) return false;
    model->summed.first_energy +=
        qg_energy(model, present_psi(model)) - model->summed.measured_energy;
    return true;
}

double qg_time(const qg_model *model) { return model->clock.time; }

qg_counts *qg_counts_of(qg_model *model) { return model->counts; }

qg_layout qg_layout_of(const qg_model *model) {
    const qg_basin *basin = &model->basin;
    return (qg_layout){.islands = basin->coasts ? (size_t)basin->coasts - 1 : 0,
                       .filled_nodes = basin->filled_nodes,
                       .bottom_cliffs = model->dynamics.bottom_cliffs,
                       .wind_cliffs = model->dynamics.wind.cliffs,
                       .starts_with_jump = model->starts_with_jump,
                       .wet = basin->whole_wet,
                       .solver = model->solver,
                       .tiling = &model->tiling,
                       .whole_level = model->whole_level};
}

/* The others wait for the first rank's word, or their later levels would pile up in its queue. */
void qg_gather_level(const qg_layout *layout, const double *own) {
    bool is_ready = true;
    ranks_broadcast(&is_ready, sizeof is_ready);
    tiles_gather(layout->tiling, own, layout->whole_level);
}
