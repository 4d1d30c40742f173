"""Passes, graphs and counts, as arrays grow."""

import dask
import dask.array as da
import numpy as np
import pytest

import histeq.dask
from histeq.dask.counts import Counts

NOISE = np.random.default_rng(0).integers(1000, 1200, (4, 24, 24), np.uint16)
HOT = np.where(np.arange(NOISE.size).reshape(NOISE.shape) % 500, NOISE, np.uint16(60_000))
CLAHE = {"method": "clahe"}
CUT, WHOLE_FRAMES = (2, 12, 12), (2, 24, 24)


class Source:
    """An array that counts the samples that are read from it."""

    def __init__(self, array):
        self.shape, self.dtype, self.ndim = array.shape, array.dtype, array.ndim
        self._array, self.reads = array, []

    def __getitem__(self, box):
        self.reads.append(self._array[box].size)
        return self._array[box]

    def chunked(self, chunks=CUT):
        return da.from_array(self, chunks, name=False)

    @property
    def passes(self):
        return sum(self.reads) / self._array.size


@pytest.mark.parametrize(
    ("array", "chunks", "options", "passes"),
    [
        (NOISE, CUT, {}, 1),
        (NOISE, CUT, {"method": "stretch", "nodata": 1000, "region": "1,1,9,9", "depth": 8}, 1),
        (NOISE.astype("i2") - 1100, CUT, {"range": "own"}, 1),
        (NOISE.astype("f4"), CUT, {}, 1),
        (NOISE[:3], CUT, {"axes": "CHW"}, 1),
        (NOISE[:3], CUT, {"axes": "CHW", "range": "own"}, 1),
        (NOISE.repeat(2, 0), CUT, {"axes": "CHW", "depth": 8}, 1),
        (NOISE, CUT, {"basis": NOISE}, 0),
        (NOISE.astype("i2"), CUT, {"basis": NOISE}, 1),
        (NOISE.astype("i4"), CUT, {}, 2),
        (HOT, CUT, {}, 1),
        (HOT.repeat(2, 0), CUT, {"axes": "CHW", "depth": 8}, 2),
        (NOISE, CUT, {"nodata": 1100, "apply": "all"}, 2),
        (NOISE.astype("u1"), CUT, CLAHE, 1),
        (NOISE.astype("u1"), CUT, CLAHE | {"nodata": 0}, 2),
        (NOISE, CUT, CLAHE, 2),
        (NOISE.astype("i2"), CUT, CLAHE | {"tiles": "2x2x2", "nodata": 0}, 2),
        (HOT, CUT, CLAHE, 3),
        (HOT, WHOLE_FRAMES, CLAHE, 0),
    ],
)
def test_passes_at_the_call_and_one_more_for_the_result(array, chunks, options, passes):
    source = Source(array)
    result = histeq.dask.equalize(source.chunked(chunks), **{"axes": "DHW"} | options)
    assert source.passes == passes
    result.compute()
    assert source.passes == passes + 1


@pytest.mark.parametrize("array", [NOISE, NOISE[:3], NOISE[:3].astype("f4")])
def test_a_histogram_takes_one_pass(array):
    source = Source(array)
    histeq.dask.histogram(source.chunked(), axes="CHW", region=(1, 1, 9, 9))
    assert source.passes == 1


def test_a_mask_and_a_reference_are_read_in_chunks():
    mask, reference = Source(NOISE > 1050), Source(NOISE)
    options = {"mask": mask.chunked(), "reference": reference.chunked(), "depth": 8}
    histeq.dask.equalize(da.from_array(NOISE, CUT), axes="DHW", method="match", **options).compute()
    assert (mask.passes, reference.passes) == (2, 1)
    assert max(mask.reads + reference.reads) == np.prod(CUT)


def test_a_corner_of_the_result_reads_one_chunk():
    source = Source(NOISE)
    result = histeq.dask.equalize(source.chunked(), axes="DHW", **CLAHE)
    source.reads.clear()
    result[0, :5, :5].compute()
    assert sum(source.reads) <= np.prod(CUT)


@pytest.mark.parametrize("options", [{}, CLAHE])
def test_the_graphs_grow_in_step_with_the_chunks(options):
    def tasks_and_edges(repeats):
        sizes = []

        def scheduler(graph, keys, **_):
            tasks = dict(graph.__dask_graph__())
            sizes.append(sum(1 + len(getattr(each, "dependencies", ())) for each in tasks.values()))
            return dask.get(tasks, keys)

        image = da.from_array(np.tile(HOT[0], (1, repeats)), 8)
        with dask.config.set(scheduler=scheduler):
            histeq.dask.equalize(image, **options).compute()
        return sum(sizes)

    assert tasks_and_edges(20) <= 11 * tasks_and_edges(2)


@pytest.mark.parametrize("dtype", ["int64", "float32"])
def test_counts_add_up_beyond_32_bits(dtype):
    term = Counts(np.array([3, 9], dtype), np.array([2**32 - 1, 5]))
    assert Counts.sum([term] * 3).counts.tolist() == [3 * 2**32 - 3, 15]


@pytest.mark.long
def test_more_than_2_to_the_32_samples_of_one_level():
    """Of every 8 samples, 6 are 10, one is 20 and one is 30."""
    chunk = np.tile(np.array([10] * 6 + [20, 30], np.uint8), (4096, 1024))
    image = da.tile(da.from_array(chunk, -1, name=False), (16, 12))
    [plane] = histeq.dask.histogram(image)["planes"]
    assert plane["histogram"][[10, 20, 30]].tolist() == [9 * 2**29, 3 * 2**28, 3 * 2**28]
    for options in ({"formula": "cdf"}, CLAHE | {"tiles": 1, "clip_limit": 0}):
        result = histeq.dask.equalize(image, **options)
        assert result[-1, -3:].compute().tolist() == [191, 223, 255]  # 6/8, 7/8 and 8/8 of 255.


@pytest.mark.parametrize("cut", [0, 3, 40, 500])
def test_the_tails_of_parts_add_up_to_those_of_the_whole(rng, cut):
    parts = [rng.normal(mean, 30, 200).astype(np.int16) for mean in (0, 10, 90)]
    terms = [Counts(*np.unique(part, return_counts=True)).tails(cut) for part in parts]
    added, exact = np.repeat(*Counts.sum(terms)), np.sort(np.concatenate(parts))
    assert len(added) == len(exact)
    assert np.array_equal(added[: cut + 1], exact[: cut + 1])
    assert np.array_equal(added[-1 - cut :], exact[-1 - cut :])
    assert all(len(each.values) <= 2 * cut + 2 for each in terms)
