/* A vertex separator from SCOTCH: the last block of a nested dissection that stops after one cut.
 */
#include "orderings/separator.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include <scotch/scotch.h>

static const char strategy_text[] =
    "n{sep=/(levl<1)?m{vert=100,low=h{pass=4},asc=f{bal=0.2}};,ole=s,ose=s}";

/* SCOTCH's strategy parser and the generator that new contexts clone belong to the process. This
 * lock is a POSIX one because C11's cannot be initialised statically. */
static pthread_mutex_t set_up_lock = PTHREAD_MUTEX_INITIALIZER;

typedef struct arrays {
    SCOTCH_Num *start;
    SCOTCH_Num *index;
    SCOTCH_Num *weight;
    SCOTCH_Num *order;
    SCOTCH_Num *block_start;
    SCOTCH_Num blocks;
} arrays;

static bool take_arrays(const hew_cut *cut, hew_arena *scratch, arrays *a) {
    const hew_graph *graph = cut->graph;
    const int64_t entries = hew_pattern_entries(graph);
    const int64_t span = (int64_t)graph->size + 1;
    a->start = hew_arena_take(scratch, 4 * span + entries, sizeof(SCOTCH_Num));
    if (!a->start)
        return false;
    a->weight = a->start + span;
    a->order = a->weight + span;
    a->block_start = a->order + span;
    a->index = a->block_start + span;
    for (int32_t vertex = 0; vertex <= graph->size; vertex++)
        a->start[vertex] = (SCOTCH_Num)graph->start[vertex];
    for (int32_t vertex = 0; vertex < graph->size; vertex++)
        a->weight[vertex] = cut->weight[vertex];
    for (int64_t e = 0; e < entries; e++)
        a->index[e] = graph->index[e];
    return true;
}

/* A context of one thread and a fixed seed makes the result repeatable. */
static bool order(int32_t size, arrays *a) {
    SCOTCH_Context context;
    SCOTCH_Strat strategy;
    SCOTCH_Graph graph;
    SCOTCH_Graph bound;
    (void)pthread_mutex_lock(&set_up_lock);
    SCOTCH_contextInit(&context);
    SCOTCH_stratInit(&strategy);
    SCOTCH_graphInit(&graph);
    SCOTCH_graphInit(&bound);
    bool done = !SCOTCH_contextRandomClone(&context) &&
                !SCOTCH_contextThreadSpawn(&context, 1, NULL) &&
                !SCOTCH_stratGraphOrder(&strategy, strategy_text) &&
                !SCOTCH_graphBuild(&graph, 0, size, a->start, NULL, a->weight, NULL, a->start[size],
                                   a->index, NULL) &&
                !SCOTCH_contextBindGraph(&context, &graph, &bound);
    (void)pthread_mutex_unlock(&set_up_lock);
    if (done) {
        SCOTCH_contextRandomSeed(&context, 1);
        SCOTCH_contextRandomReset(&context);
        done =
            !SCOTCH_graphOrder(&bound, &strategy, NULL, a->order, &a->blocks, a->block_start, NULL);
    }
    SCOTCH_graphExit(&bound);
    SCOTCH_graphExit(&graph);
    SCOTCH_stratExit(&strategy);
    SCOTCH_contextExit(&context);
    return done;
}

hew_status hew_cut_by_scotch(hew_cut *cut, hew_arena *scratch) {
    /* If the library's integers are not the header's, or too narrow, the cut stays as it is. */
    if (SCOTCH_numSizeof() != sizeof(SCOTCH_Num) ||
        hew_pattern_entries(cut->graph) >= SCOTCH_NUMMAX)
        return HEW_OK;
    arrays a;
    if (!take_arrays(cut, scratch, &a) || !order(cut->graph->size, &a))
        return HEW_OUT_OF_MEMORY;
    if (a.blocks != 3)
        return HEW_OK;
    for (uint8_t part = 0; part < 3; part++)
        for (SCOTCH_Num i = a.block_start[part]; i < a.block_start[part + 1]; i++)
            cut->part[a.order[i]] = part;
    hew_cut_weigh(cut);
    return HEW_OK;
}
