/* Tables 1 to 4 of Brandt et al., as printed. */
#ifndef DRIVERS_STUDIES_PAPER_ROWS_H
#define DRIVERS_STUDIES_PAPER_ROWS_H

#include <icmg.h>

enum { PAPER_TABLES = 4, PAPER_ROWS = 48 };

typedef struct {
    int table;
    int pre_sweeps, post_sweeps;
    icmg_smoother smoother;
    icmg_prolongation prolongation;
    int boundary_sweeps, strip_width;
    double anisotropy;
    double basic, constrained; /* the paper's factors; infinite where it prints DIV */
} paper_row;

/* A figure in brackets is a row of its own, after the row that it stands in. */
extern const paper_row paper_rows[PAPER_ROWS];

const char *paper_table_title(int table);

#endif
