#include "shared_sample.h"

#include <mpi.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static char case_name[200];
static int cases;

int own_rank(void) {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank;
}

int rank_count(void) {
    int count = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    return count;
}

void begin_case(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(case_name, sizeof case_name, format, arguments);
    va_end(arguments);
    cases++;
}

int cases_begun(void) { return cases; }

void expect(int holds, const char *format, ...) {
    if (holds) return;
    char reason[600];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    fprintf(stderr, "rank %d of %d, %s: %s\n", own_rank(), rank_count(), case_name, reason);
    MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

static icmg_tile whole_tile(const sample *whole) {
    return (icmg_tile){0, 0, whole->problem.nx, whole->problem.ny, MPI_Comm_c2f(MPI_COMM_WORLD)};
}

static void keep_side(icmg_tile *tile, int across, size_t cut, int far_side) {
    size_t *first = across ? &tile->i : &tile->j, *count = across ? &tile->nx : &tile->ny;
    *first += far_side ? cut : 0;
    *count = far_side ? *count - cut : cut;
}

icmg_tile random_tile(sample *whole) {
    sample dice = {.random_state = sample_pick(whole, 1 << 30)};
    icmg_tile tile = whole_tile(whole);
    for (int rank = own_rank(), count = rank_count(); count > 1;) {
        const int across = (int)sample_pick(&dice, 2), near = count / 2, far_side = rank >= near;
        const size_t length = across ? tile.nx : tile.ny;
        const size_t cut = sample_pick(&dice, 6) ? sample_pick(&dice, length + 1)
                                                 : sample_pick(&dice, 2) * (length > 0);
        keep_side(&tile, across, cut, far_side);
        dice.random_state += (uint64_t)far_side;
        rank -= far_side ? near : 0;
        count = far_side ? count - near : near;
    }
    return tile;
}

icmg_tile tile_meeting_at(const sample *whole, size_t i, size_t j) {
    icmg_tile tile = whole_tile(whole);
    const int rank = own_rank(), side = rank % 2;
    if (rank_count() > 1) keep_side(&tile, 1, i, side);
    if (rank_count() > 2 + side) keep_side(&tile, 0, j, rank / 2);
    if (rank >= 4) tile.nx = 0;
    return tile;
}

static icmg_field cut_field(const shared_sample *part, icmg_field field, size_t levels) {
    if (!field.values) return field;
    const icmg_problem *whole = &part->whole->problem;
    const icmg_tile *tile = &part->tile;
    const int along_x = (field.shape & ICMG_X) != 0, along_y = (field.shape & ICMG_Y) != 0;
    const size_t nx = along_x ? tile->nx : 1, ny = along_y ? tile->ny : 1;
    const size_t count = nx * ny * (field.shape & ICMG_Z ? levels : 1);
    double *values = count ? sample_zeros(part->whole, count) : NULL;
    for (size_t n = 0; n < count; n++) {
        size_t at = n / nx / ny;
        if (along_y) at = at * whole->ny + tile->j + n / nx % ny;
        if (along_x) at = at * whole->nx + tile->i + n % nx;
        values[n] = field.values[at];
    }
    return icmg_array(values, field.shape);
}

double *cut_volume(const shared_sample *part, const double *values, size_t levels) {
    return (double *)cut_field(part, icmg_volume(values), levels).values;
}

static const unsigned char *cut_mask(const shared_sample *part, const unsigned char *mask,
                                     size_t levels) {
    if (!mask) return NULL;
    const icmg_problem *whole = &part->whole->problem;
    const icmg_tile *tile = &part->tile;
    const size_t nodes = tile->nx * tile->ny;
    unsigned char *own = (unsigned char *)sample_zeros(part->whole, nodes * levels + 1);
    for (size_t n = 0; n < nodes * levels; n++) {
        const size_t row = n / nodes * whole->ny + tile->j + n % nodes / tile->nx;
        own[n] = mask[row * whole->nx + tile->i + n % tile->nx];
    }
    return own;
}

icmg_changes cut_changes(const shared_sample *part, icmg_changes whole) {
    const size_t nz = part->whole->problem.nz;
    return (icmg_changes){
        cut_field(part, whole.a, nz),       cut_field(part, whole.g, nz - 1),
        cut_field(part, whole.c, nz),       cut_field(part, whole.wall, nz),
        cut_field(part, whole.top_data, 1), cut_field(part, whole.bottom_data, 1)};
}

shared_sample share_sample(sample *whole, icmg_tile tile) {
    const icmg_problem *p = &whole->problem;
    const icmg_metrics *m = &p->metrics;
    shared_sample part = {whole, tile, *p, .points = tile.nx * tile.ny * p->nz};
    const icmg_changes fields =
        cut_changes(&part, (icmg_changes){p->a, p->g, p->c, p->wall, p->top_data, p->bottom_data});
    sample_change(&part.problem, &fields);
    part.problem.mask = cut_mask(&part, whole->mask, 1);
    part.problem.cell_mask = cut_mask(&part, p->cell_mask, p->nz);
    part.problem.cell_dz = cut_volume(&part, p->cell_dz, p->nz);
    part.problem.metrics =
        (icmg_metrics){cut_volume(&part, m->area, 1), cut_volume(&part, m->east_step, 1),
                       cut_volume(&part, m->east_width, 1), cut_volume(&part, m->north_step, 1),
                       cut_volume(&part, m->north_width, 1)};
    part.f = cut_volume(&part, whole->f, p->nz);
    part.u = part.points ? sample_zeros(whole, part.points) : NULL;
    return part;
}
