"""Seeded random images with random options, for property tests."""

import random

import numpy as np

RANGES = {
    "uint8": [(0, 255), (90, 140), (0, 7)],
    "uint16": [(0, 65535), (0, 4095), (7800, 8000)],
    "int16": [(-32768, 32767), (-1024, 3000)],
    "int32": [(-(2**31), 2**31 - 1), (-100, 100)],
    "float32": [(0, 1), (-40, 50), (0.4, 0.41)],
    "float64": [(0, 1), (0, 65535)],
}
METHOD_OPTIONS = {
    "global": {"formula": ["cdf_min", "cdf", "cdf_floor", "imagej"]},
    "clahe": {"tiles": ["1", "8", "3x2"], "clip_limit": [0, 2, 40]},
    "stretch": {"cutoff": [0, 0.5, 10]},
    "threshold": {"threshold": ["otsu", 5]},
    "match": {},
}
COLORS = ["channels", "linked", "luminance", "proportional", "gray"]


def random_image(rng, dtype, ends, shape):
    """Uniform noise of (frames, height, width, channels). Alpha is partly transparent."""
    fractional = dtype.startswith("float")
    image = rng.uniform(*ends, shape) if fractional else rng.integers(*ends, shape, endpoint=True)
    if shape[-1] in (2, 4):
        opaque = 1 if fractional else min(np.iinfo(dtype).max, 65535)
        image[..., -1] = rng.choice([0, opaque, opaque, opaque], shape[:-1])
    return image.astype(dtype)


def random_case(seed):
    """An array of (frames, height, width, channels), its options, and second images by role."""
    pick, rng = random.Random(seed), np.random.default_rng(seed)

    def sometimes(chance=0.25):
        return pick.random() < chance

    dtype = pick.choice(["uint8", "uint8", *RANGES])
    ends, channels = pick.choice(RANGES[dtype]), pick.choice([1, 1, 2, 3, 3, 3, 4, 5])
    size = pick.randint(12, 24), pick.randint(12, 24)
    image = random_image(rng, dtype, ends, (pick.choice([1, 1, 3]), *size, channels))
    method = pick.choice(["global", *METHOD_OPTIONS])
    options = {name: pick.choice(values) for name, values in METHOD_OPTIONS[method].items()}
    options["method"] = method
    if channels > 2 and sometimes(0.7):
        options["color"] = pick.choice(COLORS)
    if channels > 2 and sometimes(0.1):
        options["bands"] = pick.choice(["2", "3,2,1"])
    if ends in [(0, 7), (0, 4095)] and sometimes(0.5):
        options["levels"] = ends[1] + 1
    for name, value in [
        ("region", "2,3,9,8"),
        ("apply", "all"),
        ("strength", pick.choice([0, 0.3])),
        pick.choice([("depth", 8), ("depth", 16), ("range", "own")]),
    ]:
        if sometimes():
            options[name] = value

    bands = image[..., : channels - (channels in (2, 4))]
    scattered = rng.random(image.shape[:3]) < 0.1
    if sometimes(0.2):
        options["nodata"] = pick.choice([0, int(ends[0]), int(ends[1])])
        bands[scattered] = options["nodata"]
    elif dtype.startswith("float") and sometimes():
        bands[scattered] = pick.choice([np.nan, np.inf, -np.inf])
    elif "levels" not in options and dtype != "uint8" and sometimes(0.1):
        bands[0, 0, 0] = 30000  # A hot pixel.

    others = {}
    if sometimes(0.2):
        others["mask"] = (rng.random((1, *size, 1)) < 0.7).astype(np.uint8)
    if method == "match":
        kind, shape = pick.choice([dtype, *RANGES]), (1, 9, 7, pick.choice([1, channels]))
        others["reference"] = random_image(rng, kind, pick.choice(RANGES[kind]), shape)
    if method != "clahe" and sometimes(0.15):
        others["basis"] = random_image(rng, dtype, ends, (1, 15, 15, channels))
    return image, options, others
