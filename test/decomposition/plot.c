/* Pictures of block structures. */
#include "engine/plot/panel.h"
#include "test/solver/systems.h"

static void draw_quarters(const void *self, hew_canvas *canvas) {
    (void)self;
    hew_canvas_block(canvas, (hew_block){NULL, 0, 0, 50, 50, HEW_DENSE});
    hew_canvas_block(canvas, (hew_block){NULL, 50, 0, 50, 25, 17});
    hew_canvas_block(canvas, (hew_block){NULL, 0, 50, 50, 50, 0});
}

/* The outlined shapes of a colour. */
static const char *shapes_of(const char *svg, hew_ink ink) {
    for (const char *at = strstr(svg, hew_ink_colour(ink)); at;
         at = strstr(at + 1, hew_ink_colour(ink)))
        if (strncmp(strchr(at, ' '), " stroke=", 8) == 0)
            return strstr(at, "M0 0") + 4;
    return "";
}

static void assert_starts(const char *text, const char *start) {
    assert_memory_equal(text, start, strlen(start));
}

static void puts_each_block_in_its_place(void **state) {
    (void)state;
    hew_memory memory;
    hew_memory_init(&memory, 1 << 28);
    hew_document svg = {.memory = &memory};
    const double typical = hew_panel_draw(&svg, &(hew_subject){NULL, draw_quarters, 100}, 0);
    assert_at_most(fabs(typical - 25), 1e-9);
    assert_starts(shapes_of(svg.text, HEW_INK_DENSE), "M0 0h4000v4000h-4000z\n\"");
    assert_starts(shapes_of(svg.text, HEW_INK_LOW_RANK), "M0 4000h2000v4000h-2000z\n\"");
    assert_starts(shapes_of(svg.text, HEW_INK_ZERO), "M4000 0h4000v4000h-4000z\n\"");
    assert_contains(svg.text, "<text x=\"1000\"");
    assert_contains(svg.text, ">17</text>");
    hew_release(svg.text);
}

static void draw_a_million_blocks(const void *self, hew_canvas *canvas) {
    (void)self;
    for (int32_t i = 0; i < 1000000; i++)
        hew_canvas_block(canvas, (hew_block){NULL, 2000 * i, 2000 * i, 2000, 2000, HEW_DENSE});
}

static void merges_blocks_smaller_than_a_pixel(void **state) {
    (void)state;
    hew_memory memory;
    hew_memory_init(&memory, 1 << 28);
    hew_document svg = {.memory = &memory};
    hew_panel_draw(&svg, &(hew_subject){NULL, draw_a_million_blocks, HEW_MAX_DIMENSION}, 0);
    assert_contains(svg.text, "M7990 7990h10v10h-10z");
    assert_at_most(svg.length, 30000);
    hew_release(svg.text);
}

static void enlarges_ranks_that_are_too_small_to_read(void **state) {
    (void)state;
    static const char *const options[] = {"eps=1e-2 leaf-size=16",
                                          "method=dd eps=1e-3 leaf-size=16", "eps=0"};
    listing a = listing_grid(16, GENERAL, 1);
    for (int i = 0; i < 3; i++) {
        hew_solver *solver = solver_for(&a, options[i]);
        hew_plot *plot = NULL;
        assert_ok(hew_solver_plot(solver, &plot, NULL));
        hew_solver_destroy(solver);
        const char *svg = hew_plot_svg(plot);
        assert_starts(svg, "<svg xmlns=");
        assert_string_equal(svg + strlen(svg) - 7, "</svg>\n");
        assert_contains(svg, i == 1 ? "dd, 4096 unknowns" : "lu, 4096 unknowns");
        assert_int_equal(strstr(svg, "the last") != NULL, i < 2);
        assert_int_equal(strstr(svg, "\"middle\">\n<text") != NULL, i < 2); /* a rank */
        hew_plot_destroy(plot);
    }
    listing_free(&a);
}

static void assert_has_blocks(hew_plot *plot, const char *title) {
    assert_contains(hew_plot_svg(plot), title);
    assert_starts(shapes_of(hew_plot_svg(plot), HEW_INK_DENSE), "M");
    hew_plot_destroy(plot);
}

static void draws_preconditioners_and_hmatrices(void **state) {
    (void)state;
    static const char *const options[] = {"method=inverse", "method=block-tridiagonal"};
    listing a = listing_grid(5, DEFINITE, 1);
    hew_plot *plot = NULL;
    for (int i = 0; i < 2; i++) {
        hew_solver *solver = solver_for(&a, options[i]);
        assert_ok(hew_solver_plot(solver, &plot, NULL));
        assert_has_blocks(plot, strchr(options[i], '=') + 1);
        hew_solver_destroy(solver);
    }
    hew_csr csr = listing_plain_csr(&a);
    hew_tree *tree = NULL;
    hew_hmatrix *h = NULL;
    assert_ok(hew_tree_create(&tree, NULL));
    assert_ok(hew_tree_build(tree, &csr, NULL, HEW_BISECTION, NULL));
    assert_ok(hew_hmatrix_create(tree, &csr, &h, NULL));
    assert_ok(hew_hmatrix_plot(h, &plot, NULL));
    assert_has_blocks(plot, "H-matrix, 125 unknowns");
    hew_hmatrix_destroy(h);
    hew_tree_destroy(tree);
    csr_free(&csr);
    listing_free(&a);
}

static void needs_a_factor(void **state) {
    (void)state;
    hew_solver *solver = solver_with("");
    hew_plot *plot = NULL;
    hew_error error;
    assert_int_equal(hew_solver_plot(solver, &plot, &error), HEW_BAD_ARGUMENT);
    assert_contains(error.message, "no factor");
    assert_int_equal(hew_solver_plot(NULL, &plot, NULL), HEW_BAD_ARGUMENT);
    assert_int_equal(hew_solver_plot(solver, NULL, NULL), HEW_BAD_ARGUMENT);
    assert_int_equal(hew_plot_write(plot, "unused.svg", NULL), HEW_BAD_ARGUMENT);
    assert_null(hew_plot_svg(plot));
    hew_solver_destroy(solver);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(puts_each_block_in_its_place),
        cmocka_unit_test(merges_blocks_smaller_than_a_pixel),
        cmocka_unit_test(enlarges_ranks_that_are_too_small_to_read),
        cmocka_unit_test(draws_preconditioners_and_hmatrices),
        cmocka_unit_test(needs_a_factor),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
