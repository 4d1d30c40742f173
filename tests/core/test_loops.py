"""Each compiled loop gives what its twin gives, bit for bit, and touches nothing else."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest

from histeq.core import loops
from histeq.core.loops import plain

if loops.COMPILED:
    from histeq.core.loops import _native, compiled

needs_extension = pytest.mark.skipif(not loops.COMPILED, reason="the extension is not in use")
LENGTHS = [1, 2, 15, 63, 64, 65, 1023, 1024, 1025, 3000, 70_001]
ROUNDS = 80


@pytest.fixture(params=["baseline", "AVX2", "AVX-512"])
def vectors(request):
    wanted = ["baseline", "AVX2", "AVX-512"].index(request.param)
    if _native.use_vectors(wanted) != wanted:
        pytest.skip(f"this CPU has no {request.param}")
    yield
    _native.use_vectors(compiled.AVX512)


class Draw:
    """Random arguments, in the layouts that the loops meet. One seed gives the same again."""

    def __init__(self, seed):
        self.rng, self.memory = np.random.default_rng(seed), []
        self.length, self.dtype = self.pick(*LENGTHS), self.pick(np.uint8, np.uint16)
        self.top = np.iinfo(self.dtype).max

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def numbers(self, shape, top):
        """Noise, or runs, or only the extremes."""
        values = self.rng.integers(0, top + 1, shape)
        runs = np.repeat(values[: len(values) // 1500 + 1], min(1500, len(values)), axis=0)
        ends = np.where(values % 2, top - values % 3, values % 5).clip(0, top)
        return self.pick(values, values, runs[: len(values)], ends)

    def laid_out(self, values, dtype, writable=False):
        """Dense or among other bands, aligned or not, forwards or backwards."""
        columns = values.reshape(len(values), -1)
        width, spare, shift = columns.shape[1], self.pick(0, 0, 1, 2, 3), self.pick(0, 0, 1)
        size = shift + len(values) * (width + spare) * np.dtype(dtype).itemsize
        self.memory.append(np.full(size, 1, np.uint8))
        whole = self.memory[-1][shift:].view(dtype).reshape(len(values), -1)
        first = self.rng.integers(spare + 1)
        view = whole[:: self.pick(1, 1, 1, 1, -1), first : first + width]
        view[:] = columns
        view.flags.writeable = writable
        return view if values.ndim == 2 else view[:, 0]

    def samples(self, *width, dtype=None, top=None, writable=False):
        top = top or np.iinfo(dtype or self.dtype).max
        values = self.numbers((self.length, *width), top)
        return self.laid_out(values, dtype or self.dtype, writable)

    def out(self, like, dtype=None):
        if dtype in (None, like.dtype) and self.pick(True, False):
            like.flags.writeable = True
            return like
        return self.laid_out(np.zeros(like.shape), dtype or like.dtype, writable=True)

    def selection(self):
        return self.numbers(self.length, self.pick(1, 20)) > 0

    def bounds(self, top):
        return self.pick((0, top), sorted(self.rng.integers(0, top + 1, 2).tolist()))


def count(draw):
    levels = draw.pick(2, 200, draw.top + 1)
    draw.length = draw.pick(draw.length, 140_001)
    return draw.samples(top=levels - 1), levels, draw.pick(None, draw.selection())


def count_rgb(draw):
    return (draw.samples(3, dtype=np.uint8),)


def normalize(draw):
    """Among the counts are those on either side of a step, where rounding shows."""
    total = draw.pick(1, 64, 510, 12_000_000, 2**35)
    least, top = int(draw.pick(0, draw.rng.integers(total))), draw.pick(0, 7, 255, draw.top)
    halves = (2 * draw.numbers(draw.length, top) + 1) * (total - least) // max(2 * top, 1)
    near_steps = least + halves + draw.rng.integers(-1, 2, draw.length)
    counts = draw.pick(near_steps.clip(0, total), draw.numbers(draw.length, total))
    return draw.laid_out(counts, np.int64), least, total, top, np.dtype(draw.dtype)


def look_up(draw):
    dtype = draw.pick(np.uint8, np.uint8, np.uint16, np.int16, np.float32)
    lut = draw.rng.integers(0, 65536, draw.pick(2, 129, 256, 4096, 65536)).astype(dtype)
    plane = draw.samples()
    return lut, plane, draw.pick(None, *[draw.out(plane, dtype)] * 3)


def look_up_rgb(draw):
    rgb = draw.samples(3, dtype=np.uint8)
    return draw.rng.integers(0, 256, (3, 256), np.uint8), rgb, draw.out(rgb)


def luminance(draw):
    return (draw.samples(3),)


def relight(draw):
    rgb = draw.samples(3)
    return rgb, draw.samples(), draw.samples(), *draw.bounds(draw.top), draw.out(rgb)


def relight_in_proportion(draw):
    rgb, dtype = draw.samples(3), draw.pick(np.uint8, np.uint16)
    black, dark = draw.pick(0, 3, draw.top / 7), draw.pick(0.3, 4, draw.top / 3)
    bounds = draw.bounds(np.iinfo(dtype).max)
    return rgb, draw.samples(dtype=dtype), black, dark, *bounds, draw.out(rgb, dtype)


def blend(draw):
    width = draw.pick((), (1,), (3,), (4,))
    new, old = draw.samples(*width), draw.samples(*width)
    strength = draw.pick(0, 0.1, 0.3, 0.5, 1, draw.rng.random())
    return new, old, strength, draw.out(draw.pick(new, old))


def differs(draw):
    samples = draw.samples(draw.pick(1, 2, 3, 4), top=draw.pick(1, draw.top))
    return samples, draw.pick(0, draw.top, samples[0, 0])


def restore(draw):
    width, dtype = draw.pick(1, 2, 3, 7), draw.pick(np.uint8, np.uint16, np.float32)
    out, original = (draw.samples(width, dtype=dtype, top=255, writable=True) for _ in range(2))
    constant = np.broadcast_to(dtype(9), out.shape)
    return out, draw.pick(original, constant), draw.selection()


def quantize(draw):
    dtype = draw.pick(np.float32, np.float64)
    low, high = draw.pick((0.0, 1.0), (-0.3, 0.7), (-900.0, 3000.5), (0.0, 5e-324), (-1e308, 1e308))
    values = draw.rng.normal(0, draw.pick(1, 2000, 1e37), draw.length)
    odd = draw.rng.choice([np.nan, np.inf, -np.inf, -0.0, 0.5, 1], draw.length)
    return draw.laid_out(np.where(draw.selection(), values, odd), dtype), low, high


def count_tiles(draw):
    def runs(length, tiles):
        ends = np.sort(draw.rng.integers(0, length + 1, (draw.pick(1, 5), 2)))
        ends[0] = draw.pick(ends[0], (0, length))
        return np.column_stack([ends, draw.rng.integers(0, tiles, len(ends))])

    height, width = draw.pick((1, 1), (2, 7), (40, 100), (9, 1100), (300, 501))
    down, across = draw.rng.integers(1, 5, 2)
    draw.length = height * width
    counts = draw.rng.integers(0, 9, (down, across, 256))
    draw.memory.append(counts)
    bins, selection = draw.samples(dtype=np.uint8), draw.pick(None, draw.selection())
    return counts, bins, selection, width, runs(height, down), runs(width, across)


def fit_tiles(draw):
    area, frames = draw.pick(1, 9, 784, 187_500, 40_000_001), draw.pick(1, 1, 2, 37)
    bins = draw.pick(2, 100, 256)
    totals = draw.rng.choice([0, 1, area * frames // 3, area * frames, area * frames], 12)
    counts = draw.rng.multinomial(totals, draw.rng.dirichlet([draw.pick(0.05, 5)] * bins))
    limit = draw.pick(1, area // 100 + 1, area)
    top, dtype = draw.pick((bins - 1, "u1"), (4095, "u2"), (65535, "u2"), (1.0, "f4"))
    return counts, area, frames, limit, top, np.dtype(dtype)


def blend_tiles(draw):
    def cells(length, tiles):
        indices = np.sort(draw.rng.integers(0, tiles + 1, length, np.uint32))
        return plain.Cells(indices, draw.rng.random(length, np.float32))

    height, width = draw.pick(1, 2, 9, 40), draw.pick(1, 7, 100, 1100)
    down, across = draw.rng.integers(1, 10, 2)
    draw.length = height * width
    dtype = draw.pick(draw.dtype, draw.dtype, np.float32, np.float64)
    tables = np.sort(draw.rng.random((down, across, 256), np.float32))
    if dtype is draw.dtype:
        tables = (tables * draw.top).astype(draw.pick(dtype, dtype, np.float32))
    bins = draw.samples(dtype=np.uint8)
    depths = draw.pick(None, draw.samples(dtype=np.uint16))
    return tables, cells(height, down), cells(width, across), bins, depths, draw.out(bins, dtype)


def unfilter(draw):
    height, width = draw.pick((1, 1), (1, 90), (50, 1), (16, 5), (17, 18), (35, 9))
    pixel_bytes = draw.pick(1, 1, 2, 3, 4, 6, 8)
    rows = draw.numbers((height, width * pixel_bytes), draw.pick(3, 255))
    filters = draw.rng.integers(draw.pick(0, 4), 5, height)
    return draw.laid_out(rows, np.uint8), draw.laid_out(filters, np.uint8), pixel_bytes


def rank(draw):
    values = draw.numbers(draw.length, draw.pick(9, 4000)) * draw.pick(1, 2.0**-20) + draw.pick(
        0, -3, 1
    )
    odd = draw.rng.choice([np.nan, -np.nan, np.inf, -np.inf, 0.0, -0.0, 1e-45, 3e38], draw.length)
    return (
        draw.laid_out(
            np.where(draw.rng.random(draw.length) < draw.pick(0, 0.1), odd, values), np.float32
        ),
    )


def pack(draw):
    longest = draw.pick(1, 8, plain.LONGEST_CODE)
    lengths = draw.rng.integers(draw.pick(1, longest), longest + 1, 257)
    codes = draw.rng.integers(0, 1 << lengths).astype(np.uint16)
    lengths[-1] += draw.pick(0, 3)
    return draw.samples(dtype=np.uint8), codes, lengths.astype(np.uint8)


def read_numbers(draw):
    """The length is even, so that a text which is cut short asks for less room."""
    text = random_text(draw.rng, 2 * draw.length, draw.pick(1, 3, 5))
    return (np.frombuffer(text, np.uint8),)


def random_text(rng, length, most_digits):
    """Runs of digits, among characters that include those next to the digits in ASCII."""
    characters = rng.choice(np.frombuffer(b"0123456789" * 3 + b"/:, [\xb1", np.uint8), length)
    characters[rng.integers(most_digits + 1) :: most_digits + 1] = characters[-1] = ord(",")
    return characters.tobytes()


CASES = [count, count_rgb, look_up, look_up_rgb, rank, luminance, relight, relight_in_proportion]
CASES += [blend, differs, restore, quantize, count_tiles, fit_tiles, blend_tiles, unfilter, pack]
CASES += [normalize, read_numbers]


def outcome(module, case, seed):
    """What a loop returns, and every byte in and around its arguments afterwards."""
    draw = Draw(seed)
    result = getattr(module, case.__name__)(*case(draw))
    arrays = map(np.asarray, (*(result if isinstance(result, tuple) else [result]), *draw.memory))
    return [(each.dtype, each.shape, each.tobytes()) for each in arrays]


@needs_extension
@pytest.mark.parametrize("case", CASES)
def test_a_loop_equals_its_twin(case, vectors, monkeypatch):
    monkeypatch.setattr(compiled, "plain", None)  # No falling back.
    for seed in range(ROUNDS):
        same = outcome(compiled, case, seed) == outcome(plain, case, seed)
        assert same, f"seed {seed}"


@needs_extension
@pytest.mark.parametrize("case", CASES)
def test_an_array_that_is_too_short_is_never_overrun(case, vectors, monkeypatch):
    """Each array that C is given is cut in turn. Only a table may be of any length."""
    name = case.__name__
    calls, loop = [], getattr(_native, name)
    monkeypatch.setattr(_native, name, lambda *given: calls.append(given) or loop(*given))
    for seed in range(8):
        outcome(compiled, case, seed)
    assert calls
    for given in calls:
        for index, array in enumerate(given):
            if isinstance(array, np.ndarray):
                if case is count_tiles and given[1 if index == 0 else 4] == 1:
                    continue  # Cut short, a single column is still a valid one.
                done = loop(*given[:index], array[:-1].copy(), *given[index + 1 :])
                any_length = (
                    (case is blend_tiles and index == 3 and given[4] == 1 and len(array) > 1)
                    or (case is count_tiles and index in (5, 6))
                    or (case is count and index == 1 and given[2] is None)
                    or (case is count_rgb and index == 1)
                )
                assert done == any_length
        with pytest.raises(TypeError, match="arguments"):
            loop(*given[:1])
        assert not loop(None, *given[1:])
        assert not loop(np.broadcast_to(given[0], given[0].shape), *given[1:])  # Read-only.


@pytest.mark.parametrize("dtype", [">u2", "int16", "uint32", "float32", "float64"])
def test_other_types_and_layouts_go_to_the_twin(rng, dtype):
    rgb = rng.integers(0, 256, (50, 3))
    for each in (rgb.astype(dtype), np.asfortranarray(rgb, np.uint8)):
        assert np.array_equal(loops.luminance(each), plain.luminance(each))
        for value in (int(rgb[0, 0]), 0.5, -1, 1e9, np.nan):
            assert np.array_equal(loops.differs(each, value), (rgb != value).any(axis=1))
        blended = loops.blend(each, each[::-1], 1, np.empty_like(each))
        assert np.array_equal(blended, rgb)


@pytest.mark.parametrize("dtype", ["f4", "f8", "i4"])
def test_rank_is_the_inverse_of_unique(rng, dtype):
    """Random bits are spread too thinly for the compiled loop, and hold NaN."""
    samples = np.frombuffer(rng.bytes(400_000), dtype)[rng.integers(0, 40_000, 150_000)]
    ranks, values, counts = loops.rank(samples)
    expected = np.unique(samples, return_inverse=True, return_counts=True)
    for found, wanted in zip((values, ranks, counts), expected, strict=True):
        assert np.array_equal(found, wanted, equal_nan=True)


def test_ranks_are_looked_up_and_never_past_the_table(rng):
    lut, ranks = rng.random(70_000, np.float32), rng.integers(0, 80_000, (999, 3), np.uint32)[:, 1]
    assert np.array_equal(loops.look_up(lut, ranks), lut.take(ranks, mode="clip"))


def test_a_sample_past_the_levels_is_not_lost_silently():
    with pytest.raises(ValueError, match="broadcast"):
        loops.count(np.array([1, 9], np.uint8), 4)


@pytest.mark.parametrize("bits", [3, 40])
def test_codes_are_packed_from_the_lowest_bit(bits):
    """A code of 40 bits is one for the twin."""
    codes, lengths = np.zeros(257, np.uint16), np.ones(257, np.uint8)
    codes[[7, 9, 256]], lengths[[7, 9, 256]] = (0b101, 0b10, 0b1111), (bits, 2, 4)
    expected = 0b101 | 0b10 << bits | 0b101 << bits + 2 | 0b1111 << 2 * bits + 2
    packed = loops.pack(np.uint8([7, 9, 7]), codes, lengths).tobytes()
    assert packed == expected.to_bytes((2 * bits + 6 + 7) // 8, "little")


@pytest.mark.parametrize("module", [plain, loops])
@pytest.mark.parametrize("length", LENGTHS)
def test_numbers_are_read_as_a_regular_expression_finds_them(rng, module, length):
    text = random_text(rng, length, 5)
    numbers, ends = module.read_numbers(np.frombuffer(text, np.uint8))
    expected = [(int(run[0]), run.end()) for run in re.finditer(rb"[0-9]+", text)]
    assert list(zip(numbers.tolist(), ends.tolist(), strict=True)) == expected


@pytest.mark.parametrize("module", [plain, loops])
@pytest.mark.parametrize("ending", [b"123456,", b"000000,", b"7"])
def test_a_long_or_unfinished_number_is_declined(module, ending):
    """Also where it lies across two of the compiled loop's chunks."""
    for spaces in (0, *range(1017, 1026)):
        assert module.read_numbers(np.frombuffer(b" " * spaces + ending, np.uint8)) is None


