/* The module `histeq.core.loops._native`, which gives Python the loops of loops.h. */

#include "call.h"
#include "loops.h"

static PyObject *
py_count(PyObject *module, PyObject *args) {
    Array counts, plane, selection;
    Call call;
    bool ready = begin_call(&call, args, "wro", &counts, &plane, &selection);
    return end_call(&call, ready && count(counts, plane, selection));
}

static PyObject *
py_count_rgb(PyObject *module, PyObject *args) {
    Array counts, rgb;
    Call call;
    bool ready = begin_call(&call, args, "wr", &counts, &rgb);
    return end_call(&call, ready && count_rgb(counts, rgb));
}

static PyObject *
py_count_tiles(PyObject *module, PyObject *args) {
    Array counts, bins, selection, rows, columns;
    Size across, width;
    Call call;
    bool ready = begin_call(
        &call, args, "wnronrr",
        &counts, &across, &bins, &selection, &width, &rows, &columns
    );
    bool done = ready && count_tiles(counts, across, bins, selection, width, rows, columns);
    return end_call(&call, done);
}

static PyObject *
py_normalize(PyObject *module, PyObject *args) {
    Array out, cumulative;
    Size least, total, top;
    Call call;
    bool ready = begin_call(&call, args, "wrnnn", &out, &cumulative, &least, &total, &top);
    return end_call(&call, ready && normalize(out, cumulative, least, total, top));
}

static PyObject *
py_look_up(PyObject *module, PyObject *args) {
    Array out, plane, lut;
    Call call;
    bool ready = begin_call(&call, args, "wrr", &out, &plane, &lut);
    return end_call(&call, ready && look_up(out, plane, lut));
}

static PyObject *
py_look_up_rgb(PyObject *module, PyObject *args) {
    Array out, rgb, luts;
    Call call;
    bool ready = begin_call(&call, args, "wrr", &out, &rgb, &luts);
    return end_call(&call, ready && look_up_rgb(out, rgb, luts));
}

static PyObject *
py_rank(PyObject *module, PyObject *args) {
    Array ranks, values, counts, samples;
    Call call;
    bool ready = begin_call(&call, args, "wwwr", &ranks, &values, &counts, &samples);
    return end_call(&call, ready && rank(ranks, values, counts, samples));
}

static PyObject *
py_luminance(PyObject *module, PyObject *args) {
    Array out, rgb;
    Call call;
    bool ready = begin_call(&call, args, "wr", &out, &rgb);
    return end_call(&call, ready && luminance(out, rgb));
}

static PyObject *
py_relight(PyObject *module, PyObject *args) {
    Array out, rgb, old, new;
    double bottom, top;
    Call call;
    bool ready = begin_call(&call, args, "wrrrdd", &out, &rgb, &old, &new, &bottom, &top);
    return end_call(&call, ready && relight(out, rgb, old, new, bottom, top));
}

static PyObject *
py_relight_in_proportion(PyObject *module, PyObject *args) {
    Array out, rgb, new;
    double black, dark, bottom, top;
    Call call;
    bool ready = begin_call(&call, args, "wrrdddd", &out, &rgb, &new, &black, &dark, &bottom, &top);
    return end_call(&call, ready && relight_in_proportion(out, rgb, new, black, dark, bottom, top));
}

static PyObject *
py_blend(PyObject *module, PyObject *args) {
    Array out, new, old;
    double strength;
    Call call;
    bool ready = begin_call(&call, args, "wrrd", &out, &new, &old, &strength);
    return end_call(&call, ready && blend(out, new, old, strength));
}

static PyObject *
py_differs(PyObject *module, PyObject *args) {
    Array out, samples;
    double value;
    Call call;
    bool ready = begin_call(&call, args, "wrd", &out, &samples, &value);
    return end_call(&call, ready && differs(out, samples, value));
}

static PyObject *
py_restore(PyObject *module, PyObject *args) {
    Array out, original, selection;
    Call call;
    bool ready = begin_call(&call, args, "wrr", &out, &original, &selection);
    return end_call(&call, ready && restore(out, original, selection));
}

