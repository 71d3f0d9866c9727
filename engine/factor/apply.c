/* Applies the factor's inverse: a forward sweep up the tree of nodes, then a backward one down, as
 * one task graph. On the way up a node passes what it owes to later rows to its parent alone, so no
 * two tasks write the same entry. */
#include "engine/factor/turn.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <limits.h>
#include <string.h>

typedef struct sweep {
    const hew_factor *factor;
    hew_view b;
    hew_view x;
    int first_uplo; /* of the forward sweep */
    bool conjugate_in;
    bool conjugate_out;
    const int8_t *signs; /* for the way down, unless the turn applies them */
    const hew_application *application;
    double weights[2][HEW_MOST_VECTORS]; /* on the way in and out */
    hew_view values;                     /* at the places of hew_sweeps */
} sweep;

static hew_view places(const sweep *s, int64_t first, int32_t count) {
    const size_t offset = (size_t)(first * s->values.stride) * s->factor->kernels->size;
    return hew_view_of((char *)s->values.at + offset, s->values.rows, count);
}

static hew_view outflow(const sweep *s, int32_t node) {
    return places(s, s->factor->sweeps.nodes[node].outflow,
                  s->factor->structure->nodes[node].boundary_size);
}

static hew_view stretch(const sweep *s, hew_view front, int32_t first, int32_t count) {
    return hew_view_cols(front, s->factor->kernels->size, first, count);
}

static size_t bytes_of(const sweep *s, hew_view view) {
    return (size_t)view.rows * (size_t)view.cols * s->factor->kernels->size;
}

static void copy(const sweep *s, hew_view to, hew_view from) {
    memcpy(to.at, from.at, bytes_of(s, from));
}

static void clear(const sweep *s, hew_view view) {
    memset(view.at, 0, bytes_of(s, view));
}

static const hew_panel *panel_of(const sweep *s, int32_t node, int32_t panel) {
    const hew_sweeps *sweeps = &s->factor->sweeps;
    return &sweeps->jobs[sweeps->nodes[node].job + 1 + panel].panel;
}

static hew_transfer transfer_of(const sweep *s, const hew_node *node, bool out) {
    const hew_numbering *numbering = s->factor->numbering + (s->first_uplo ^ out);
    return (hew_transfer){numbering->order + node->first, numbering->scale + node->first,
                          s->weights[out], out ? s->conjugate_out : s->conjugate_in};
}

/* A node in hand, with room for the values of its front. */
typedef struct visit {
    int32_t index;
    const hew_node *node;
    hew_view front;
    hew_arena *scratch;
} visit;

static hew_status substitute(const sweep *s, const visit *v, bool forward, int32_t first,
                             int32_t count) {
    const hew_kernels *kernels = s->factor->kernels;
    hew_block_list blocks = hew_factor_blocks(s->factor, v->index, s->first_uplo ^ !forward);
    blocks.blocks += first;
    blocks.count = count;
    if (v->front.rows > 1)
        return (forward ? kernels->forward : kernels->backward)(blocks, v->front, v->scratch);
    (forward ? kernels->forward_one : kernels->backward_one)(blocks, v->front.at, v->front.cols);
    return HEW_OK;
}

static void take_from_child(const sweep *s, const visit *v, int32_t index) {
    const hew_node *child = s->factor->structure->nodes + index;
    s->factor->kernels->scatter_cols(v->front, outflow(s, index), child->in_parent);
    for (int32_t i = 0; i < s->factor->sweeps.nodes[index].panels; i++) {
        const hew_panel *panel = panel_of(s, index, i);
        s->factor->kernels->scatter_cols(v->front, places(s, panel->place, panel->rows),
                                         child->in_parent + panel->row - child->size);
    }
}

static hew_status go_up(const sweep *s, const visit *v) {
    const hew_kernels *kernels = s->factor->kernels;
    const hew_node *node = v->node;
    const hew_view own = stretch(s, v->front, 0, node->size);
    const hew_view later = stretch(s, v->front, node->size, node->boundary_size);
    kernels->load(own, s->b, transfer_of(s, node, false));
    clear(s, later);
    HEW_EACH_CHILD (child, s->factor->structure->nodes, v->index)
        take_from_child(s, v, child);
    HEW_TRY(substitute(s, v, true, 0, s->factor->sweeps.nodes[v->index].blocks));
    copy(s, places(s, node->first, node->size), own);
    copy(s, outflow(s, v->index), later);
    return HEW_OK;
}

