#include "fem/vtk.h"

#include "common/output.h"

#include <inttypes.h>
#include <string.h>

enum {
    VTK_TRIANGLE = 5,
    VTK_TETRA = 10
};

/* The format is big-endian on every machine. */
static void put_bits(FILE *out, uint64_t bits, int bytes) {
    while (bytes-- > 0)
        putc_unlocked((unsigned char)(bits >> 8 * bytes), out);
}

static void put_integer(FILE *out, int32_t value) {
    put_bits(out, (uint32_t)value, sizeof value);
}

static void put_reals(FILE *out, const double *values, int64_t count) {
    for (int64_t k = 0; k < count; k++) {
        uint64_t bits = 0;
        memcpy(&bits, values + k, sizeof bits);
        put_bits(out, bits, sizeof bits);
    }
}

/* Viewers take the sign of a volume from the order of its points. */
static void put_cell(FILE *out, const fem_mesh *mesh, int32_t cell) {
    const fem_shape shape = fem_shape_of(mesh, cell);
    const fem_vector *gradients = shape.gradients;
    const fem_vector third = mesh->dimension == 3 ? gradients[3] : (fem_vector){{0, 0, 1}};
    const bool inverted = fem_dot(fem_cross(gradients[1], gradients[2]), third) < 0;
    put_integer(out, mesh->dimension + 1);
    for (int i = 0; i <= mesh->dimension; i++)
        put_integer(out, fem_cell(mesh, cell)[inverted && i < 2 ? 1 - i : i]);
}

static void put_mesh(FILE *out, const fem_mesh *mesh) {
    fputs("# vtk DataFile Version 3.0\nHew\nBINARY\nDATASET UNSTRUCTURED_GRID\n", out);
    fprintf(out, "POINTS %d double\n", mesh->point_count);
    for (int32_t point = 0; point < mesh->point_count; point++)
        put_reals(out, mesh->points[point].at, 3);
    fprintf(out, "\nCELLS %d %" PRId64 "\n", mesh->cell_count,
            (int64_t)mesh->cell_count * (mesh->dimension + 2));
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        put_cell(out, mesh, cell);
    fprintf(out, "\nCELL_TYPES %d\n", mesh->cell_count);
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        put_integer(out, mesh->dimension == 3 ? VTK_TETRA : VTK_TRIANGLE);
    fprintf(out, "\nCELL_DATA %d\nSCALARS group int 1\nLOOKUP_TABLE default\n", mesh->cell_count);
    for (int32_t cell = 0; cell < mesh->cell_count; cell++)
        put_integer(out, mesh->groups[cell]);
    putc('\n', out);
}

static void put_field(FILE *out, const fem_field *field, int32_t count) {
    fprintf(out, "FIELD fields 1\n%s %d %d double\n", field->name, field->components, count);
    put_reals(out, field->values, (int64_t)count * field->components);
    putc('\n', out);
}

typedef struct dataset {
    const fem_mesh *mesh;
    const fem_field *fields;
    int field_count;
} dataset;

static void put_dataset(FILE *out, const void *contents) {
    const dataset *data = contents;
    put_mesh(out, data->mesh);
    for (int i = 0; i < data->field_count; i++)
        if (data->fields[i].on_cells)
            put_field(out, data->fields + i, data->mesh->cell_count);
    fprintf(out, "POINT_DATA %d\n", data->mesh->point_count);
    for (int i = 0; i < data->field_count; i++)
        if (!data->fields[i].on_cells)
            put_field(out, data->fields + i, data->mesh->point_count);
}

hew_status fem_write_vtk(const char *path, const fem_mesh *mesh, const fem_field *fields,
                         int field_count, hew_error *error) {
    return write_whole_file(path, put_dataset, &(dataset){mesh, fields, field_count}, error);
}