def test_an_unknown_filter_is_refused():
    with pytest.raises(ValueError, match="no such filter"):
        loops.unfilter(np.zeros((2, 3), np.uint8), np.array([0, 5], np.uint8), 1)


@needs_extension
def test_paeth_for_every_three_neighbours(vectors):
    """The formula of PNG's specification, section 9.4, on pictures of 2 × 2 pixels, stacked."""
    left, above = np.indices((256, 256), np.int16).reshape(2, -1)
    filters = np.tile(np.array([0, plain.PAETH], np.uint8), len(left) // 8)
    for corner in range(256):
        a, b, c = (abs(left + above - corner - each) for each in (left, above, corner))
        expected = np.where((a <= b) & (a <= c), left, np.where(b <= c, above, corner))
        rows = np.zeros((len(left) // 8, 2, 2, 8), np.uint8)
        rows[:, 0, 0], rows[:, 0, 1] = corner, above.reshape(-1, 8)
        rows[:, 1, 0] = (left - corner).reshape(-1, 8)
        found = loops.unfilter(rows.reshape(-1, 16), filters, 8)[1::2, 8:]
        assert np.array_equal(found.ravel(), expected)


def test_the_extension_can_be_switched_off():
    code = "from histeq.core import loops; print(loops.COMPILED, loops.count is loops.plain.count)"
    environment = os.environ | {"HISTEQ_NO_EXTENSION": "1"}
    said = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert said.split() == ["False", "True"]
