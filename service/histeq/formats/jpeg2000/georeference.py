"""A JP2's position on the Earth, from GeoJP2 or from GMLJP2, as the tags of a GeoTIFF."""

import io
import math
import re
from collections.abc import Iterator

from histeq.formats.common.boxes import list_boxes
from histeq.formats.tiff import geotiff
from histeq.formats.tiff.tags import DOUBLE, SHORT, Tag, parse_xml

GEOJP2 = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")
GML_LABEL = b"gml.data"
LARGEST_BOX = 1 << 20
PIXEL_SCALE, TIE_POINTS, TRANSFORMATION, KEYS = 33550, 33922, 34264, 34735
MODEL_KEY, RASTER_KEY, GEOGRAPHIC_KEY, PROJECTED_KEY = 1024, 1025, 2048, 3072
EPSG_CODE = re.compile(r"EPSG\b.*?(\d+)\s*$", re.IGNORECASE)


def is_map(data: bytes) -> bool:
    return b"uuid" + GEOJP2 in data or b"lbl " + GML_LABEL in data


def read_georeference(data: bytes) -> tuple[Tag, ...]:
    """Empty if it cannot be read. As in GDAL, GeoJP2 goes before GMLJP2."""
    for read in (_from_geojp2, _from_gml):
        try:
            if tags := read(data):
                return tags
        except Exception:  # A faulty georeference costs a warning, and never the picture.
            continue
    return ()


def _from_geojp2(data: bytes) -> tuple[Tag, ...]:
    """The box holds a GeoTIFF of one pixel."""
    from tifffile import TiffFile  # It is slow to import.

    for kind, content in list_boxes(data):
        if kind == b"uuid" and content[:16] == GEOJP2 and len(content) < LARGEST_BOX:
            with TiffFile(io.BytesIO(content[16:])) as file:
                return geotiff.read_georeference(file.pages.first)
    return ()


def _xml_boxes(data: bytes | memoryview, depth: int = 0) -> Iterator[memoryview]:
    for kind, content in list_boxes(data):
        if kind == b"asoc" and depth < 2 and len(content) < LARGEST_BOX:
            yield from _xml_boxes(content, depth + 1)
        elif kind == b"xml " and depth:
            yield content


def _from_gml(data: bytes) -> tuple[Tag, ...]:
    """A rectified grid gives the centre of the first pixel, and the steps to its neighbours."""
    for box in _xml_boxes(data):
        root = parse_xml(bytes(box).rstrip(b"\0").decode(errors="replace"))
        if root is None or (grid := root.find(".//{*}RectifiedGrid")) is None:
            continue
        position = grid.findall(".//{*}pos") or grid.findall(".//{*}coordinates")
        origin, across, down = (
            [float(number) for number in re.split(r"[\s,]+", (each.text or "").strip())][:2]
            for each in (position[0], *grid.findall("{*}offsetVector")[:2])
        )
        names = (each.get("srsName", "") for each in (*grid.iter(), *root.iter()))
        code = next(int(found[1]) for found in map(EPSG_CODE.search, names) if found)
        return _tags(origin, across, down, code)
    return ()


def _tags(
    origin: list[float], across: list[float], down: list[float], code: int
) -> tuple[Tag, ...]:
    # GML follows the order of the system's axes, and many have north first. GeoTIFF has east first.
    north_first = abs(across[1]) > abs(across[0])
    if north_first:
        origin, across, down = origin[::-1], across[::-1], down[::-1]
    east, north = (origin[axis] - (across[axis] + down[axis]) / 2 for axis in (0, 1))
    if not (math.isfinite(east + north) and 0 < code < 32767):
        return ()
    in_degrees = abs(east) <= 360 and abs(north) <= 91 and (north_first or 4000 <= code < 5000)
    keys = [1, 1, 0, 3, MODEL_KEY, 0, 1, 2 if in_degrees else 1, RASTER_KEY, 0, 1, 1]
    keys += [GEOGRAPHIC_KEY if in_degrees else PROJECTED_KEY, 0, 1, code]
    if across[1] == down[0] == 0 and down[1] < 0:
        placing = {PIXEL_SCALE: [across[0], -down[1], 0], TIE_POINTS: [0, 0, 0, east, north, 0]}
    else:
        rows = [across[0], down[0], 0, east, across[1], down[1], 0, north]
        placing = {TRANSFORMATION: [*rows, 0, 0, 0, 0, 0, 0, 0, 1]}
    tags = [Tag(tag, DOUBLE, len(numbers), numbers) for tag, numbers in placing.items()]
    return (*tags, Tag(KEYS, SHORT, len(keys), keys))
