/* The sections of named values: the options, and the plan with what has been learnt of the matrix.
 * A choice is stored as its word, so the numbers of the enums are no part of the format. */
#include "engine/store/sections.h"
#include "kernels/base/descriptors.h"

#include <float.h>

typedef struct named {
    char name[HEW_WORD_ROOM];
    char word[HEW_WORD_ROOM]; /* empty for a number */
    double number;
} named;

/* With choices, as in "no|yes", the value is a place in that list. */
static void put_named(hew_writer *w, const char *name, const char *choices, double value) {
    hew_put_word(w, name, strlen(name));
    if (!choices) {
        hew_put_word(w, "", 0);
        hew_put(w, &value, 1, sizeof value);
        return;
    }
    for (int place = 0; place < (int)value && *choices; place++) {
        choices += strcspn(choices, "|");
        choices += *choices == '|';
    }
    if (!*choices)
        w->status = HEW_BAD_ARGUMENT;
    hew_put_word(w, choices, strcspn(choices, "|"));
}

static hew_status get_named(hew_reader *r, named *value) {
    value->number = 0;
    HEW_TRY(hew_get_word(r, value->name));
    HEW_TRY(hew_get_word(r, value->word));
    return *value->word ? HEW_OK : hew_get(r, &value->number, 1, sizeof value->number);
}

/* ---- Options ---- */

/* The fields of hew_settings are doubles in the order of hew_option_at. */
void hew_save_options(hew_writer *w, const hew_solver *solver) {
    hew_settings settings = solver->context.settings;
    settings.threads = settings.max_memory = HEW_AUTO;
    double values[sizeof settings / sizeof(double)];
    memcpy(values, &settings, sizeof values);
    for (int i = 0; i < (int)(sizeof values / sizeof *values); i++) {
        const hew_option *option = hew_option_at(i);
        if (hew_is_auto(values[i]))
            continue;
        if (strchr(option->argument, '|'))
            put_named(w, option->name, option->argument, values[i] - HEW_AUTO);
        else
            put_named(w, option->name, NULL, values[i]);
    }
}

hew_status hew_load_options(hew_reader *r, hew_solver *solver) {
    hew_settings_init(&r->settings);
    while (r->left > 0) {
        named option;
        hew_error error;
        HEW_TRY(get_named(r, &option));
        const hew_status status =
            *option.word
                ? hew_settings_set(&r->settings, option.name, option.word, &error)
                : hew_settings_set_number(&r->settings, option.name, option.number, &error);
        if (status == HEW_BAD_ARGUMENT)
            return HEW_REFUSE(r, "may need a newer Hew: %.350s", error.message);
        HEW_TRY(status);
    }
    r->settings.threads = solver->context.settings.threads;
    r->settings.max_memory = solver->context.settings.max_memory;
    return HEW_OK;
}

/* ---- The plan ---- */

enum {
    /* What the factor is. */
    METHOD,
    HERMITIAN,
    SUBSTITUTION,
    SINGLETONS,
    ENTRIES,
    VARIANT,
    PRECISION,
    EPS,
    SHIFT,
    SIGNS,
    PERTURBED,
    LOG_DETERMINANT,
    PHASE_REAL,
    PHASE_IMAGINARY,
    REQUIRED_FACTS,

    /* What the solver has tried and learnt. A file or a reader may lack any of these. */
    FALLBACK_EPS = REQUIRED_FACTS,
    FLOOR,
    SEARCH,
    REGULAR,
    MAY_ABANDON,
    KEEPS_ZEROS,
    VARIES,
    MATCHED,
    SINGULAR,
    USED,
    FINDING,
    AMPLIFICATION,
    NULLNESS,
    SMOOTH_VECTORS,
    THRESHOLD,
    FACTS
};

#define FLAG "no|yes"

/* The choices are in the order of their enums. A number without an upper bound may be NaN. */
static const struct {
    const char *name;
    const char *choices;
    double least;
    double most;
} facts[FACTS] = {
    [VARIANT] = {"variant", .choices = "auto|cholesky|ldlt|lu|inverse|dd|block-diagonal"},
    [METHOD] = {"method", .choices = "cholesky|ldlt|lu"},
    [HERMITIAN] = {"hermitian", .choices = FLAG},
    [SUBSTITUTION] = {"substitution", .choices = "double|single"},
    [PRECISION] = {"precision", .choices = "double|single"},
    [SINGLETONS] = {"singletons", .choices = FLAG},
    [EPS] = {"eps", NULL, 0, 1},
    [FALLBACK_EPS] = {"fallback-eps", NULL, 0, 1},
    [SHIFT] = {"shift", NULL, 0, 1e6},
    [FLOOR] = {"floor", NULL, 0, 1},
    [THRESHOLD] = {"threshold", NULL, 0, 1},
    [SEARCH] = {"pivots", .choices = "within-blocks|after-matching|complete|on-diagonal"},
    [SIGNS] = {"signs", .choices = "none|of-factor|of-matrix"},
    [REGULAR] = {"regular", .choices = FLAG},
    [MAY_ABANDON] = {"may-abandon", .choices = FLAG},
    [ENTRIES] = {"entries", .choices = "double|single"},
    [KEEPS_ZEROS] = {"keeps-zeros", .choices = FLAG},
    [VARIES] = {"varies", .choices = FLAG},
    [MATCHED] = {"matched", .choices = FLAG},
    [SINGULAR] = {"singular", .choices = FLAG},
    [USED] = {"used", .choices = FLAG},
    [FINDING] = {"finding", .choices = "not-probed|faithful|hidden-modes|null-space|no-gap"},
    [AMPLIFICATION] = {"amplification", NULL, 1, INFINITY},
    [NULLNESS] = {"nullness", NULL, 0, INFINITY},
    [SMOOTH_VECTORS] = {"smooth-vectors", NULL, 0, HEW_MAX_DIMENSION},
    [PERTURBED] = {"perturbed-pivots", NULL, 0, HEW_MAX_DIMENSION},
    [LOG_DETERMINANT] = {"log-determinant", NULL, -INFINITY, INFINITY},
    [PHASE_REAL] = {"phase-real", NULL, -INFINITY, INFINITY},
    [PHASE_IMAGINARY] = {"phase-imaginary", NULL, -INFINITY, INFINITY},
};

