/* From subdomains to a block structure. Each interior is one task's work: it is dissected further,
 * which makes its factor sparse. Each skeleton is one front, and so one H-matrix. */
#include "engine/preconditioners/decomposition/decomposition.h"
#include "engine/runtime/stores.h"
#include "kernels/base/indices.h"
#include "kernels/base/status.h"
#include "orderings/clusters.h"
#include "orderings/dissection.h"
#include "orderings/tiling.h"

#include <string.h>

enum {
    SMALLEST_CLUSTER = 48
};

typedef struct decomposer {
    const hew_analysis *analysis;
    hew_structure *structure;
    hew_arena arena;
    hew_nesting nesting; /* its `subtree` later takes the clusters' diameters */
    hew_ordered ordered;
    hew_fronts fronts;
    hew_stores boundaries;
    uint64_t *marks; /* for each worker, a bit for each unknown */
    int64_t mark_words;
} decomposer;

static hew_status dissect_piece(const hew_dissection *dissection, hew_piece *piece,
                                hew_arena *scratch) {
    const hew_mark mark = scratch->top;
    hew_piece sides[2];
    hew_status status = hew_dissection_step(dissection, piece, scratch, sides);
    hew_piece_release(piece);
    hew_arena_rewind(scratch, mark);
    for (int side = 0; side < 2; side++) {
        if (status == HEW_OK && sides[side].graph.size > 0)
            status = dissect_piece(dissection, sides + side, scratch);
        hew_piece_release(sides + side);
    }
    return status;
}

/* The dissection comes without its groups. */
static hew_status dissect_graph(hew_dissection dissection, const int32_t *partner,
                                hew_arena *scratch) {
    hew_groups groups;
    hew_piece piece = {0};
    hew_status status = hew_groups_find(dissection.memory, dissection.graph, partner, &groups);
    dissection.groups = &groups;
    dissection.graph = groups.start ? &groups.graph : dissection.graph;
    if (status == HEW_OK)
        status = hew_dissection_start(&dissection, scratch, &piece);
    if (status == HEW_OK)
        status = dissect_piece(&dissection, &piece, scratch);
    hew_piece_release(&piece);
    hew_groups_release(&groups);
    return status;
}

static hew_status dissect_interior(void *context, int64_t index, hew_worker *worker) {
    const decomposer *d = context;
    const hew_analysis *analysis = d->analysis;
    const hew_stretch s = d->nesting.stretches[index];
    if (s.is_skeleton)
        return HEW_OK;
    hew_arena *scratch = hew_worker_scratch(worker);
    hew_worker_label(worker, "dissect interior");
    int32_t *unknowns = d->ordered.order + s.first;
    int32_t *subtree = d->nesting.subtree + s.first;
    int32_t *order = hew_arena_take(scratch, s.size, sizeof *order);
    int32_t *partner = hew_arena_take(scratch, s.size, sizeof *partner);
    hew_point *points = hew_arena_take(scratch, s.size, sizeof *points);
    if (!order || !partner || !points)
        return HEW_OUT_OF_MEMORY;
    for (int32_t i = 0; analysis->partner && i < s.size; i++)
        partner[i] = d->ordered.position[analysis->partner[unknowns[i]]] - s.first;
    for (int32_t i = 0; analysis->points && i < s.size; i++)
        points[i] = analysis->points[unknowns[i]];
    hew_graph graph;
    HEW_TRY(hew_subgraph(analysis->graph, d->ordered.order, d->ordered.position, s.first, s.size,
                         scratch, &graph));
    HEW_TRY(dissect_graph((hew_dissection){.memory = analysis->memory,
                                           .graph = &graph,
                                           .points = analysis->points ? points : NULL,
                                           .thorough = analysis->thorough,
                                           .order = order,
                                           .subtree = subtree},
                          analysis->partner ? partner : NULL, scratch));
    for (int32_t i = 0; i < s.size; i++) {
        order[i] = unknowns[order[i]];
        subtree[i] += subtree[i] >= 0 ? s.first : 0;
    }
    memcpy(unknowns, order, (size_t)s.size * sizeof *order);
    return HEW_OK;
}

static void find_positions(const hew_structure *structure) {
    for (int32_t position = 0; position < structure->size; position++)
        structure->position[structure->order[position]] = position;
}

static int32_t front_at(const decomposer *d, int32_t position) {
    return (int32_t)(hew_front_holding(&d->fronts, position) - d->fronts.at);
}

static uint64_t *marks_of(const decomposer *d, const hew_worker *worker) {
    return d->marks + hew_worker_index(worker) * d->mark_words;
}

/* These tasks count backwards, so that the largest skeleton starts first. */
static hew_status cluster_stretch(void *context, int64_t index, hew_worker *worker) {
    const decomposer *d = context;
    const hew_stretch s = d->nesting.stretches[d->nesting.stretch_count - 1 - index];
    hew_worker_label(worker, "cluster");
    const int32_t smallest = hew_min(SMALLEST_CLUSTER, d->analysis->leaf_size);
    hew_arena *scratch = hew_worker_scratch(worker);
    for (int32_t f = front_at(d, s.first), last = front_at(d, s.first + s.size - 1); f <= last;
         f++) {
        if (d->fronts.at[f].size > smallest)
            HEW_TRY(hew_cluster_front(&d->ordered, d->fronts.at + f, smallest, d->nesting.subtree,
                                      scratch));
        hew_arena_rewind(scratch, (hew_mark){0});
    }
    return HEW_OK;
}

