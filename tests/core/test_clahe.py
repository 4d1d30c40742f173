"""CLAHE on volumes, and on parts of an image."""

import tracemalloc
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from histeq.core.domain import domain_of
from histeq.core.errors import RefusalError
from histeq.core.image import Image, Layout
from histeq.core.loops import fit_tiles
from histeq.core.methods.clahe import Clahe
from histeq.core.methods.clahe.counting import add_tile_counts
from histeq.core.methods.clahe.grid import Tiles
from histeq.core.methods.method import Target
from histeq.core.options.options import Options
from histeq.core.pipeline import equalize
from histeq.core.pixels.plane import Placement, Plane
from histeq.core.pixels.selection import Selection


def clahe(volume, mask=None, frames_per_volume=None, **options):
    """Of (frames, height, width), with or without a last axis of bands."""
    pixels = volume.reshape(*volume.shape[:3], -1)
    layout = Layout.COLOR if pixels.shape[3] == 1 else Layout.BANDS
    image = Image(pixels, layout, frames_per_volume=frames_per_volume)
    mask = None if mask is None else Image(mask[..., None].astype(np.uint8))
    result = equalize(image, Options.read([("method", "clahe"), *options.items()]), mask=mask)
    return result.image.pixels.reshape(volume.shape)


def shaded(rng, shape):
    """Noise from 0 to 1 on a slope along every axis, so that no two tiles are alike."""
    slopes = sum(np.meshgrid(*(np.linspace(0, 1, n) for n in shape), indexing="ij"))
    values = slopes**2 + rng.random(shape)
    return (values - values.min()) / np.ptp(values)


