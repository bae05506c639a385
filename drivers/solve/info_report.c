#include "solve/info_report.h"

#include <stdio.h>

#include "solve/mesh_report.h"

/* ---- Facts ---- */

static const char *format_name(const dataset *file) {
    static const char *const names[] = {[NC_FORMAT_CLASSIC] = "classic",
                                        [NC_FORMAT_64BIT_OFFSET] = "classic, 64-bit offsets",
                                        [NC_FORMAT_64BIT_DATA] = "classic, 64-bit data",
                                        [NC_FORMAT_NETCDF4] = "NetCDF-4",
                                        [NC_FORMAT_NETCDF4_CLASSIC] = "NetCDF-4, classic model"};
    int format = 0;
    nc_inq_format(file->id, &format);
    return format > 0 && (size_t)format < sizeof names / sizeof *names ? names[format] : "unknown";
}

/* An axis in the file's order and units. */
typedef struct {
    char role[2];
    const axis *line;
    bool has_range, is_even, is_periodic;
    double first, last;
    short_text positive; /* "up", "down" or empty */
} axis_facts;

static bool has_even_steps(const axis *line) {
    for (size_t n = 2; n < line->length; n++) {
        const double step = line->nodes[1] - line->nodes[0];
        if (fabs(line->nodes[n] - line->nodes[n - 1] - step) > 1e-9 * fabs(step)) return false;
    }
    return true;
}

/* The axes are numbered z, y, x, and then the times. False if the file lacks this one. */
static bool find_axis_facts(const file_survey *survey, int number, axis_facts *facts) {
    const axis_role role = number < AXIS_COUNT ? (axis_role)number : AXIS_TIME;
    const file_grid *grid = &survey->input.grid;
    const axis *line = role == AXIS_TIME ? &grid->times[number - AXIS_COUNT] : &grid->axes[role];
    if (line->dimension == NO_ID) return false;
    const int flag = role == AXIS_X ? ICMG_X : role == AXIS_Y ? ICMG_Y : 0;
    *facts =
        (axis_facts){.role = {axis_letter(role)},
                     .line = line,
                     .has_range = line->coordinate != NO_ID && line->nodes,
                     .is_periodic = (survey->periodic | survey->input.problem.periodic) & flag};
    facts->positive = dataset_attribute(&survey->input.file, line->coordinate, "positive");
    if (!facts->has_range) return true;
    const double scale = line->scale, low = line->nodes[0] / scale;
    const double high = line->nodes[line->length - 1 + line->repeats_first] / scale;
    facts->first = line->reversed ? high : low;
    facts->last = line->reversed ? low : high;
    facts->is_even = has_even_steps(line);
    return true;
}

static const char *direction(const axis_facts *facts) {
    return facts->last < facts->first ? "descending" : "ascending";
}

static size_t count_water(const icmg_problem *problem) {
    size_t water = 0;
    for (size_t n = 0; n < problem->nx * problem->ny; n++) water += problem->mask[n] != 0;
    return water;
}

static size_t count_wet_cells(const icmg_problem *problem) {
    size_t wet = 0;
    for (size_t n = 0; n < problem->nx * problem->ny * problem->nz; n++)
        wet += problem->cell_mask[n];
    return wet;
}

static bool is_unused(const problem_file *input, int id) {
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) {
        const term *entry = &input->terms[kind];
        if (entry->source == SOURCE_VARIABLE && !entry->is_elsewhere && entry->stored.id == id)
            return false;
    }
    const node_positions *nodes = &input->grid.positions;
    if (nodes->origin == POSITIONS_OF_INPUT && (id == nodes->x_id || id == nodes->y_id))
        return false;
    return !metrics_use(&input->metrics, id) && !(input->has_grid && input->grid.rhs.id == id) &&
           !variable_is_coordinate(&input->file, id);
}

/* The ends are closed unless a term says otherwise, which goes without saying. */
static bool is_listed(const term *entry) {
    return entry->kind >= TERM_TOP_FLUX ? term_is_given(entry) : entry->source != SOURCE_UNUSED;
}

