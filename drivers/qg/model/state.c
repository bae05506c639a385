#include "qg/model/state.h"

/* Lists q, or a rate of it, and then its circulations. */
static qg_state_part *list_with_circulations(const qg_model *model, double *q,
                                             qg_state_part *next) {
    const size_t bytes = sizeof *q * (size_t)(model->size - model->points);
    *next++ = (qg_state_part){q, 0};
    if (bytes) *next++ = (qg_state_part){q + model->points, bytes};
    return next;
}

size_t qg_state(qg_model *model, qg_state_part parts[QG_MOST_STATE_PARTS]) {
    _Static_assert(QG_MOST_STATE_PARTS == 4 + 3 * REMEMBERED, "the parts that are listed here");
    qg_state_part *next = parts;
    *next++ = (qg_state_part){model->counts, sizeof *model->counts};
    *next++ = (qg_state_part){model->mean, sizeof *model->mean * (size_t)model->basin.nz};
    next = list_with_circulations(model, model->q, next);
    for (int slot = 0; slot < REMEMBERED; slot++) {
        *next++ = (qg_state_part){model->psi[slot], 0};
        next = list_with_circulations(model, model->rate[slot], next);
    }
    return (size_t)(next - parts);
}

qg_counts *qg_counts_of(qg_model *model) { return model->counts; }

qg_layout qg_layout_of(const qg_model *model) {
    const qg_basin *basin = &model->basin;
    return (qg_layout){.islands = basin->coasts ? (size_t)basin->coasts - 1 : 0,
                       .filled_nodes = basin->filled_nodes,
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