static hew_status go_down(const sweep *s, const visit *v) {
    const hew_kernels *kernels = s->factor->kernels;
    const hew_node *node = v->node;
    const hew_sweep_node *plan = s->factor->sweeps.nodes + v->index;
    const hew_view own = stretch(s, v->front, 0, node->size);
    const hew_view kept = places(s, node->first, node->size);
    copy(s, own, kept);
    if (s->signs)
        kernels->sign_cols(own, s->signs + node->first);
    /* L^H x = y is solved as L^T conj(x) = conj(y). */
    if (s->factor->parameters.pivoting.hermitian)
        kernels->conjugate(own);
    for (int32_t i = 0; i < plan->panels; i++) {
        const hew_panel *panel = panel_of(s, v->index, i);
        const hew_view part = places(s, panel->place, panel->cols);
        const hew_view to = stretch(s, own, panel->col, panel->cols);
        hew_combine_one(kernels, part.rows * part.cols, 1, part.at, 1, to.at);
    }
    if (plan->panels == 0)
        kernels->gather_cols(stretch(s, v->front, node->size, node->boundary_size), s->values,
                             node->boundary);
    HEW_TRY(substitute(s, v, false, 0, plan->blocks));
    if (!hew_node_is_domain(node))
        copy(s, kept, own);
    kernels->store(own, s->x, transfer_of(s, node, true));
    return HEW_OK;
}

static hew_status sweep_panel(const sweep *s, const visit *v, const hew_panel *panel,
                              bool forward) {
    const hew_view rows = stretch(s, v->front, panel->row, panel->rows);
    const hew_view cols = stretch(s, v->front, panel->col, panel->cols);
    const hew_view result = forward ? rows : cols;
    clear(s, v->front);
    if (forward)
        copy(s, cols, places(s, v->node->first + panel->col, panel->cols));
    else
        s->factor->kernels->gather_cols(rows, s->values,
                                        v->node->boundary + panel->row - v->node->size);
    HEW_TRY(substitute(s, v, forward, panel->first_block, panel->blocks));
    copy(s, places(s, panel->place, result.cols), result);
    return HEW_OK;
}

static hew_status sweep_node(const sweep *s, int32_t index, const hew_panel *panel, bool forward,
                             hew_arena *scratch) {
    const hew_node *node = s->factor->structure->nodes + index;
    const int32_t size = node->size + node->boundary_size;
    const size_t scalar = s->factor->kernels->size;
    const int64_t room = ((int64_t)size + HEW_SWEEP_SLACK) * hew_max(s->values.rows, 3);
    const visit v = {index, node,
                     hew_view_of(hew_arena_take(scratch, room, scalar), s->values.rows, size),
                     scratch};
    if (!v.front.at)
        return HEW_OUT_OF_MEMORY;
    memset(stretch(s, v.front, size, 0).at, 0, HEW_SWEEP_SLACK * scalar);
    if (panel->blocks > 0)
        return sweep_panel(s, &v, panel, forward);
    return forward ? go_up(s, &v) : go_down(s, &v);
}

static hew_status run_job(void *context, int64_t task, hew_worker *worker) {
    const sweep *s = context;
    const int64_t turn = s->factor->sweeps.job_count;
    if (task == turn)
        return hew_turn(s->factor, s->application, s->values, hew_worker_scratch(worker));
    const bool forward = task < turn;
    if (s->application->halves == (forward ? HEW_BACKWARD_SWEEP : HEW_FORWARD_SWEEP))
        return HEW_OK;
    const hew_sweep_job *job = s->factor->sweeps.jobs + (forward ? task : 2 * turn - task);
    hew_worker_label(worker, forward ? "forward sweep" : "backward sweep");
    hew_arena *scratch = hew_worker_scratch(worker);
    for (int32_t step = 0; step <= job->last - job->first; step++) {
        HEW_TRY(sweep_node(s, forward ? job->first + step : job->last - step, &job->panel, forward,
                           scratch));
        hew_arena_rewind(scratch, (hew_mark){0});
    }
    return HEW_OK;
}

