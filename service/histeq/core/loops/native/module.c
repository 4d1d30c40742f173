/* The loops of ../plain.py, compiled. That file defines them, and the results are equal bit for
   bit. Each loop checks its arrays' types and lengths, and returns whether it has done the work. */

#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <float.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if FLT_EVAL_METHOD == 1 || FLT_EVAL_METHOD == 2 || defined __FAST_MATH__
#error "these floats would not round as NumPy's do"
#endif

#include "arrays.h"
#include "x86.h"
#include "levels.h"
#include "pack.h"
#include "pixels.h"
#include "rank.h"
#include "unfilter.h"

/* Whether a buffer is one that `Array` can describe: native numbers, in rows without gaps. */
static bool describe(const Py_buffer *view, Array *array) {
    const char *format = view->format + (view->format[0] == '=');
    if (strlen(format) != 1 || !strchr("?BbHhIifqld", *format) || view->ndim < 1 || view->ndim > 2)
        return false;
    Size size = view->itemsize, width = view->ndim == 2 ? view->shape[1] : 1;
    char type = *format == 'l' && size == 8 ? 'q' : *format;
    *array = (Array){view->buf, type, size, view->shape[0], width, view->strides[0]};
    return width == 1 || (width > 1 && view->strides[1] == size);
}

/* A loop gets its arguments sorted into arrays and numbers, and writes to the first array alone. */
typedef bool Loop(const Array *arrays, const double *numbers);
enum { MOST_ARGUMENTS = 8 };

static PyObject *run(Loop *loop, PyObject *arguments) {
    Py_buffer views[MOST_ARGUMENTS] = {0};
    Array arrays[MOST_ARGUMENTS] = {0}, *array = arrays;
    double numbers[MOST_ARGUMENTS] = {0}, *number = numbers;
    bool done = PyTuple_Size(arguments) <= MOST_ARGUMENTS;
    for (Size i = 0; done && i < PyTuple_Size(arguments); i++) {
        PyObject *given = PyTuple_GetItem(arguments, i);
        int access = array == arrays ? PyBUF_RECORDS : PyBUF_RECORDS_RO;
        if (PyFloat_Check(given)) *number++ = PyFloat_AsDouble(given);
        else if (given == Py_None) array++;
        else done = !PyObject_GetBuffer(given, &views[i], access) && describe(&views[i], array++);
    }
    PyErr_Clear(); /* The twin says what is wrong. */
    Py_BEGIN_ALLOW_THREADS
    done = done && arrays[0].type && loop(arrays, numbers);
    Py_END_ALLOW_THREADS
    for (int i = 0; i < MOST_ARGUMENTS; i++) PyBuffer_Release(&views[i]);
    return PyBool_FromLong(done);
}

#define LOOPS(X) X(count) X(count_rgb) X(look_up) X(look_up_rgb) X(blend_strip) X(luminance) \
    X(relight) X(relight_in_proportion) X(blend) X(differs) X(restore) X(rank) X(unfilter) X(pack)

/* Each loop is compiled once for each set of vector instructions. */
#define DEFINE(name) \
    static bool name##_baseline(const Array *a, const double *n) { return name(a, n); } \
    WITH_AVX2 static bool name##_avx2(const Array *a, const double *n) { return name(a, n); } \
    WITH_AVX512 static bool name##_avx512(const Array *a, const double *n) { return name(a, n); } \
    static PyObject *name##_method(PyObject *module, PyObject *arguments) { \
        return run((Loop *[]){name##_baseline, name##_avx2, name##_avx512}[vectors], arguments); \
    }
LOOPS(DEFINE)

static PyObject *use_vectors(PyObject *module, PyObject *widest) {
    long most = PyLong_AsLong(widest);
    bool avx2 = HAS("avx2") && HAS("bmi2");
    bool avx512 = HAS("avx512bw") && HAS("avx512dq") && HAS("avx512vl") && HAS("avx512vbmi");
    vectors = !avx2 || most < AVX2 ? BASELINE : avx512 && most >= AVX512 ? AVX512 : AVX2;
    return PyErr_Occurred() ? NULL : PyLong_FromLong(vectors);
}

#define LIST(name) {#name, name##_method, METH_VARARGS, NULL},
static PyMethodDef methods[] = {LOOPS(LIST){"use_vectors", use_vectors, METH_O, NULL}, {0}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_native", .m_methods = methods};

PyMODINIT_FUNC PyInit__native(void) { return PyModuleDef_Init(&definition); }
