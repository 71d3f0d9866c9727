/* Applies the factor's inverse: a forward sweep up the tree of nodes, then a backward one down, as
 * one task graph. On the way up a node passes what it owes to later rows to its parent alone, so no
 * two tasks write the same entry. */
#include "engine/factor/factor.h"
#include "kernels/base/descriptors.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"

#include <string.h>

typedef struct sweep {
    const hew_factor *factor;
    hew_view b;
    hew_view x;
    int first_side; /* of the forward sweep */
    bool conjugate_in;
    bool conjugate_out;
    const int8_t *signs;
    double weights[2][HEW_MOST_VECTORS]; /* on the way in and out */
    hew_view values;                     /* at each position, then on each node's boundary */
} sweep;

static hew_view positions(const sweep *s, int64_t first, int32_t count) {
    const size_t offset = (size_t)(first * s->values.stride) * s->factor->kernels->size;
    return hew_view_of((char *)s->values.at + offset, s->values.rows, count);
}

static hew_view outflow(const sweep *s, int32_t node) {
    return positions(s, s->factor->structure->size + s->factor->nodes[node].outflow,
                     s->factor->structure->nodes[node].boundary_size);
}

static size_t bytes_of(const sweep *s, hew_view view) {
    return (size_t)view.rows * (size_t)view.cols * s->factor->kernels->size;
}

static hew_block_list blocks_of(const sweep *s, int32_t index, int side) {
    const hew_node *node = s->factor->structure->nodes + index;
    return (hew_block_list){s->factor->nodes[index].blocks[side],
                            s->factor->nodes[index].layout.tile_count, node->rows, 0};
}

static hew_transfer transfer_of(const sweep *s, const hew_node *node, bool out) {
    const hew_numbering *numbering = s->factor->numbering + (s->first_side ^ out);
    return (hew_transfer){numbering->order + node->first, numbering->scale + node->first,
                          s->weights[out], out ? s->conjugate_out : s->conjugate_in};
}

static hew_status go_up(const sweep *s, int32_t index, hew_view frame, hew_arena *scratch) {
    const hew_kernels *kernels = s->factor->kernels;
    const hew_node *nodes = s->factor->structure->nodes;
    const hew_node *node = nodes + index;
    const hew_view own = hew_view_cols(frame, kernels->size, 0, node->size);
    const hew_view later = hew_view_cols(frame, kernels->size, node->size, node->boundary_size);
    kernels->load(own, s->b, transfer_of(s, node, false));
    memset(later.at, 0, bytes_of(s, later));
    HEW_EACH_CHILD (child, nodes, index)
        kernels->scatter_cols(frame, outflow(s, child), nodes[child].in_parent);
    if (frame.rows == 1)
        kernels->forward_one(blocks_of(s, index, s->first_side), frame.at, frame.cols);
    else
        HEW_TRY(kernels->forward(blocks_of(s, index, s->first_side), frame, scratch));
    if (s->signs)
        kernels->sign_cols(own, s->signs + node->first);
    /* L^H x = y is solved as L^T conj(x) = conj(y). */
    if (s->factor->recipe.pivoting.hermitian)
        kernels->conjugate(own);
    memcpy(positions(s, node->first, node->size).at, own.at, bytes_of(s, own));
    memcpy(outflow(s, index).at, later.at, bytes_of(s, later));
    return HEW_OK;
}

static hew_status go_down(const sweep *s, int32_t index, hew_view frame, hew_arena *scratch) {
    const hew_kernels *kernels = s->factor->kernels;
    const hew_node *node = s->factor->structure->nodes + index;
    const hew_view own = hew_view_cols(frame, kernels->size, 0, node->size);
    const hew_view kept = positions(s, node->first, node->size);
    memcpy(own.at, kept.at, bytes_of(s, own));
    kernels->gather_cols(hew_view_cols(frame, kernels->size, node->size, node->boundary_size),
                         s->values, node->boundary);
    if (frame.rows == 1)
        kernels->backward_one(blocks_of(s, index, 1 - s->first_side), frame.at, frame.cols);
    else
        HEW_TRY(kernels->backward(blocks_of(s, index, 1 - s->first_side), frame, scratch));
    if (!hew_node_is_domain(node))
        memcpy(kept.at, own.at, bytes_of(s, own));
    kernels->store(own, s->x, transfer_of(s, node, true));
    return HEW_OK;
}

