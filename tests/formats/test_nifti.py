"""NIfTI in and out, against nibabel."""

import gzip
import io
import tracemalloc

import nibabel
import numpy as np
import pytest

from histeq.core.errors import RefusalError
from histeq.formats import reading
from histeq.formats.common.limits import Limits
from tests.formats.volumes import AFFINE, nifti, volume_of, voxels_of
from tests.support import (
    IMAGE,
    codes,
    file_of,
    load,
    noise,
    ok,
    pixels_of,
    plain_table,
    refused,
    saved,
)

VOXELS = noise((6, 5, 4)) // 3
EQUALIZED = plain_table(VOXELS)[VOXELS]
FILE = nifti(VOXELS)


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", "u2", "i4", "u4", "i8", "f4", "f8"])
@pytest.mark.parametrize(("slope", "intercept"), [(0, 0), (1, -1024), (0.37, 5), (-2, 0)])
def test_the_values_are_nibabels(kind, order, dtype, slope, intercept):
    file = nifti(VOXELS.astype(dtype), kind=kind, order=order, scl_slope=slope, scl_inter=intercept)
    expected = kind.from_bytes(file).get_fdata()
    assert np.allclose(load(gzip.compress(file)).pixels[..., 0].T, expected, rtol=1e-7)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("shape", "kind", "order"),
    [
        ((24, 5), nibabel.Nifti1Image, "<"),
        ((6, 5, 4), nibabel.Nifti1Image, ">"),
        ((3, 5, 4, 2), nibabel.Nifti2Image, "<"),
        ((6, 5, 4, 1, 1), nibabel.Nifti2Image, ">"),
    ],
)
def test_the_result_is_in_the_same_place(post, shape, kind, order, pack):
    file = nifti(VOXELS.reshape(shape), kind=kind, order=order, descrip=b"PRIVATE", cal_max=50)
    response = post(pack(file), IMAGE)
    before, after = kind.from_bytes(file), volume_of(ok(response))
    assert response.content.startswith(b"\x1f\x8b") == (pack is gzip.compress)
    assert np.array_equal(after.dataobj, EQUALIZED.reshape(shape))
    assert type(after) is kind
    for form in ("get_qform", "get_sform"):
        (old, old_code), (new, new_code) = (getattr(e, form)(coded=True) for e in (before, after))
        assert (new.tolist(), new_code) == (old.tolist(), old_code)
    assert after.header.get_zooms() == before.header.get_zooms()
    assert after.header.get_xyzt_units() == ("mm", "sec")
    assert (after.header["descrip"], after.header["cal_max"]) == (b"", 0)
    assert codes(ok(post(file))) == []


def test_range_own_gives_real_values(post):
    result = voxels_of(ok(post(nifti(VOXELS, scl_slope=0.5, scl_inter=-7), IMAGE, range="own")))
    assert (result.min(), result.max()) == (VOXELS.min() / 2 - 7, VOXELS.max() / 2 - 7)


def test_colour_voxels(post):
    rgb = noise((6, 5, 4, 3)) // 2
    file = nifti(rgb.view([(name, "u1") for name in "RGB"])[..., 0])
    result = voxels_of(ok(post(file, IMAGE, color="channels")))
    assert np.array_equal(result["G"], plain_table(rgb[..., 1])[rgb[..., 1]])


def test_one_slice_stays_where_it_was(post):
    after = volume_of(ok(post(gzip.compress(FILE), IMAGE, frame=2, strength=0)))
    expected = volume_of(FILE).slicer[:, :, 2:3]
    assert np.array_equal(after.dataobj, expected.dataobj)
    assert np.allclose(after.get_sform(), expected.affine)
    assert np.allclose(after.get_qform()[:, 3], volume_of(FILE).get_qform() @ [0, 0, 2, 1])


@pytest.mark.parametrize(("direction", "rows"), [(1, slice(None, None, -1)), (-1, slice(None))])
def test_a_picture_has_the_front_at_the_top(post, direction, rows):
    file = nifti(VOXELS, np.diag([1, direction, 1, 1]))
    reply = ok(post(file, format="png", frame=1, strength=0))
    assert np.array_equal(pixels_of(file_of(reply)), VOXELS[:, :, 1].T[rows])
    assert codes(reply) == ["axes_dropped"]
    array = np.load(io.BytesIO(ok(post(file, IMAGE, format="npy", strength=0))))
    assert np.array_equal(array[..., 0], VOXELS.T)