static hew_status prepare(hew_factor *factor, int32_t vectors) {
    if (!factor->sweeps.dag)
        HEW_TRY(hew_sweeps_plan(factor, &factor->sweeps));
    if (factor->vector_count < vectors) {
        hew_release(factor->vectors);
        factor->vectors =
            hew_allocate(factor->memory, factor->sweeps.places * vectors, factor->kernels->size);
        factor->vector_count = factor->vectors ? vectors : 0;
    }
    return factor->vector_count < vectors ? HEW_OUT_OF_MEMORY : HEW_OK;
}

enum {
    GAUGE_WIDTH = 8
};

typedef struct gauge {
    const sweep *sweep;
    _Atomic int64_t exponents[HEW_MOST_VECTORS]; /* of the size of each scaled vector */
} gauge;

/* A sum is quicker than a maximum, and near enough. One vector is read as several short ones. */
static void gauge_span(void *context, hew_span span) {
    gauge *g = context;
    const hew_view b = g->sweep->b;
    const hew_factor *factor = g->sweep->factor;
    const double *scale = factor->numbering[g->sweep->first_uplo].scale_of;
    const int32_t parts = 1 + hew_scalar_is_complex(factor->parameters.scalar);
    const int32_t width = b.rows * parts;
    const double *values = b.at;
    double sums[2 * HEW_MOST_VECTORS] = {0};
    int32_t i = span.first;
    for (; width == 1 && b.stride == 1 && i + GAUGE_WIDTH <= span.end; i += GAUGE_WIDTH)
        for (int32_t k = 0; k < GAUGE_WIDTH; k++)
            sums[k] += fabs(values[i + k]) * scale[i + k];
    for (int32_t k = 1; width == 1 && k < GAUGE_WIDTH; k++)
        sums[0] += sums[k];
    for (; i < span.end; i++)
        for (int32_t k = 0; k < width; k++)
            sums[k] += fabs(values[i * b.stride * parts + k]) * scale[i];
    for (int32_t k = 0; k < width; k++)
        if (isnormal(sums[k]))
            hew_raise_maximum(g->exponents + k / parts, ilogb(sums[k]));
}

/* Brings each vector into the range of single precision, by a power of two. */
static hew_status choose_weights(sweep *s, hew_runtime *runtime) {
    gauge g = {.sweep = s};
    for (int32_t v = 0; v < s->b.rows; v++)
        g.exponents[v] = INT_MIN;
    if (hew_scalar_is_single(s->factor->parameters.scalar))
        HEW_TRY(hew_executor_run(hew_runtime_executor(runtime),
                                 (hew_loop){"vector operation", s->b.cols, gauge_span, &g}));
    for (int32_t v = 0; v < s->b.rows; v++) {
        const int exponent = g.exponents[v] == INT_MIN ? 0 : (int)g.exponents[v];
        s->weights[0][v] = ldexp(1, -exponent);
        s->weights[1][v] = ldexp(1, exponent);
    }
    return HEW_OK;
}

hew_status hew_factor_apply(hew_factor *factor, hew_runtime *runtime,
                            const hew_application *application) {
    const bool hermitian = factor->parameters.pivoting.hermitian;
    const int32_t count = application->b.rows;
    HEW_TRY(prepare(factor, count));
    sweep s = {.factor = factor,
               .b = application->b,
               .x = application->x,
               .first_uplo = application->transposed && factor->uplos == 2,
               .conjugate_in = hermitian && application->transposed,
               .conjugate_out = hermitian && !application->transposed,
               .signs = application->definite ? NULL : factor->signs,
               .application = application,
               .values = hew_view_of(factor->vectors, count, factor->structure->size)};
    if (factor->total.report.negative == 0 || factor->border.order > 0)
        s.signs = NULL;
    HEW_TRY(choose_weights(&s, runtime));
    hew_runtime_flush_subnormals(runtime, hew_scalar_is_single(factor->parameters.scalar));
    const hew_status status = hew_dag_run(factor->sweeps.dag, runtime, run_job, &s);
    hew_runtime_flush_subnormals(runtime, false);
    return status;
}