/* The tasks are the nodes going up, one that turns round, and the nodes in reverse going down. */
static hew_status visit(void *context, int64_t task, hew_worker *worker) {
    const sweep *s = context;
    const hew_structure *structure = s->factor->structure;
    const int64_t turn = structure->node_count;
    if (task == turn)
        return HEW_OK;
    const int32_t index = (int32_t)(task < turn ? task : 2 * turn - task);
    hew_worker_label(worker, task < turn ? "forward sweep" : "backward sweep");
    const int32_t size = structure->nodes[index].size + structure->nodes[index].boundary_size;
    hew_arena *scratch = hew_worker_scratch(worker);
    const size_t scalar = s->factor->kernels->size;
    const int64_t room = ((int64_t)size + HEW_SWEEP_SLACK) * hew_max(s->values.rows, 3);
    const hew_view frame = hew_view_of(hew_arena_take(scratch, room, scalar), s->values.rows, size);
    if (!frame.at)
        return HEW_OUT_OF_MEMORY;
    memset(hew_view_cols(frame, scalar, size, 0).at, 0, HEW_SWEEP_SLACK * scalar);
    return task < turn ? go_up(s, index, frame, scratch) : go_down(s, index, frame, scratch);
}

static hew_status link_sweeps(const hew_factor *factor, hew_dag *dag) {
    const int64_t turn = factor->structure->node_count;
    for (int64_t n = 0; n < turn; n++) {
        const int32_t parent = factor->structure->nodes[n].parent;
        const int64_t above = parent < 0 ? turn : parent;
        HEW_TRY(hew_dag_add_edge(dag, n, above));
        HEW_TRY(hew_dag_add_edge(dag, 2 * turn - above, 2 * turn - n));
        hew_dag_set_cost(dag, n, (double)factor->nodes[n].bytes);
        hew_dag_set_cost(dag, 2 * turn - n, (double)factor->nodes[n].bytes);
    }
    return hew_dag_seal(dag);
}

static hew_status prepare(hew_factor *factor, int32_t vectors) {
    const hew_structure *structure = factor->structure;
    if (!factor->sweeps) {
        hew_dag *dag = NULL;
        HEW_TRY(hew_dag_create(factor->memory, 2 * (int64_t)structure->node_count + 1, &dag));
        const hew_status status = link_sweeps(factor, dag);
        if (status != HEW_OK) {
            hew_dag_destroy(dag);
            return status;
        }
        factor->sweeps = dag;
    }
    if (factor->vector_count < vectors) {
        hew_release(factor->vectors);
        factor->vectors =
            hew_allocate(factor->memory, (structure->size + factor->total.outflow) * vectors,
                         factor->kernels->size);
        factor->vector_count = factor->vectors ? vectors : 0;
    }
    return factor->vector_count < vectors ? HEW_OUT_OF_MEMORY : HEW_OK;
}

hew_status hew_factor_apply(hew_factor *factor, hew_runtime *runtime,
                            const hew_application *application) {
    const bool hermitian = factor->recipe.pivoting.hermitian;
    const int32_t count = application->b.rows;
    HEW_TRY(prepare(factor, count));
    sweep s = {.factor = factor,
               .b = application->b,
               .x = application->x,
               .first_side = application->transposed && factor->sides == 2,
               .conjugate_in = hermitian && application->transposed,
               .conjugate_out = hermitian && !application->transposed,
               .signs = application->definite ? NULL : factor->signs,
               .values = hew_view_of(factor->vectors, count, factor->structure->size)};
    if (factor->total.report.negative == 0)
        s.signs = NULL;
    for (int32_t v = 0; v < count; v++) {
        /* A power of two changes no digits. */
        const double size = application->sizes[v] * factor->numbering[s.first_side].typical_scale;
        const int exponent = isnormal(size) ? ilogb(size) : 0;
        s.weights[0][v] = ldexp(1, -exponent);
        s.weights[1][v] = ldexp(1, exponent);
    }
    hew_runtime_flush_subnormals(runtime, hew_scalar_is_single(factor->recipe.scalar));
    const hew_status status = hew_dag_run(factor->sweeps, runtime, visit, &s);
    hew_runtime_flush_subnormals(runtime, false);
    return status;
}
