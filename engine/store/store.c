/* The public calls that save and load, and the list of the sections. */
#include "engine/context/arguments.h"
#include "engine/factor/rank.h"
#include "engine/solver/singular.h"
#include "engine/store/sections.h"

#include <hew/store.h>

#include <float.h>

static bool has_nearby(const hew_solver *solver) {
    return hew_has_stand_in(&solver->problem);
}

static bool has_points(const hew_solver *solver) {
    return solver->problem.points != NULL;
}

static bool has_parts(const hew_solver *solver) {
    return solver->problem.parts.labels != NULL;
}

static bool has_near_null(const hew_solver *solver) {
    return hew_problem_hints(&solver->problem, &solver->context.settings).near_null.values != NULL;
}

static bool has_signs(const hew_solver *solver) {
    return solver->preconditioner.factorisation.factor.total.report.negative > 0;
}

static bool has_border(const hew_solver *solver) {
    return solver->preconditioner.factorisation.factor.border.count > 0;
}

static const struct {
    const char *tag;
    hew_section_writer save;
    hew_section_reader load;
    bool (*is_needed)(const hew_solver *solver); /* NULL if every file has the section */
} sections[] = {
    {"MATR", hew_save_matrix, hew_load_matrix, NULL},
    {"NEAR", hew_save_nearby, hew_load_nearby, has_nearby},
    {"COOR", hew_save_points, hew_load_points, has_points},
    {"PART", hew_save_parts, hew_load_parts, has_parts},
    {"NULL", hew_save_near_null, hew_load_near_null, has_near_null},
    {"OPTS", hew_save_options, hew_load_options, NULL},
    {"PLAN", hew_save_plan, hew_load_plan, NULL},
    {"SCAL", hew_save_scales, hew_load_scales, NULL},
    {"ORDR", hew_save_order, hew_load_order, NULL},
    {"TREE", hew_save_tree, hew_load_tree, NULL},
    {"BLOC", hew_save_blocks, hew_load_blocks, NULL},
    {"VALS", hew_save_values, hew_load_values, NULL},
    {"PIVT", hew_save_pivots, hew_load_pivots, NULL},
    {"SIGN", hew_save_signs, hew_load_signs, has_signs},
    {"BORD", hew_save_border, hew_load_border, has_border},
};

enum {
    SECTIONS = sizeof sections / sizeof *sections
};

/* Arrays go to and from the file as they are in memory. */
static hew_status check_byte_order(hew_error *error) {
    if (__BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "saved factors need a little-endian processor");
    return HEW_OK;
}

/* ---- Saving ---- */

static hew_status write_file(hew_writer *w, const hew_solver *solver, int64_t length) {
    hew_write_header(w, length);
    for (int s = 0; s < SECTIONS; s++)
        if (!sections[s].is_needed || sections[s].is_needed(solver))
            hew_write_section(w, sections[s].tag, sections[s].save, solver);
    return hew_writer_finish(w);
}

/* Checks that the solver can be saved, and finds the length of its file. */
static hew_status measure(const hew_solver *solver, int64_t *length, hew_error *error) {
    HEW_REQUIRE(solver, "the solver", error);
    HEW_TRY(check_byte_order(error));
    const hew_preconditioner *m = &solver->preconditioner;
    if (!m->ready)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT,
                        "there is no factor to save; call hew_solver_factor first");
    hew_writer counter = {0};
    if (m->other || write_file(&counter, solver, 0) != HEW_OK)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT,
                        "the method %s cannot be saved; only a sparse factor can: cholesky, ldlt, "
                        "lu, dd or block-diagonal",
                        hew_plan_name(&m->plan));
    *length = counter.written;
    return HEW_OK;
}

hew_status hew_solver_save(const hew_solver *solver, const char *path, hew_error *error) {
    int64_t length = 0;
    HEW_REQUIRE(path, "the path", error);
    HEW_TRY(measure(solver, &length, error));
    /* A factor that has only just fitted in max-memory is the one most worth keeping. */
    hew_memory memory;
    hew_memory_init(&memory, INT64_MAX);
    hew_output output;
    hew_writer w = {hew_allocate(&memory, HEW_STORE_PIECE, 1), .output = &output};
    if (!w.bytes)
        return hew_memory_explain(&memory, HEW_OUT_OF_MEMORY, error);
    hew_status status = hew_output_open(&output, path, error);
    if (status == HEW_OK)
        status = write_file(&w, solver, length);
    hew_release(w.bytes);
    return hew_output_close(&output, status);
}

hew_status hew_solver_save_bytes(const hew_solver *solver, int64_t capacity, void *bytes,
                                 int64_t *size, hew_error *error) {
    HEW_REQUIRE(size, "the place for the size", error);
    HEW_TRY(measure(solver, size, error));
    if (!bytes)
        return HEW_OK;
    if (capacity < *size)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "saving takes %lld bytes, but there are only %lld",
                        (long long)*size, (long long)capacity);
    return write_file(&(hew_writer){.bytes = bytes}, solver, *size);
}

