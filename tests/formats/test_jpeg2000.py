"""JPEG 2000 headers that multiply the work, and codestreams that lack a part."""

import struct

import numpy as np
import pytest
import rasterio
from pydicom import uid
from rasterio import Affine

from tests.formats.dicom.files import compressed
from tests.support import codes, file_of, loaded, noise, ok, refused, saved

GRAY = noise((256, 256))
STREAM = saved(GRAY, "JPEG2000", no_jp2=True)
SIZE, CODING_STYLE = 2, STREAM.index(b"\xff\x52")


def patched(stream, at, layout, *numbers):
    changed = bytearray(stream)
    struct.pack_into(layout, changed, at, *numbers)
    return bytes(changed)


def with_precincts(stream, exponents):
    style = patched(stream[CODING_STYLE : CODING_STYLE + 14], 2, ">HB", 12 + 6, 1)
    return stream[:CODING_STYLE] + style + bytes([exponents] * 6) + stream[CODING_STYLE + 14 :]


LARGE = patched(STREAM, SIZE + 6, ">6I", 4096, 4096, 0, 0, 4096, 4096)
COSTLY = {
    "tiles": patched(STREAM, SIZE + 22, ">2I", 2, 2),
    "layers": patched(STREAM, CODING_STYLE + 6, ">H", 65535),
    "precincts": with_precincts(LARGE, 0x11),
    "code-blocks": patched(LARGE, CODING_STYLE + 10, "2B", 0, 0),
    "packets": patched(with_precincts(LARGE, 0x44), CODING_STYLE + 6, ">H", 999),
}


@pytest.mark.parametrize("count", COSTLY)
def test_counts_out_of_all_proportion(post, count):
    refused(post(COSTLY[count]), 413, "too_much_work", count)
    inside = compressed(GRAY, uid.JPEG2000Lossless, [COSTLY[count]])
    refused(post(inside), 413, "too_much_work", count)


def test_small_tiles_and_many_layers_are_read():
    settings = {"precinct_size": (32, 32), "codeblock_size": (16, 16), "num_resolutions": 3}
    file = saved(
        GRAY, "JPEG2000", tile_size=(32, 32), quality_layers=[*range(30, 0, -1)], **settings
    )
    assert np.array_equal(loaded(file), GRAY)


def test_a_missing_tile(post):
    tiled = saved(GRAY, "JPEG2000", no_jp2=True, tile_size=(128, 128))
    refused(post(tiled[: tiled.rindex(b"\xff\x90")] + b"\xff\xd9"), 422, "damaged_image", "3 of")


UTM = Affine(10, 0, 399960, 0, -10, 5000040)
PLACES = {
    "UTM": ("EPSG:32633", UTM),
    "turned": ("EPSG:32633", Affine(9, 3, 399960, 3, -9, 5000040)),
    "north first": ("EPSG:3035", UTM),
    "degrees": ("EPSG:4326", Affine(0.01, 0, 11, 0, -0.02, 48)),
}


@pytest.mark.parametrize("box", ["GeoJP2", "GMLJP2"])
@pytest.mark.parametrize("place", PLACES)
def test_gdal_finds_the_same_position(post, tmp_path, box, place):
    crs, transform = PLACES[place]
    boxes = {name: "YES" if name == box else "NO" for name in ("GeoJP2", "GMLJP2")}
    path = tmp_path / "band.jp2"
    with rasterio.open(
        path, "w", "JP2OpenJPEG", 64, 48, 1, crs, transform, "uint16", **boxes
    ) as band:
        band.write(noise((1, 48, 64), np.uint16))
    reply = ok(post(path.read_bytes(), format="tiff"))
    with rasterio.MemoryFile(file_of(reply)) as file, file.open() as result:
        assert result.crs == rasterio.CRS.from_string(crs)
        assert result.transform.almost_equals(transform, 1e-6)
    assert codes(reply) == []
    assert codes(ok(post(path.read_bytes()))) == ["georeference_dropped"]
