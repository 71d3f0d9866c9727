/* The module hew._native, and the calls that several kinds of handle have in common. */
#include "call.h"

static hew_status set_on(const hew_handle *handle, const char *name, const char *value,
                         hew_error *error) {
    const hew_handle *root = handle->root;
    if (root->kind == HEW_HANDLE_SOLVER)
        return hew_solver_set(root->object, name, value, error);
    if (root->kind == HEW_HANDLE_SCHUR)
        return hew_schur_set(root->object, name, value, error);
    return hew_tree_set(root->object, name, value, error);
}

static PyObject *set_option(PyObject *module, PyObject *arguments) {
    (void)module;
    hew_python_call call = {0};
    hew_handle *handle = NULL;
    const char *name = NULL;
    const char *value = NULL;
    if (!PyArg_ParseTuple(arguments, "O&ss", hew_handle_read, &handle, &name, &value))
        return NULL;
    return hew_python_finish(&call, set_on(handle, name, value, &call.error));
}

static hew_status apply_to(const hew_handle *handle, hew_operation operation, const hew_dense *x,
                           const hew_dense *y, hew_error *error) {
    if (handle->kind == HEW_HANDLE_HMATRIX)
        return hew_hmatrix_apply(handle->object, operation, x, y, error);
    if (handle->kind == HEW_HANDLE_HFACTOR)
        return hew_hfactor_apply(handle->object, operation, x, y, error);
    return hew_solver_apply(hew_handle_as(handle, HEW_HANDLE_SOLVER), operation, x, y, error);
}

static PyObject *apply(PyObject *module, PyObject *arguments) {
    (void)module;
    hew_python_call call = {0};
    hew_handle *handle = NULL;
    int operation = 0;
    PyObject *arrays[2];
    hew_dense x;
    hew_dense y;
    if (!PyArg_ParseTuple(arguments, "O&iOO", hew_handle_read, &handle, &operation, &arrays[0],
                          &arrays[1]) ||
        !hew_python_input(&call, arrays[0], &x) || !hew_python_output(&call, arrays[1], &y))
        return hew_python_finish(&call, HEW_BAD_ARGUMENT);
    hew_python_begin(&call, handle, NULL);
    return hew_python_finish(&call,
                             apply_to(handle, (hew_operation)operation, &x, &y, &call.error));
}

static hew_status extract_from(const hew_handle *handle, bool diagonal, const hew_dense *entries,
                               hew_error *error) {
    if (handle->kind == HEW_HANDLE_SCHUR)
        return hew_schur_to_dense(handle->object, entries, error);
    const hew_hmatrix *a = hew_handle_as(handle, HEW_HANDLE_HMATRIX);
    return diagonal ? hew_hmatrix_diagonal(a, entries, error)
                    : hew_hmatrix_to_dense(a, entries, error);
}

/* Writes all entries, or only the diagonal of an H-matrix. */
static PyObject *extract(PyObject *module, PyObject *arguments) {
    (void)module;
    hew_python_call call = {0};
    hew_handle *handle = NULL;
    int diagonal = 0;
    PyObject *array = NULL;
    hew_dense entries;
    if (!PyArg_ParseTuple(arguments, "O&pO", hew_handle_read, &handle, &diagonal, &array) ||
        !hew_python_output(&call, array, &entries))
        return hew_python_finish(&call, HEW_BAD_ARGUMENT);
    hew_python_begin(&call, handle, NULL);
    return hew_python_finish(&call, extract_from(handle, diagonal, &entries, &call.error));
}

static PyObject *statistic_value(const hew_handle *handle, const hew_statistic *statistic) {
    const hew_schur *schur = hew_handle_as(handle, HEW_HANDLE_SCHUR);
    const hew_solver *solver = hew_handle_as(handle, HEW_HANDLE_SOLVER);
    if (statistic->type == HEW_STATISTIC_TEXT) {
        const char *text = NULL;
        (void)(schur ? hew_schur_get_text(schur, statistic->name, &text, NULL)
                     : hew_solver_get_text(solver, statistic->name, &text, NULL));
        return PyUnicode_FromString(text ? text : "");
    }
    double number = NAN;
    (void)(schur ? hew_schur_get_number(schur, statistic->name, &number, NULL)
                 : hew_solver_get_number(solver, statistic->name, &number, NULL));
    if (statistic->type == HEW_STATISTIC_BOOLEAN)
        return PyBool_FromLong(number > 0);
    const bool whole = statistic->type == HEW_STATISTIC_INTEGER && isfinite(number);
    return whole ? PyLong_FromDouble(number) : PyFloat_FromDouble(number);
}

/* Of a solver or a Schur complement. */
static PyObject *statistics(PyObject *module, PyObject *capsule) {
    (void)module;
    hew_handle *handle = NULL;
    PyObject *all = hew_handle_read(capsule, &handle) ? PyDict_New() : NULL;
    for (int i = 0; all && hew_statistic_at(i); i++) {
        PyObject *value = statistic_value(handle, hew_statistic_at(i));
        if (!value || PyDict_SetItemString(all, hew_statistic_at(i)->name, value) != 0)
            Py_CLEAR(all);
        Py_XDECREF(value);
    }
    return all;
}

/* The outcome, and the SVG document or None. */
static PyObject *plot(PyObject *module, PyObject *capsule) {
    (void)module;
    hew_python_call call = {0};
    hew_handle *handle = NULL;
    hew_plot *picture = NULL;
    if (!hew_handle_read(capsule, &handle))
        return NULL;
    hew_python_begin(&call, handle, NULL);
    const hew_status status =
        handle->kind == HEW_HANDLE_HMATRIX
            ? hew_hmatrix_plot(handle->object, &picture, &call.error)
            : hew_solver_plot(hew_handle_as(handle, HEW_HANDLE_SOLVER), &picture, &call.error);
    PyObject *outcome = hew_python_finish(&call, status);
    PyObject *result = outcome ? Py_BuildValue("Nz", outcome, hew_plot_svg(picture)) : NULL;
    hew_plot_destroy(picture);
    return result;
}

static PyObject *version(PyObject *module, PyObject *arguments) {
    (void)module, (void)arguments;
    return PyUnicode_FromString(hew_version());
}

static PyMethodDef methods[] = {
    {"set_option", set_option, METH_VARARGS, NULL},
    {"apply", apply, METH_VARARGS, NULL},
    {"extract", extract, METH_VARARGS, NULL},
    {"statistics", statistics, METH_O, NULL},
    {"plot", plot, METH_O, NULL},
    {"version", version, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "hew._native",
                                 .m_methods = methods};

PyMODINIT_FUNC PyInit__native(void);
PyMODINIT_FUNC PyInit__native(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddFunctions(module, hew_python_solver_methods) != 0 ||
                   PyModule_AddFunctions(module, hew_python_question_methods) != 0 ||
                   PyModule_AddFunctions(module, hew_python_hmatrix_methods) != 0 ||
                   PyModule_AddFunctions(module, hew_python_schur_methods) != 0))
        Py_CLEAR(module);
    return module;
}