static const char *origin(const term *entry) {
    if (entry->source == SOURCE_DEFAULT) return entry->fallback;
    return entry->source == SOURCE_NUMBERS ? entry->numbers : entry->label;
}

/* ---- JSON ---- */

static void add_axes(json_object *object, const file_survey *survey) {
    json_list list = json_list_begin(object, "axes");
    axis_facts facts;
    for (int n = 0; n < AXIS_COUNT + survey->input.grid.time_count; n++) {
        if (!find_axis_facts(survey, n, &facts)) continue;
        json_object item = json_item_begin(&list);
        json_string(&item, "role", facts.role);
        json_string(&item, "name", facts.line->name);
        json_count(&item, "length", axis_file_length(facts.line));
        json_string(&item, "units", facts.line->units.text);
        json_boolean(&item, "periodic", facts.is_periodic);
        if (facts.line->is_guessed) json_boolean(&item, "guessed", true);
        if (facts.positive.text[0]) json_string(&item, "positive", facts.positive.text);
        if (facts.has_range) {
            json_number(&item, "first", facts.first);
            json_number(&item, "last", facts.last);
            json_string(&item, "direction", direction(&facts));
            json_boolean(&item, "even", facts.is_even);
        }
        json_item_end(&item);
    }
    json_list_end(&list);
}

static void add_terms(json_object *object, const problem_file *input) {
    static const char *const keys[] = {
        [SOURCE_DEFAULT] = "default", [SOURCE_NUMBERS] = "numbers", [SOURCE_VARIABLE] = "variable"};
    json_list list = json_list_begin(object, "terms");
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) {
        const term *entry = &input->terms[kind];
        if (!is_listed(entry)) continue;
        json_object item = json_item_begin(&list);
        json_string(&item, "term", term_name(kind));
        json_string(&item, keys[entry->source], origin(entry));
        json_item_end(&item);
    }
    json_list_end(&list);
}

static void add_file(json_object *object, const file_survey *survey) {
    const problem_file *input = &survey->input;
    json_string(object, "format", format_name(&input->file));
    json_boolean(object, "gzipped", input->file.is_gzipped);
    if (input->has_grid) {
        json_string(object, survey->lacks_f ? "stand_in" : "rhs", input->grid.rhs.name);
        json_boolean(object, "sphere", input->grid.on_sphere);
        json_count(object, "records", file_grid_records(&input->grid));
        add_axes(object, survey);
    }
    add_terms(object, input);
    json_list unused = json_list_begin(object, "unused");
    for (int id = 0; id < dataset_variable_count(&input->file); id++)
        if (is_unused(input, id))
            json_item_string(&unused, dataset_variable_name(&input->file, id).text);
    json_list_end(&unused);
    if (input->problem.nx) mesh_report_json(object, input);
    if (input->problem.mask) json_count(object, "water", count_water(&input->problem));
    if (input->problem.cell_mask) json_count(object, "wet_cells", count_wet_cells(&input->problem));
    if (survey->has_coasts) {
        json_count(object, "basins", survey->basins);
        json_count(object, "coasts", survey->coasts);
    }
    json_list notes = json_list_begin(object, "notes");
    for (size_t n = 0; n < input->notes.count; n++)
        json_item_string(&notes, input->notes.items[n].message);
    json_list_end(&notes);
}

void info_report_json(const file_survey *survey, const char *error) {
    json_object object = json_begin(stdout);
    json_boolean(&object, "solvable", survey->is_solvable);
    if (survey->input.file.path) add_file(&object, survey);
    if (error) json_string(&object, "error", error);
    json_end(&object);
}

/* ---- Text ---- */

static const char *plural(size_t count) { return count == 1 ? "" : "s"; }

