/* The Gmsh reader on small files, whole and damaged. programs.py has Gmsh's own output. */
#include "test/support/check.h"
#include "test/support/faults.h"

#include "fem/gmsh.h"
#include "fem/topology.h"
#include "kernels/base/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Two tetrahedra that share a face, a triangle and an unused node, with tags out of order. */
#define NAMES "$PhysicalNames\n3\n2 5 \"wall\"\n3 5 \"soft iron\"\n3 8 \"air\"\n$EndPhysicalNames\n"

static const char version_2[] =
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" NAMES "$Nodes\n6\n"
    "30 0 0 0\n10 1 0 0\n99 7 7 7\n20 0 1 0\n40 0 0 1\n50 0 0 -2\n$EndNodes\n$Elements\n3\n"
    "1 2 2 5 1 30 10 40\n2 4 2 5 1 40 30 10 20\n3 4 2 8 2 10 50 30 20\n$EndElements\n";

static const char version_4[] =
    "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n" NAMES "$Remarks\nany text\n$EndRemarks\n"
    "$Entities\n1 0 1 2\n1 7 7 7 0\n1 0 0 0 1 0 1 1 5 0\n"
    "2 0 0 -2 1 1 0 1 8 0\n1 0 0 0 1 1 1 1 5 1 -1\n$EndEntities\n"
    "$Nodes\n2 6 10 99\n2 1 1 2\n30\n10\n0 0 0 0.5 0.5\n1 0 0 0.5 0.5\n"
    "3 1 0 4\n99\n20\n40\n50\n7 7 7\n0 1 0\n0 0 1\n0 0 -2\n$EndNodes\n"
    "$Elements\n3 3 1 3\n2 1 2 1\n1 30 10 40\n3 1 4 1\n2 40 30 10 20\n3 2 4 1\n3 10 50 30 20\n"
    "$EndElements\n";

static const char *const samples[] = {version_2, version_4};

static hew_status read_bytes(const char *text, size_t length, fem_mesh *mesh, hew_error *error) {
    const int descriptor = memfd_create("mesh", 0);
    assert_int_equal(write(descriptor, text, length), length);
    char path[64];
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    const hew_status status = fem_read_gmsh(path, mesh, error);
    close(descriptor);
    return status;
}

static void both_formats_give_the_mesh(void **state) {
    (void)state;
    for (int k = 0; k < 2; k++) {
        fem_mesh mesh;
        hew_error error;
        assert_ok(read_bytes(samples[k], strlen(samples[k]), &mesh, &error));
        assert_int_equal(mesh.point_count, 5);
        assert_int_equal(mesh.cell_count, 2);
        assert_memory_equal(mesh.cells, ((int32_t[]){0, 1, 2, 3, 0, 1, 2, 4}), sizeof(int32_t[8]));
        assert_memory_equal(mesh.groups, ((int32_t[]){5, 8}), sizeof(int32_t[2]));
        assert_memory_equal(mesh.boundary, ((uint8_t[]){7, 7}), 2);
        assert_at_most(fabs(fem_shape_of(&mesh, 1).volume - 1.0 / 3), 1e-15);
        assert_int_equal(mesh.name_count, 2);
        assert_string_equal(mesh.names[0].text, "soft iron");
        assert_int_equal(mesh.names[1].group, 8);
        int32_t surfaces = 0;
        assert_ok(fem_count_surfaces(&mesh, &surfaces, &error));
        assert_int_equal(surfaces, 1);
        fem_mesh_destroy(&mesh);
    }
}

static void assert_refused(const char *sample, const char *from, const char *to,
                           const char *message) {
    const char *place = strstr(sample, from);
    assert_non_null(place);
    char text[1024];
    snprintf(text, sizeof text, "%.*s%s%s", (int)(place - sample), sample, to,
             place + strlen(from));
    fem_mesh mesh;
    hew_error error;
    assert_int_equal(read_bytes(text, strlen(text), &mesh, &error), HEW_BAD_INPUT);
    assert_contains(error.message, message);
    fem_mesh_destroy(&mesh);
}

