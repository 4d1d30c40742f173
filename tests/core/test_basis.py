"""One mapping for many images, and histograms in place of an image."""

import json

import numpy as np
import pytest
from skimage import data

from histeq import equalize
from tests.api.test_fuzz import mutated
from tests.support import IMAGE, ROOT, distance, noise, ok, pixels_of, plain_table, refused, tiff

GRAY = data.camera()[::8, ::8] * np.uint16(16) + noise((64, 64)) // 16
COLOR = data.astronaut()[::8, ::8] * np.uint16(12) + 300
HOLED = np.where(noise(GRAY.shape) > 75, -9999, GRAY.astype(np.int16) - 2000)
HOLED[:, :40] = GRAY[:, :40].astype(np.int16) - 1000
MOSAICS = {
    "8 bits": ((GRAY // 16).astype(np.uint8), {}),
    "gray": (GRAY, {}),
    "signed": (HOLED, {"nodata": -9999}),
    "colour": (COLOR, {}),
    "full colour": (data.astronaut()[::8, ::8] * np.uint16(257), {}),
    "channels": (COLOR, {"color": "channels"}),
    "linked": (COLOR, {"color": "linked"}),
    "bands": (np.dstack([COLOR, GRAY, GRAY // 7]), {}),
    "chosen bands": (np.dstack([COLOR, GRAY, GRAY // 7]), {"bands": "4,3,2"}),
}
OPTIONS = [
    {},
    {"formula": "imagej"},
    {"method": "stretch", "depth": 8, "strength": 0.4},
    {"method": "threshold"},
    {"range": "own", "strength": 0.8},
]


def measured(post, image, **options):
    file = tiff(image, planarconfig="contig") if image.ndim == 3 else tiff(image)
    return ok(post(file, "/v1/histogram", **{"bins": 65536} | options))


def tiles_of(image):
    return np.split(image, [9, 40], axis=1)


@pytest.mark.parametrize("name", MOSAICS)
def test_tiles_give_exactly_the_whole(post, name):
    image, shared = MOSAICS[name]
    replies = [measured(post, tile, **shared) for tile in tiles_of(image)]
    for options in (shared | each for each in OPTIONS):
        for basis in (replies, image):
            parts = [equalize(tile, basis=basis, **options) for tile in tiles_of(image)]
            assert np.array_equal(np.hstack(parts), equalize(image, **options)), options


@pytest.mark.parametrize(
    ("dtype", "bins", "error"),
    [("u2", 256, 0.01), ("f4", 256, 0.01), ("f8", 65536, 0.003), ("i4", 256, 0.01)],
)
def test_coarser_bins_are_interpolated(post, dtype, bins, error):
    image = GRAY if dtype == "u2" else (GRAY * 1000.5 - 7).astype(dtype)
    replies = [measured(post, tile, bins=bins) for tile in tiles_of(image)]
    whole = equalize(image)
    parts = np.hstack([equalize(tile, basis=replies) for tile in tiles_of(image)])
    assert distance(parts, whole).max() <= error * whole.max()
    assert (np.diff(parts.ravel()[image.ravel().argsort()].astype(float)) >= 0).all()


def test_a_sum_of_many_fractional_histograms_stays_true(post, rng):
    tiles = [rng.normal(index, 1 + index, (40, 50)) for index in range(9)]
    replies = [measured(post, tile) for tile in tiles]
    assert (
        distance(equalize(tiles[3], basis=replies), equalize(np.vstack(tiles))[120:160]).max()
        < 0.001
    )


def test_a_tile_that_is_all_holes_or_all_one_level():
    assert equalize([[0, 0]], basis=[[0, 5, 6]], nodata=0).tolist() == [[0, 0]]
    assert equalize([[6, 6]], basis=[[5, 6, 7]]).tolist() == [[128, 128]]


def test_a_basis_in_every_form(client, post):
    image, basis = noise((5, 6)), noise((9, 9), seed=1)
    reply, counts = measured(post, basis), np.bincount(basis.ravel()).tolist()
    halves = [measured(post, half) for half in (basis[:4], basis[4:])]
    for sent in (basis.tolist(), reply, halves, {"histogram": counts}):
        for form in (
            {"json": {"pixels": image.tolist(), "basis": sent}},
            {
                "files": {
                    "file": str(image.tolist()),
                    "basis": json.dumps(sent, indent=1).encode("utf-16"),
                }
            },
        ):
            result = ok(client.post("/v1/equalize", **form))
            assert result["pixels"] == plain_table(basis)[image].tolist()
            assert result["planes"][0]["before"]["stats"]["count"] == image.size


@pytest.mark.parametrize("name", ["gray", "luminance", "signed"])
def test_replies_kept_from_version_1_still_serve(name):
    kept = json.loads((ROOT / "tests/core/replies-version-1.json").read_text())[name]
    image = np.array(kept["pixels"])
    parts = [equalize(row[None], basis=kept["replies"]) for row in image]
    assert np.array_equal(np.vstack(parts), equalize(image))


def test_a_reference_as_a_histogram(post):
    for reference in (data.coins(), data.coins() * np.uint16(16)):
        results = (
            equalize(data.moon(), method="match", reference=each)
            for each in (reference, measured(post, reference))
        )
        assert np.array_equal(*results)
    for counts in ([0, 0, 0, 1, 0, 1, 1, 1], [0, 0, 0, 0.25, 0, 0.25, 0.25, 0.25]):
        body = {"pixels": [[0, 1, 2, 3]], "reference": {"histogram": counts}}
        assert ok(post(body, method="match", levels=8))["pixels"] == [[3, 5, 6, 7]]


def plane(name, **fields):
    return {"name": name, "histogram": [1, 2]} | fields


@pytest.mark.parametrize(
    ("basis", "words"),
    [
        ({"histogram": [1, -2]}, "count 1 is -2"),
        ({"histogram": [0, 0]}, "no counts"),
        ({"histogram": []}, "list of 1 to"),
        ({"histogram": [1, True]}, "something else"),
        ({"histogram": [1.5, 2]}, "whole counts"),
        ({"histogram": [2**50]}, "more than"),
        ({"histogram": [1] * 300}, "0 to 299"),
        ({"counts": [1]}, "not a histogram"),
        ({"planes": [plane("red"), plane("green")]}, "planes red, green"),
        ({"planes": [plane("gray")], "levels": 65536}, "65536 levels"),
        ({"planes": [plane("gray", bin_width=0.5)]}, "fractions"),
        ({"planes": [{"name": "gray", "before": {}}]}, "no 'histogram'"),
        (
            [{"planes": [plane("gray")]}, {"planes": [plane("red")]}],
            "histogram 1: it has the planes red",
        ),
    ],
)
def test_a_histogram_that_does_not_fit(post, basis, words):
    refused(post({"pixels": [[1, 2]], "basis": basis}), 422, "invalid_histogram", "basis", words)


def test_what_a_basis_cannot_be_used_for(post):
    body = {"pixels": [[1, 2]], "basis": {"histogram": [1]}}
    refused(post(body, method="clahe"), 422, "unused_option", "basis")
    refused(post(body | {"basis": [body["basis"]] * 5000}), 413, "too_many_parts", "4096")


@pytest.mark.long
def test_fuzzed_histograms(client, post, rng):
    images = [
        np.uint8([[1, 2, 3]]),
        np.float32([[-1, 0.5, 9]]),
        np.int16([[[-5, 0, 7], [1, 2, 3]]]),
    ]
    numbers = [
        b"-1",
        b"0",
        b"1e308",
        b"-1e308",
        b"1e-320",
        b"0.5",
        b"70000",
        b"9007199254740993",
        b"null",
        b"[]",
    ]
    accepted = 0
    for image in images:
        seed = json.dumps([measured(post, image, bins=3)] * 2).encode()
        for _ in range(150):
            words = seed.split(b" ")
            for at in rng.choice(
                [
                    i
                    for i, word in enumerate(words)
                    if word[:1] in b"-0123456789" and word.endswith(b",")
                ],
                2,
            ):
                words[at] = numbers[rng.integers(len(numbers))] + b","
            sent = b" ".join(words) if rng.random() < 0.7 else mutated(rng, seed)
            role, options = [
                ("basis", {}),
                ("basis", {"range": "own", "method": "stretch"}),
                ("reference", {"method": "match"}),
            ][rng.integers(3)]
            response = client.post(IMAGE, files={"file": tiff(image), role: sent}, params=options)
            assert response.status_code in (200, 400, 415, 422), (role, options, sent)
            accepted += (
                response.status_code == 200 and pixels_of(response.content).size == image.size
            )
    assert accepted > 75