static PyObject *
py_quantize(PyObject *module, PyObject *args) {
    Array out, samples;
    double low, high;
    Call call;
    bool ready = begin_call(&call, args, "wrdd", &out, &samples, &low, &high);
    return end_call(&call, ready && quantize(out, samples, low, high));
}

static PyObject *
py_fit_tiles(PyObject *module, PyObject *args) {
    Array tables, filled, counts;
    double top;
    Size area, frames, limit;
    Call call;
    bool ready = begin_call(
        &call, args, "wwrnnnd",
        &tables, &filled, &counts, &area, &frames, &limit, &top
    );
    return end_call(&call, ready && fit_tiles(tables, filled, counts, area, frames, limit, top));
}

static PyObject *
py_blend_tiles(PyObject *module, PyObject *args) {
    Array out, bins, depths, tables;
    Size across;
    Cells rows, columns;
    Call call;
    bool ready = begin_call(
        &call, args, "wrornrrrr",
        &out, &bins, &depths, &tables, &across,
        &rows.indices, &rows.shares, &columns.indices, &columns.shares
    );
    return end_call(&call, ready && blend_tiles(out, bins, depths, tables, across, rows, columns));
}

static PyObject *
py_unfilter(PyObject *module, PyObject *args) {
    Array out, rows, filters;
    Size pixel_size;
    Call call;
    bool ready = begin_call(&call, args, "wrrn", &out, &rows, &filters, &pixel_size);
    return end_call(&call, ready && unfilter(out, rows, filters, pixel_size));
}

static PyObject *
py_pack(PyObject *module, PyObject *args) {
    Array out, written, symbols, codes, lengths;
    Call call;
    bool ready = begin_call(&call, args, "wwrrr", &out, &written, &symbols, &codes, &lengths);
    return end_call(&call, ready && pack(out, written, symbols, codes, lengths));
}

static PyObject *
py_read_numbers(PyObject *module, PyObject *args) {
    Array numbers, ends, found, text;
    Call call;
    bool ready = begin_call(&call, args, "wwwr", &numbers, &ends, &found, &text);
    return end_call(&call, ready && read_numbers(numbers, ends, found, text));
}

static PyObject *
py_use_vectors(PyObject *module, PyObject *args) {
    long widest;
    if (!PyArg_ParseTuple(args, "l", &widest)) {
        return NULL;
    }
    use_vectors(widest);
    return PyLong_FromLong(vectors_in_use);
}

static PyMethodDef functions[] = {
    {"count", py_count, METH_VARARGS, NULL},
    {"count_rgb", py_count_rgb, METH_VARARGS, NULL},
    {"count_tiles", py_count_tiles, METH_VARARGS, NULL},
    {"normalize", py_normalize, METH_VARARGS, NULL},
    {"look_up", py_look_up, METH_VARARGS, NULL},
    {"look_up_rgb", py_look_up_rgb, METH_VARARGS, NULL},
    {"rank", py_rank, METH_VARARGS, NULL},
    {"luminance", py_luminance, METH_VARARGS, NULL},
    {"relight", py_relight, METH_VARARGS, NULL},
    {"relight_in_proportion", py_relight_in_proportion, METH_VARARGS, NULL},
    {"blend", py_blend, METH_VARARGS, NULL},
    {"differs", py_differs, METH_VARARGS, NULL},
    {"restore", py_restore, METH_VARARGS, NULL},
    {"quantize", py_quantize, METH_VARARGS, NULL},
    {"fit_tiles", py_fit_tiles, METH_VARARGS, NULL},
    {"blend_tiles", py_blend_tiles, METH_VARARGS, NULL},
    {"unfilter", py_unfilter, METH_VARARGS, NULL},
    {"pack", py_pack, METH_VARARGS, NULL},
    {"read_numbers", py_read_numbers, METH_VARARGS, NULL},
    {"use_vectors", py_use_vectors, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "_native",
    .m_methods = functions,
};

PyMODINIT_FUNC
PyInit__native(void) {
    return PyModuleDef_Init(&definition);
}