static void faults_are_named(void **state) {
    (void)state;
    assert_refused(version_2, "$MeshFormat", "Point(1)", ":1: expected $MeshFormat");
    assert_refused(version_4, "4.1", "4", ":2: format 4 is not supported");
    assert_refused(version_2, "10 1 0 0", "10 1,5 0 0", ":13: expected a number, not '1,5'");
    assert_refused(version_2, "10 1 0 0", "10 nan 0 0", "not finite");
    assert_refused(version_2, "99 7", "30 7", "node 30 is defined twice");
    assert_refused(version_2, "10 50", "10 51", "node 51 is not defined");
    assert_refused(version_2, "Nodes\n6", "Nodes\n2000000000", "cannot hold 2000000000");
    assert_refused(version_2, "3 4 2 8", "3 11 2 8", "first-order tetrahedra");
    assert_refused(version_2, "0 0 -2", "1 1 0", "has no volume");
    assert_refused(version_2, "10 50", "10 40", "two physical groups");
    assert_refused(version_2, "$Elements", "$Nodes", "$Nodes comes twice");
    assert_refused(version_2, "$Elements", "$Other", "has no tetrahedra");
    assert_refused(version_4, "1 8 0", "2 8 5 0", "volume 2 is in 2 physical groups");
    assert_refused(version_4, "3 2 4 1", "3 6 4 1", "volume 6 is not defined");
    assert_refused(version_4, "2 6 10", "2 5 10", "more than the section announces");
    assert_refused(version_4, "$Remarks", "$PartitionedEntities", "partitioned");
}

static void a_truncated_file_is_refused(void **state) {
    (void)state;
    for (int k = 0; k < 2; k++) {
        for (size_t length = 0; length + 1 < strlen(samples[k]); length++) {
            fem_mesh mesh;
            hew_error error;
            assert_int_equal(read_bytes(samples[k], length, &mesh, &error), HEW_BAD_INPUT);
            fem_mesh_destroy(&mesh);
        }
    }
}

static void a_damaged_file_is_refused_or_gives_a_sound_mesh(void **state) {
    (void)state;
    static const char letters[] = "0011234589 \n-.$\"e";
    uint64_t seed = 1;
    for (int trial = 0; trial < 4000; trial++) {
        char text[1024];
        const size_t length = (size_t)snprintf(text, sizeof text, "%s", samples[trial % 2]);
        for (int k = 0; k <= trial % 3; k++) {
            const size_t place = hew_random_next(&seed) % length;
            text[place] = letters[hew_random_next(&seed) % sizeof letters];
        }
        fem_mesh mesh;
        hew_error error;
        const hew_status status = read_bytes(text, length, &mesh, &error);
        assert_true(status == HEW_OK || status == HEW_BAD_INPUT);
        for (int32_t cell = 0; cell < mesh.cell_count && status == HEW_OK; cell++) {
            assert_in_range(fem_cell(&mesh, cell)[3], 3, mesh.point_count - 1);
            assert_true(fem_shape_of(&mesh, cell).volume > 0);
        }
        fem_mesh_destroy(&mesh);
    }
}

static void every_allocation_may_fail(void **state) {
    (void)state;
    const int64_t live = faults_live_blocks();
    bool failed = true;
    for (int64_t number = 0; failed; number++) {
        fem_mesh mesh;
        hew_error error;
        faults_fail_allocation(number);
        const hew_status status = read_bytes(version_4, strlen(version_4), &mesh, &error);
        failed = faults_stop();
        assert_int_equal(status, failed ? HEW_OUT_OF_MEMORY : HEW_OK);
        fem_mesh_destroy(&mesh);
        assert_int_equal(faults_live_blocks(), live);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_formats_give_the_mesh),
        cmocka_unit_test(faults_are_named),
        cmocka_unit_test(a_truncated_file_is_refused),
        cmocka_unit_test(a_damaged_file_is_refused_or_gives_a_sound_mesh),
        cmocka_unit_test(every_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