_Static_assert(HEW_LDLT == 1 && HEW_LU == 2 && HEW_USE_INVERSE == 3 && HEW_USE_DECOMPOSITION == 4 &&
                   HEW_USE_BLOCK_DIAGONAL == 5 && HEW_AFTER_MATCHING == 1 && HEW_COMPLETE == 2 &&
                   HEW_ON_DIAGONAL == 3 && HEW_SIGNS_OF_FACTOR == 1 && HEW_SIGNS_OF_A == 2 &&
                   HEW_FAITHFUL == 1 && HEW_HIDDEN_MODES == 2 && HEW_NULL_SPACE == 3 &&
                   HEW_NO_GAP == 4,
               "the lists of choices follow the enums");

void hew_save_plan(hew_writer *w, const hew_solver *solver) {
    const hew_problem *problem = &solver->problem;
    const hew_preconditioner *m = &solver->preconditioner;
    const hew_plan *plan = &m->plan;
    const hew_factor *factor = &m->factorisation.factor;
    const hew_pivot_report *report = &factor->total.report;
    const double complex phase = m->factorisation.odd ? -report->phase : report->phase;
    const double values[FACTS] = {
        [VARIANT] = plan->variant - HEW_AUTO,
        [METHOD] = plan->method,
        [HERMITIAN] = factor->parameters.pivoting.hermitian,
        [SUBSTITUTION] = hew_scalar_is_single(factor->parameters.scalar),
        [PRECISION] = plan->single,
        [SINGLETONS] = problem->matrix.singletons.is_singleton != NULL,
        [EPS] = plan->eps,
        [FALLBACK_EPS] = plan->fallback_eps,
        [SHIFT] = plan->shift,
        [FLOOR] = plan->floor,
        [THRESHOLD] = plan->threshold,
        [SEARCH] = plan->search,
        [SIGNS] = plan->signs,
        [REGULAR] = plan->regular,
        [MAY_ABANDON] = plan->may_abandon,
        [ENTRIES] = problem->rounding > DBL_EPSILON,
        [KEEPS_ZEROS] = problem->keeps_zeros,
        [VARIES] = m->factorisation.varies,
        [MATCHED] = m->factorisation.scaling.matched,
        [SINGULAR] = problem->singular,
        [USED] = m->used,
        [FINDING] = m->diagnosis.deflated ? HEW_NOT_PROBED : m->diagnosis.finding,
        [AMPLIFICATION] = m->diagnosis.amplification,
        [NULLNESS] = m->diagnosis.nullness,
        [SMOOTH_VECTORS] = solver->context.statistics.smooth_vectors,
        [PERTURBED] = (double)report->perturbed,
        [LOG_DETERMINANT] = report->log_determinant,
        [PHASE_REAL] = creal(phase),
        [PHASE_IMAGINARY] = cimag(phase),
    };
    for (int f = 0; f < FACTS; f++)
        put_named(w, facts[f].name, facts[f].choices, values[f]);
}

static int place_among(const char *choices, const char *word) {
    for (int place = 0; *choices; place++) {
        const size_t length = strcspn(choices, "|");
        if (strlen(word) == length && memcmp(choices, word, length) == 0)
            return place;
        choices += length + (choices[length] == '|');
    }
    return -1;
}

static hew_status understand(hew_reader *r, const named *fact, int f, double *value) {
    if (facts[f].choices || *fact->word) {
        *value = facts[f].choices ? place_among(facts[f].choices, fact->word) : -1;
        if (*value < 0)
            return HEW_REFUSE(r, "may need a newer Hew: %s is \"%s\"", facts[f].name, fact->word);
        return HEW_OK;
    }
    *value = fact->number;
    if (isnan(*value) ? !isinf(facts[f].most) : *value < facts[f].least || *value > facts[f].most)
        return HEW_REFUSE(r, "has a wrong %s of %g", facts[f].name, *value);
    return HEW_OK;
}

