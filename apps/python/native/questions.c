/* The questions about a factored matrix. Each returns the outcome and the answer. */
#include "call.h"

static const hew_handle *begin(hew_python_call *call, PyObject *capsule) {
    hew_handle *handle = NULL;
    if (!hew_handle_read(capsule, &handle))
        return NULL;
    hew_python_begin(call, handle, NULL);
    return handle;
}

static PyObject *inertia(PyObject *module, PyObject *capsule) {
    (void)module;
    hew_python_call call = {0};
    const hew_handle *handle = begin(&call, capsule);
    if (!handle)
        return NULL;
    int64_t counts[3] = {0};
    const hew_status status = hew_solver_inertia(hew_handle_as(handle, HEW_HANDLE_SOLVER), counts,
                                                 counts + 1, counts + 2, &call.error);
    PyObject *outcome = hew_python_finish(&call, status);
    return outcome ? Py_BuildValue("N(LLL)", outcome, (long long)counts[0], (long long)counts[1],
                                   (long long)counts[2])
                   : NULL;
}

static PyObject *log_determinant(PyObject *module, PyObject *capsule) {
    (void)module;
    hew_python_call call = {0};
    const hew_handle *handle = begin(&call, capsule);
    if (!handle)
        return NULL;
    double logarithm = NAN;
    double phase = NAN;
    const hew_status status = hew_solver_log_determinant(hew_handle_as(handle, HEW_HANDLE_SOLVER),
                                                         &logarithm, &phase, &call.error);
    PyObject *outcome = hew_python_finish(&call, status);
    return outcome ? Py_BuildValue("N(dd)", outcome, logarithm, phase) : NULL;
}

/* The answer is the dimension. The basis may be None. */
static PyObject *null_space(PyObject *module, PyObject *arguments) {
    (void)module;
    hew_python_call call = {0};
    hew_handle *handle = NULL;
    PyObject *array = NULL;
    hew_dense basis;
    if (!PyArg_ParseTuple(arguments, "O&O", hew_handle_read, &handle, &array) ||
        (array != Py_None && !hew_python_output(&call, array, &basis)))
        return hew_python_finish(&call, HEW_BAD_ARGUMENT);
    hew_python_begin(&call, handle, NULL);
    int64_t dimension = 0;
    const hew_status status =
        hew_solver_null_space(hew_handle_as(handle, HEW_HANDLE_SOLVER),
                              array == Py_None ? NULL : &basis, &dimension, &call.error);
    PyObject *outcome = hew_python_finish(&call, status);
    return outcome ? Py_BuildValue("NL", outcome, (long long)dimension) : NULL;
}

static PyObject *condition(PyObject *module, PyObject *capsule) {
    (void)module;
    hew_python_call call = {0};
    const hew_handle *handle = begin(&call, capsule);
    if (!handle)
        return NULL;
    double estimate = NAN;
    const hew_status status =
        hew_solver_condition(hew_handle_as(handle, HEW_HANDLE_SOLVER), &estimate, &call.error);
    PyObject *outcome = hew_python_finish(&call, status);
    return outcome ? Py_BuildValue("Nd", outcome, estimate) : NULL;
}

PyMethodDef hew_python_question_methods[] = {
    {"solver_inertia", inertia, METH_O, NULL},
    {"solver_log_determinant", log_determinant, METH_O, NULL},
    {"solver_null_space", null_space, METH_VARARGS, NULL},
    {"solver_condition", condition, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};