def test_a_mask_as_a_volume_or_as_a_picture(client):
    def with_mask(mask):
        return client.post("/v1/equalize", files={"file": FILE, "mask": mask})

    mask = np.zeros(VOXELS.shape, np.uint8)
    mask[:4, 3:] = 1  # At the front.
    expected = np.where(mask, plain_table(VOXELS[mask > 0])[VOXELS], VOXELS)
    for form in (gzip.compress(nifti(mask)), saved(mask[..., 0].T[::-1] * 255)):
        reply = ok(with_mask(form))
        assert np.array_equal(voxels_of(file_of(reply)), expected)
        assert codes(reply) == []
    assert codes(ok(with_mask(nifti(mask, AFFINE * [-1, 1, 1, 1])))) == ["mask_misplaced"]


def test_the_volumes_of_a_series_are_known():
    assert load(nifti(VOXELS.reshape(3, 5, 4, 2))).frames_per_volume == 4
    assert load(FILE).frames_per_volume is None


def test_other_inputs_cannot_become_nifti(post):
    refused(post(saved(VOXELS[..., 0]), format="nifti"), 422, "format_cannot_hold", "NIfTI input")


def test_extensions_are_skipped_with_a_warning(post):
    image = nibabel.Nifti1Image(VOXELS, AFFINE)
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"PRIVATE" * 99))
    reply = ok(post(image.to_bytes()))
    assert np.array_equal(voxels_of(file_of(reply)), EQUALIZED)
    assert b"PRIVATE" not in file_of(reply)
    assert codes(reply) == ["metadata_dropped"]


def dimensions(*sizes):
    return nifti(VOXELS, dim=[len(sizes), *sizes, *[1] * (7 - len(sizes))])


NOISY = gzip.compress(nifti(noise((40, 40, 4))), 0)
FAULTY = {
    "cut in the header": (FILE[:200], 422, "damaged_image"),
    "cut in the voxels": (FILE[:-1], 422, "damaged_image"),
    "cut, and then gzipped": (gzip.compress(FILE[:-1]), 422, "damaged_image"),
    "gzipped, and then cut": (NOISY[:3000], 422, "damaged_image"),
    "a changed byte": (
        NOISY[:3000] + bytes([NOISY[3000] ^ 1]) + NOISY[3001:],
        422,
        "damaged_image",
    ),
    "more voxels than it has": (gzip.compress(dimensions(400, 400, 400)), 422, "damaged_image"),
    "a negative size": (dimensions(6, -5, 4), 422, "damaged_image"),
    "no data type": (nifti(VOXELS, datatype=77), 422, "damaged_image"),
    "voxels in the header": (nifti(VOXELS, vox_offset=100), 422, "damaged_image"),
    "too many voxels": (gzip.compress(dimensions(9000, 9000, 9000)), 413, "too_many_pixels"),
    "too many slices": (dimensions(1, 1, 30000, 30000), 413, "too_many_frames"),
    "far too long a header": (nifti(VOXELS, vox_offset=2**30), 413, "too_much_work"),
    "five dimensions": (dimensions(6, 5, 2, 1, 2), 422, "unsupported_image"),
    "complex": (nifti(VOXELS.astype("c8")), 422, "unsupported_image"),
    "half of a pair": (nifti(VOXELS, magic=b"ni1")[:348], 422, "unsupported_image"),
    "another gzip": (gzip.compress(bytes(999)), 415, "unsupported_format"),
}


@pytest.mark.parametrize("name", FAULTY)
def test_a_faulty_file(post, name):
    file, status, code = FAULTY[name]
    refused(post(file), status, code)


def test_nothing_is_inflated_beyond_the_voxels():
    file = gzip.compress(FILE + bytes(64 << 20), 1)
    load(FILE)  # So that imports do not count.
    tracemalloc.start()
    try:
        assert np.array_equal(load(file).pixels[..., 0].T, VOXELS)
        assert tracemalloc.get_traced_memory()[1] < 4 << 20
    finally:
        tracemalloc.stop()


def test_the_format_can_be_switched_off():
    with pytest.raises(RefusalError, match="nifti"):
        reading.inspect(gzip.compress(FILE), None, Limits(formats=("png",)))


def test_a_region_is_of_the_upright_slice(post):
    stats = ok(post(FILE, "/v1/histogram", region="0,0,6,1"))["planes"][0]["stats"]
    assert stats["mean"] == pytest.approx(VOXELS[:, -1].mean())


def test_one_volume_of_a_mask_serves_a_series(client):
    series, mask = VOXELS.reshape(3, 5, 4, 2), noise((3, 5, 4), seed=1) // 128
    files = {"file": nifti(series), "mask": nifti(mask)}
    stats = ok(client.post("/v1/histogram", files=files))["planes"][0]["stats"]
    assert stats["mean"] == pytest.approx(series[mask > 0].mean())