static void print_axis(const axis_facts *facts) {
    const axis *line = facts->line;
    printf("  %s  %-14s %6zu", facts->role, line->name, axis_file_length(line));
    if (facts->has_range)
        printf("  %g to %g %s", facts->first, facts->last,
               line->units.text[0] ? line->units.text : "without units");
    else if (line->coordinate == NO_ID)
        printf("  no coordinate");
    if (facts->has_range && line->length > 1)
        printf(", %s, %s", direction(facts), facts->is_even ? "even" : "uneven");
    if (facts->positive.text[0]) printf(", positive %s", facts->positive.text);
    printf("%s\n", facts->is_periodic ? ", periodic" : "");
}

static void print_grid(const file_survey *survey) {
    const file_grid *grid = &survey->input.grid;
    const size_t records = file_grid_records(grid);
    printf("\nAxes, on %s, with %zu record%s:\n", grid->on_sphere ? "the sphere" : "a plane",
           records, plural(records));
    axis_facts facts;
    for (int role = AXIS_X; role >= AXIS_Z; role--)
        if (find_axis_facts(survey, role, &facts)) print_axis(&facts);
    for (int n = 0; n < grid->time_count; n++)
        if (find_axis_facts(survey, AXIS_COUNT + n, &facts)) print_axis(&facts);
    if (survey->input.problem.nx) mesh_report_text(&survey->input);
}

static void print_dimensions(const dataset *file, const variable *stored) {
    for (int n = 0; n < stored->rank; n++)
        printf("%s%s", n ? ", " : "(", dataset_dimension_name(file, stored->dimensions[n]).text);
    if (stored->rank > 0) putchar(')');
}

static void print_terms(const file_survey *survey) {
    const problem_file *input = &survey->input;
    printf("\nTerms:\n");
    if (input->has_grid) {
        printf("  %-12s %s%s", "f", survey->lacks_f ? "absent; shown for " : "",
               input->grid.rhs.name);
        print_dimensions(&input->file, &input->grid.rhs);
        putchar('\n');
    }
    for (term_kind kind = 0; kind < TERM_COUNT; kind++) {
        const term *entry = &input->terms[kind];
        if (!is_listed(entry)) continue;
        printf("  %-12s %s%s", term_name(kind), entry->source == SOURCE_DEFAULT ? "default: " : "",
               origin(entry));
        if (entry->source == SOURCE_VARIABLE) print_dimensions(entry->file, &entry->stored);
        putchar('\n');
    }
}

static void print_unused(const problem_file *input) {
    const char *heading = "\nNot used:\n";
    variable stored;
    failure unused;
    for (int id = 0; id < dataset_variable_count(&input->file); id++) {
        if (!is_unused(input, id)) continue;
        printf("%s  %s", heading, dataset_variable_name(&input->file, id).text);
        if (dataset_describe_id(&input->file, id, &stored, &unused))
            print_dimensions(&input->file, &stored);
        putchar('\n');
        heading = "";
    }
}

static void print_water(const file_survey *survey) {
    const icmg_problem *problem = &survey->input.problem;
    printf("\nWater: %zu of %zu columns", count_water(problem), problem->nx * problem->ny);
    if (problem->cell_mask)
        printf(", %zu of %zu cells over a sea floor", count_wet_cells(problem),
               problem->nx * problem->ny * problem->nz);
    if (survey->has_coasts) printf(", in %zu basin%s", survey->basins, plural(survey->basins));
    if (survey->coasts > 0) printf(" with %zu coast%s", survey->coasts, plural(survey->coasts));
    printf(".\n");
}

void info_report_text(const file_survey *survey) {
    const problem_file *input = &survey->input;
    printf("%s: %s%s\n", input->file.path, format_name(&input->file),
           input->file.is_gzipped ? ", gzipped" : "");
    if (input->has_grid) print_grid(survey);
    if (input->terms[TERM_MASK].source != SOURCE_UNUSED) print_terms(survey);
    print_unused(input);
    if (input->problem.mask) print_water(survey);
    for (size_t n = 0; n < input->notes.count; n++)
        printf("%s%s\n", n ? "" : "\n", input->notes.items[n].message);
}