def plain_table(tile, clip_limit):
    """OpenCV's steps, with the limit and the excess taken for each frame. From 0 to 1."""
    frames, area = len(tile), tile[0].size
    histogram = np.bincount(tile.ravel(), minlength=256)
    if clip_limit:
        limit = max(int(clip_limit * area / 256), 1) * frames
        excess = int(np.maximum(histogram - limit, 0).sum())
        histogram = np.minimum(histogram, limit)
        for amount, portion in ((excess // frames, frames), (excess % frames, 1)):
            histogram += amount // 256 * portion
            for turn in range(amount % 256):
                histogram[turn * (256 // (amount % 256))] += portion
    return histogram.cumsum() / tile.size


def plain_clahe(positions, tiles, clip_limit, top):
    """`positions` run from 0 to 255. SciPy interpolates between tiles, and within bins."""
    (frames, height, width), (across, down, through) = positions.shape, tiles
    padding = [-frames % through, 0, 0]
    if height % down or width % across:
        padding[1:] = down - height % down, across - width % across
    bins = np.pad(np.ceil(positions).astype(int), [(0, n) for n in padding], mode="reflect")
    size = np.array(bins.shape) // (through, down, across)
    tables = np.zeros((through, down, across, 256))
    for index in np.ndindex(through, down, across):
        box = tuple(slice(i * n, (i + 1) * n) for i, n in zip(index, size, strict=True))
        tables[index] = plain_table(bins[box], clip_limit) * top
    places = np.indices(positions.shape) / size[:, None, None, None] - 0.5
    tables = tables if top == 1 else tables.round()
    return map_coordinates(tables, [*places, positions], order=1, mode="nearest")


@pytest.mark.parametrize("clip_limit", [0, 2, 10])
@pytest.mark.parametrize(
    ("shape", "tiles"),
    [((12, 48, 64), (4, 3, 3)), ((11, 37, 50), (2, 3, 4)), ((9, 40, 40), (1, 1, 8))],
)
def test_a_volume_follows_the_formula(rng, shape, tiles, clip_limit):
    steps = np.rint(shaded(rng, shape) * 255 * 257)
    for volume, positions, top, tolerance in (
        ((steps // 257).astype(np.uint8), steps // 257, 255, 1),
        (steps.astype(np.uint16), steps / 257, 65535, 1.5),
        ((steps * 0.01 - 200).astype(np.float64), steps / 257, 1, 1e-5),
    ):
        result = clahe(volume, tiles=tiles, clip_limit=clip_limit)
        errors = np.abs(result - plain_clahe(positions, tiles, clip_limit, top))
        assert errors.max() <= tolerance
        assert errors.mean() < 0.3 * tolerance


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int16", "float32"])
@pytest.mark.parametrize("masked", [False, True])
def test_identical_frames_give_clahe_in_two_dimensions(rng, dtype, masked):
    for frames, through, shape in ((7, 1, (64, 64)), (3, 1, (45, 70)), (10, 4, (45, 70))):
        frame = (shaded(rng, (1, *shape)) * (255 if dtype == "uint8" else 3000)).astype(dtype)
        mask = shaded(rng, (1, *shape)) > 0.3 if masked else None
        result = clahe(frame.repeat(frames, axis=0), mask, tiles=(4, 3, through))
        assert np.array_equal(result, clahe(frame, mask, tiles=(4, 3)).repeat(frames, axis=0))


def test_each_volume_of_a_series_is_done_alone(rng):
    volumes = [(shaded(rng, (6, 20, 30)) * top).astype(np.uint16) for top in (900, 0, 40_000)]
    result = clahe(np.concatenate(volumes), frames_per_volume=6, tiles="2x2x3")
    assert np.array_equal(result, np.concatenate([clahe(each, tiles="2x2x3") for each in volumes]))


def test_empty_layers_borrow_the_nearest_tables(rng):
    volume = (shaded(rng, (1, 32, 32)) * 255).astype(np.uint8).repeat(12, axis=0)
    mask = np.zeros(volume.shape, bool)
    mask[3:6] = True
    assert np.array_equal(clahe(volume, mask, tiles="2x2x4", apply="all"), clahe(volume, tiles=2))


@pytest.mark.parametrize(
    ("shape", "frames_per_volume", "planes", "tiles", "cause"),
    [
        ((12, 64, 64), 3, 1, (8, 8, 4), r"than a volume has frames \(3\)"),
        ((20, 999, 999), None, 1, (256, 256, 17), "more than 1,048,576 tiles"),
        ((40, 4096, 4096), 4, 1, (256, 256, 2), "more than 1,048,576 tiles"),
        ((6, 256, 256), None, 3, (256, 256, 1), "tiny tiles in 6 frames of 3 bands"),
    ],
)
def test_too_many_tiles(shape, frames_per_volume, planes, tiles, cause):
    with pytest.raises(RefusalError, match=cause):
        Clahe(tiles=Tiles(*tiles)).check_size(
            Placement(shape, (0, 0, 0), frames_per_volume), planes
        )


def test_a_long_volume_has_no_more_tiles_than_its_grid():
    Clahe(tiles=Tiles(32, 32, 8)).check_size(Placement((2000, 512, 512)), planes=1)
    with pytest.raises(RefusalError, match="more than 1,048,576 tiles"):
        Clahe(tiles=Tiles(32, 32)).check_size(Placement((2000, 512, 512)), planes=1)


def test_a_partly_selected_tile_of_ten_billion_samples():
    counts = np.array([[1, 1, 3]]) * 10**9
    tables, _ = fit_tiles(counts, 10**10, 1, 10**10, 255, np.dtype(np.uint8))
    assert tables[0, :3].tolist() == [51, 102, 255]


def random_boxes(rng, shape):
    cuts = [sorted({0, n, *rng.integers(0, n, rng.integers(4)).tolist()}) for n in shape]
    return list(product(*([slice(*pair) for pair in pairwise(each)] for each in cuts)))


@pytest.mark.parametrize("seed", range(60))
def test_parts_give_exactly_the_whole(seed):
    rng = np.random.default_rng(seed)
    shape, bands = (6, *rng.choice([1, 2, 5, 24, 37], 2).tolist()), rng.choice([1, 3])
    dtype, top = [("u1", 255), ("u2", 4000), ("f4", 1)][seed % 3]
    pixels = (shaded(rng, (*shape, bands)) * top).astype(dtype)
    mask = shaded(rng, shape) > rng.choice([-1, 0.3])
    tiles = Tiles(*rng.choice([1, 3, 8], 2).tolist(), rng.choice([None, 1, 2, 3]))
    method, domain = Clahe(tiles=tiles), domain_of(pixels.dtype, 0, top)
    frames_per_volume = rng.choice([None, 3])

    def plane(box):
        part, corner = pixels[box], tuple(each.start for each in box)
        selections = (Selection(part.shape[:3], mask=mask[box].ravel()),) * bands
        placement = Placement(shape, corner, frames_per_volume)
        return Plane(part.reshape(-1, bands), domain, selections, placement)

    def mapped(box):
        samples = plane(box).samples
        return mapping.apply(plane(box), np.empty_like(samples)).reshape(pixels[box].shape)

    everything, boxes = tuple(slice(0, n) for n in shape), random_boxes(rng, shape)
    whole = list(method.count(plane(everything)))
    ranges = {each.volume: each.bin_range for each in whole}
    parts = [each for box in boxes for each in method.count(plane(box), ranges)]
    for counted in whole:
        total = add_tile_counts([each for each in parts if each.volume == counted.volume])
        assert total.corner == (0, 0, 0)
        assert np.array_equal(total.counts, counted.counts)
    mapping = method.fit(whole, Target(domain.scale))
    expected = mapped(everything)
    for box in boxes:
        assert np.array_equal(mapped(box), expected[box])


def test_a_part_counts_only_the_tiles_that_it_lies_in():
    samples, placement = (
        np.zeros((2 * 10 * 10, 1), np.uint8),
        Placement((64, 800, 800), (20, 95, 300)),
    )
    part = Plane(samples, domain_of(samples.dtype, 0, 0), (Selection((2, 10, 10)),), placement)
    [counted] = Clahe(tiles=Tiles(8, 8, 4)).count(part)
    assert counted.corner == (1, 0, 3)
    assert counted.counts[..., 0].tolist() == [[[100], [100]]]


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int16", "float32"])
def test_a_volume_takes_at_most_three_and_a_half_times_its_size(rng, dtype):
    volume = rng.integers(0, 100, (64, 256, 256), np.uint8).astype(dtype)
    volume[5, 5, 5] = 255  # A hot pixel starts a search for small subjects.
    tracemalloc.start()
    try:
        clahe(volume, tiles="8x8x4")
        peak = volume.nbytes + tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak <= 3.5 * volume.nbytes