static hew_status tile_node(void *context, int64_t index, hew_worker *worker) {
    const decomposer *d = context;
    hew_worker_label(worker, "tile");
    const hew_tiling tiling = {
        &d->fronts, {&d->ordered, d->nesting.subtree, d->analysis->eta}, d->analysis->leaf_size};
    return hew_tile_node(&tiling, d->structure, d->structure->node_count - 1 - (int32_t)index,
                         marks_of(d, worker), hew_worker_scratch(worker),
                         hew_store_of(&d->structure->stores, worker));
}

static hew_status bound_stretch(const decomposer *d, hew_stretch s, hew_worker *worker) {
    hew_worker_label(worker, "boundaries");
    for (int32_t f = front_at(d, s.first), last = front_at(d, s.first + s.size - 1); f <= last; f++)
        HEW_TRY(hew_front_find_boundary(&d->ordered, &d->fronts, f, marks_of(d, worker),
                                        hew_worker_scratch(worker),
                                        hew_store_of(&d->boundaries, worker)));
    return HEW_OK;
}

static hew_status bound_interior(void *context, int64_t index, hew_worker *worker) {
    const decomposer *d = context;
    const hew_stretch s = d->nesting.stretches[index];
    return s.is_skeleton ? HEW_OK : bound_stretch(d, s, worker);
}

static hew_status bound_skeletons(void *context, int64_t unused, hew_worker *worker) {
    (void)unused;
    const decomposer *d = context;
    for (int32_t s = 0; s < d->nesting.stretch_count; s++)
        if (d->nesting.stretches[s].is_skeleton)
            HEW_TRY(bound_stretch(d, d->nesting.stretches[s], worker));
    return HEW_OK;
}

static hew_status find_order(decomposer *d, const int32_t *given, int32_t count, int32_t levels) {
    const hew_analysis *analysis = d->analysis;
    hew_structure *structure = d->structure;
    hew_subdomains subdomains;
    HEW_TRY(hew_subdomains_find(analysis, given, count, &d->arena, &subdomains));
    structure->order = hew_allocate(analysis->memory, structure->size, sizeof(int32_t));
    structure->position = hew_allocate(analysis->memory, structure->size, sizeof(int32_t));
    d->nesting = (hew_nesting){
        structure->order, hew_arena_take(&d->arena, structure->size, sizeof(int32_t)),
        hew_arena_take(&d->arena, 2 * (int64_t)subdomains.count, sizeof(hew_stretch)), 0};
    if (!structure->order || !structure->position || !d->nesting.subtree || !d->nesting.stretches)
        return HEW_OUT_OF_MEMORY;
    d->ordered = (hew_ordered){analysis->graph, analysis->points, structure->order,
                               structure->position, hew_graph_dense_degree(analysis->graph)};
    HEW_TRY(hew_nest(analysis, &subdomains, levels, &d->arena, &d->nesting));
    find_positions(structure);
    HEW_TRY(hew_runtime_for(analysis->runtime, d->nesting.stretch_count, dissect_interior, d));
    find_positions(structure);
    HEW_TRY(hew_fronts_list(analysis->memory, structure->size, d->nesting.subtree, &d->fronts));
    HEW_TRY(hew_runtime_for(analysis->runtime, d->nesting.stretch_count, cluster_stretch, d));
    find_positions(structure);
    return HEW_OK;
}

static hew_status find_blocks(decomposer *d) {
    hew_memory *memory = d->analysis->memory;
    hew_runtime *runtime = d->analysis->runtime;
    d->mark_words = hew_bit_words(d->structure->size) + 8; /* a cache line apart */
    d->marks = hew_arena_take_zeroed(&d->arena, hew_runtime_threads(runtime) * d->mark_words,
                                     sizeof *d->marks);
    if (!d->marks)
        return HEW_OUT_OF_MEMORY;
    HEW_TRY(hew_stores_create(memory, runtime, &d->boundaries));
    HEW_TRY(hew_stores_create(memory, runtime, &d->structure->stores));
    HEW_TRY(hew_runtime_for(runtime, d->nesting.stretch_count, bound_interior, d));
    HEW_TRY(hew_runtime_run(runtime, (hew_task){bound_skeletons, d, 0}));
    HEW_TRY(hew_structure_form_nodes(memory, &d->fronts, d->analysis->leaf_size, d->structure));
    return hew_runtime_for(runtime, d->structure->node_count, tile_node, d);
}

hew_status hew_decompose(const hew_analysis *analysis, const int32_t *given, int32_t count,
                         int32_t levels, hew_structure *structure) {
    *structure = (hew_structure){.size = analysis->graph->size};
    decomposer d = {.analysis = analysis, .structure = structure, .arena.memory = analysis->memory};
    hew_status status = find_order(&d, given, count, levels);
    if (status == HEW_OK)
        status = find_blocks(&d);
    hew_stores_release(&d.boundaries);
    hew_release(d.fronts.at);
    hew_arena_release(&d.arena);
    return status;
}