/* Names that are unknown are passed over. */
static hew_status get_facts(hew_reader *r, double values[FACTS]) {
    bool found[FACTS] = {false};
    while (r->left > 0) {
        named fact;
        HEW_TRY(get_named(r, &fact));
        for (int f = 0; f < FACTS; f++) {
            if (strcmp(fact.name, facts[f].name) != 0)
                continue;
            HEW_TRY(understand(r, &fact, f, values + f));
            found[f] = true;
        }
    }
    for (int f = 0; f < REQUIRED_FACTS; f++)
        if (!found[f])
            return HEW_REFUSE(r, "lacks %s", facts[f].name);
    return HEW_OK;
}

static void adopt_facts(const double *values, hew_solver *solver) {
    hew_problem *problem = &solver->problem;
    hew_preconditioner *m = &solver->preconditioner;
    m->plan = (hew_plan){.variant = (int)values[VARIANT] + HEW_AUTO,
                         .method = (hew_method)values[METHOD],
                         .eps = values[EPS],
                         .single = values[PRECISION] != 0,
                         .shift = values[SHIFT],
                         .floor = values[FLOOR],
                         .threshold = values[THRESHOLD],
                         .search = (hew_pivot_search)values[SEARCH],
                         .regular = values[REGULAR] != 0,
                         .signs = (hew_signs)values[SIGNS],
                         .may_abandon = values[MAY_ABANDON] != 0,
                         .fallback_eps = values[FALLBACK_EPS]};
    const hew_scalar scalar =
        hew_scalar_of(values[SUBSTITUTION] != 0, problem->matrix.rows.is_complex);
    m->factorisation.factor = (hew_factor){
        .memory = &solver->context.memory,
        .kernels = hew_kernels_for(scalar),
        .structure = &m->factorisation.structure,
        .parameters = {.scalar = scalar,
                       .pivoting = {.method = m->plan.method, .hermitian = values[HERMITIAN] != 0}},
        .uplos = m->plan.method == HEW_LU ? 2 : 1,
        .total.report = {.log_determinant = values[LOG_DETERMINANT],
                         .phase = __builtin_complex(values[PHASE_REAL], values[PHASE_IMAGINARY]),
                         .perturbed = (int64_t)values[PERTURBED]}};
    m->factorisation.varies = values[VARIES] != 0;
    m->factorisation.scaling.matched = values[MATCHED] != 0;
    m->used = values[USED] != 0;
    m->diagnosis = (hew_diagnosis){.finding = (hew_finding)values[FINDING],
                                   .amplification = values[AMPLIFICATION],
                                   .nullness = values[NULLNESS]};
    problem->rounding = values[ENTRIES] != 0 ? FLT_EPSILON : DBL_EPSILON;
    problem->keeps_zeros = values[KEEPS_ZEROS] != 0;
    problem->singular = values[SINGULAR] != 0;
    solver->context.statistics.smooth_vectors = floor(values[SMOOTH_VECTORS]);
}

/* The symmetries are found anew, since a later factorisation relies on them. */
static hew_status survey_matrices(hew_context *context, bool has_singletons, hew_problem *problem) {
    const hew_executor executor = hew_context_executor(context);
    hew_held_matrix *held = &problem->matrix;
    if (has_singletons)
        HEW_TRY(hew_singletons_find(&context->memory, executor, &held->rows, &held->singletons));
    if (hew_has_stand_in(problem))
        HEW_TRY(hew_traits_find(executor, &problem->nearby.rows, &problem->nearby.traits));
    return hew_traits_apart_from(executor, &held->rows, held->singletons.is_singleton,
                                 &held->traits);
}

hew_status hew_load_plan(hew_reader *r, hew_solver *solver) {
    hew_problem *problem = &solver->problem;
    const hew_plan *plan = &solver->preconditioner.plan;
    double values[FACTS] = {[FLOOR] = HEW_FIRST_FLOOR, [AMPLIFICATION] = 1, [NULLNESS] = NAN};
    HEW_TRY(get_facts(r, values));
    adopt_facts(values, solver);
    const bool has_singletons = values[SINGLETONS] != 0;
    if (!hew_plan_is_factor(plan) ||
        (hew_plan_is_direct(plan) && (values[SUBSTITUTION] != 0 || hew_has_stand_in(problem))) ||
        (!hew_plan_may_change_method(plan) && plan->variant != (int)plan->method) ||
        (has_singletons && (hew_has_stand_in(problem) || plan->variant > HEW_LU)))
        return HEW_REFUSE(r, "contradicts itself");
    HEW_TRY(survey_matrices(r->context, has_singletons, problem));
    const hew_held_matrix *held = hew_factored_matrix(problem);
    const bool hermitian =
        held->rows.is_complex && plan->method != HEW_LU && held->traits.hermitian;
    if (plan->method < hew_fitting_method(&held->traits) || hermitian != (values[HERMITIAN] != 0))
        return HEW_REFUSE(r, "has a method, %s, that does not fit the matrix",
                          hew_method_name(plan->method));
    return HEW_OK;
}