/* ---- Loading ---- */

static void empty(hew_solver *solver) {
    hew_forget_matrix(&solver->preconditioner);
    hew_problem_release(&solver->problem);
    solver->problem = (hew_problem){.takes_singletons = solver->problem.takes_singletons};
    solver->context.statistics.n = solver->context.statistics.nonzeros = 0;
}

/* Derives what a factorisation would have left, apart from the factor itself. */
static hew_status make_ready(hew_solver *solver) {
    hew_preconditioner *m = &solver->preconditioner;
    const hew_plan *plan = &m->plan;
    hew_statistics *s = &solver->context.statistics;
    if (hew_plan_is_direct(plan))
        HEW_TRY(hew_reveal_rank(m->context, &m->problem->matrix, &m->factorisation));
    hew_describe_factor(m);
    s->n = solver->problem.size;
    s->nonzeros = (double)hew_pattern_entries(&solver->problem.matrix.rows.pattern);
    const bool has_become_ldlt = plan->method == HEW_CHOLESKY && plan->variant <= HEW_LU &&
                                 plan->signs == HEW_SIGNS_OF_A && s->negative_pivots > 0;
    s->method = has_become_ldlt ? hew_method_name(HEW_LDLT) : hew_plan_name(plan);
    s->precision = plan->single ? "single" : "double";
    s->eps = plan->eps;
    s->shift = plan->shift;
    const hew_diagnosis learnt = m->diagnosis;
    hew_forget_diagnosis(m);
    /* Version 1 may call A singular without a null vector, or a factor's error small without
     * having measured it, so such a finding is made again. */
    if (m->diagnosis.finding == HEW_NOT_PROBED &&
        (learnt.finding != HEW_NULL_SPACE || plan->threshold > 0)) {
        m->diagnosis.finding = learnt.finding;
        m->diagnosis.amplification = learnt.amplification;
        m->diagnosis.nullness = learnt.nullness;
    }
    solver->problem.singular &= plan->threshold > 0;
    s->singular = solver->problem.singular;
    HEW_TRY(hew_note_null_pivots(m));
    solver->problem.has_pattern = m->ready = true;
    return HEW_OK;
}

static hew_status read_sections(hew_reader *r, hew_solver *solver) {
    for (int s = 0; s < SECTIONS; s++)
        if (!sections[s].is_needed || strcmp(r->tag, sections[s].tag) == 0)
            HEW_TRY(hew_read_section(r, sections[s].tag, sections[s].load, solver));
    HEW_TRY(hew_read_end(r));
    HEW_TRY(make_ready(solver));
    solver->context.settings = r->settings;
    return HEW_OK;
}

/* What the solver holds goes as soon as the header has passed, to make room. */
static hew_status read_file(hew_reader r, hew_solver *solver) {
    HEW_TRY(check_byte_order(r.context->error));
    hew_status status = hew_read_header(&r);
    if (status == HEW_OK) {
        empty(solver);
        status = read_sections(&r, solver);
        if (status != HEW_OK)
            empty(solver);
    }
    hew_reader_release(&r);
    return status;
}

hew_status hew_solver_load(hew_solver *solver, const char *path, hew_error *error) {
    HEW_REQUIRE(solver, "the solver", error);
    HEW_REQUIRE(path, "the path", error);
    hew_context *context = &solver->context;
    hew_status status = hew_call_begin(context, HEW_FACTOR, error);
    if (status != HEW_OK)
        return hew_call_end(context, status);
    hew_input input;
    status = hew_input_open(&input, path, &context->memory, error);
    if (status == HEW_OK)
        status = read_file((hew_reader){context, input.name, .input = &input}, solver);
    hew_input_close(&input);
    return hew_call_end(context, status);
}

hew_status hew_solver_load_bytes(hew_solver *solver, const void *bytes, int64_t size,
                                 hew_error *error) {
    HEW_REQUIRE(solver, "the solver", error);
    HEW_REQUIRE(bytes, "the pointer to the bytes", error);
    if (size < 0)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "there cannot be %lld bytes", (long long)size);
    hew_context *context = &solver->context;
    hew_status status = hew_call_begin(context, HEW_FACTOR, error);
    if (status == HEW_OK)
        status = read_file((hew_reader){context, "the bytes", .bytes = {bytes, size}}, solver);
    return hew_call_end(context, status);
}

hew_status hew_solver_get_scalar(const hew_solver *solver, hew_scalar *scalar, hew_error *error) {
    HEW_REQUIRE(solver, "the solver", error);
    HEW_REQUIRE(scalar, "the place for the type", error);
    if (!solver->preconditioner.ready)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "there is no factor; load or factor one first");
    *scalar = hew_scalar_of(solver->problem.rounding > DBL_EPSILON,
                            solver->problem.matrix.rows.is_complex);
    return HEW_OK;
}
