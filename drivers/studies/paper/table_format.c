#include "studies/paper/table_format.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "cli/cycle_options.h"
#include "studies/paper/cube.h"

enum { COLUMNS = 12, CELL_SIZE = 32 };

typedef struct {
    char cells[COLUMNS][CELL_SIZE];
} table_line;

static const table_line key_heads = {{"table", "nu1", "nu2", "smoother", "prolongation", "C",
                                      "nu_b", "w_b", "basic", "constrained", "paper_basic",
                                      "paper_constrained"}};
static const table_line latex_heads = {{"table", "$\\nu_1$", "$\\nu_2$", "smoother", "prolongation",
                                        "$C$", "$\\nu_b$", "$w_b$", "basic", "constrained",
                                        "paper basic", "paper constrained"}};

typedef struct {
    const char *name;
    const table_line *heads;
    const char *before_title, *after_title; /* NULL: one table, whose first column is the number */
    const char *line_start, *separator, *line_end;
    const char *below_heads, *closing;
    bool aligned;
} table_style;

static const table_style styles[] = {
    [FORMAT_TEXT] = {"text", &key_heads, "", "\n\n", "  ", "  ", "\n", "", "", true},
    [FORMAT_MARKDOWN] = {"markdown", &key_heads, "### ", "\n\n", "| ", " | ", " |\n",
                         "|--:|--:|---|---|--:|--:|--:|--:|--:|--:|--:|\n", "", false},
    [FORMAT_CSV] = {"csv", &key_heads, NULL, NULL, "", ",", "\n", "", "", false},
    [FORMAT_LATEX] = {"latex", &latex_heads, "% ", "\n\\begin{tabular}{rrllrrrrrrr}\n\\hline\n", "",
                      " & ", " \\\\\n", "\\hline\n", "\\hline\n\\end{tabular}\n", false},
};

const char *table_format_name(int format) {
    return (size_t)format < sizeof styles / sizeof *styles ? styles[format].name : NULL;
}

static table_line format_row(const measured_row *row) {
    const paper_row *paper = row->paper;
    table_line line;
    char(*cell)[CELL_SIZE] = line.cells;
    snprintf(*cell++, CELL_SIZE, "%d", paper->table);
    snprintf(*cell++, CELL_SIZE, "%d", paper->pre_sweeps);
    snprintf(*cell++, CELL_SIZE, "%d", paper->post_sweeps);
    snprintf(*cell++, CELL_SIZE, "%s", smoother_name((int)paper->smoother));
    snprintf(*cell++, CELL_SIZE, "%s",
             paper->smoother == ICMG_SMOOTHER_ZEBRA ? "none"
                                                    : prolongation_name((int)paper->prolongation));
    snprintf(*cell++, CELL_SIZE, paper->anisotropy == VARIABLE_ANISOTROPY ? "variable" : "%g",
             paper->anisotropy);
    snprintf(*cell++, CELL_SIZE, "%d", paper->boundary_sweeps);
    snprintf(*cell++, CELL_SIZE, "%d", paper->strip_width);
    snprintf(*cell++, CELL_SIZE, "%.3f", row->basic);
    snprintf(*cell++, CELL_SIZE, "%.3f", row->constrained);
    snprintf(*cell++, CELL_SIZE, "%.3f", paper->basic);
    snprintf(*cell, CELL_SIZE, isinf(paper->constrained) ? "DIV" : "%.3f", paper->constrained);
    return line;
}

static int column_width(int column) {
    const char *head = key_heads.cells[column];
    return (int)strlen(strcmp(head, "C") == 0 ? "variable" : head);
}

static void print_line(const table_line *line, const table_style *style) {
    const int first = style->before_title ? 1 : 0;
    for (int n = first; n < COLUMNS; n++)
        printf("%s%*s", n == first ? style->line_start : style->separator,
               style->aligned ? column_width(n) : 0, line->cells[n]);
    fputs(style->line_end, stdout);
}

static void open_table(int table, const table_style *style) {
    if (style->before_title)
        printf("%sTable %d: %s%s", style->before_title, table, paper_table_title(table),
               style->after_title);
    print_line(style->heads, style);
    fputs(style->below_heads, stdout);
}

void tables_print(const measured_row *rows, size_t count, table_format format) {
    const table_style *style = &styles[format];
    open_table(rows[0].paper->table, style);
    for (size_t n = 0; n < count; n++) {
        if (n > 0 && style->before_title && rows[n].paper->table != rows[n - 1].paper->table) {
            printf("%s\n", style->closing);
            open_table(rows[n].paper->table, style);
        }
        const table_line line = format_row(&rows[n]);
        print_line(&line, style);
    }
    fputs(style->closing, stdout);
}
