"""Writing TIFF. tifffile lays out the file, from strips that are deflated here."""

import io
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from histeq.core.arrays import Array, Mask, blocks
from histeq.core.image import Image
from histeq.formats.common.deflate import deflate
from histeq.formats.common.writer import Writer
from histeq.formats.tiff import geotiff
from histeq.formats.tiff.extras import BYTE_TO_WORD, TiffExtras
from histeq.formats.tiff.metadata import METADATA_ROOM
from histeq.formats.tiff.stack import Stack
from histeq.formats.tiff.tags import Tag

if TYPE_CHECKING:
    from tifffile import TiffWriter

STRIP_BYTES = 256 << 10
MASK = 4  # Both a kind of page and a photometric interpretation.


def encode(image: Image, quality: int) -> bytes:
    from tifffile import TiffWriter  # It is slow to import.

    extras = image.extras if isinstance(image.extras, TiffExtras) else TiffExtras()
    stack = _stack(image, extras)
    places = stack.places() if stack else [(at, slice(None)) for at in range(len(image.pixels))]
    samples = 1 if stack and stack.has_channel_pages else image.channels
    form = _Form(image, extras, samples, stack is not None)
    once = stack.tags(image, samples) if stack else []
    out = io.BytesIO()
    with TiffWriter(out, bigtiff=image.pixels.nbytes > 3 << 30, byteorder="<") as file:
        for frame, channels in places:
            form.write(file, image.pixels[frame, :, :, channels], once)
            once = []
            if image.valid is not None:
                _write_mask(file, image.valid[frame])
    return out.getvalue()


def _stack(image: Image, extras: TiffExtras) -> Stack | None:
    """The input's stack, with the channels that the result has."""
    stack = extras.stack
    if stack and stack.has_channel_pages and not extras.has_same_bands(image):
        chosen = [band - 1 for band in extras.sources(image) if band]
        stack = stack.along("C", chosen) if chosen else stack.merged()
    return stack if image.valid is None else None


class _Form:
    """How each page of one result is stored."""

    def __init__(self, image: Image, extras: TiffExtras, samples: int, in_stack: bool) -> None:
        self.image, self.extras, self.samples = image, extras, samples
        chosen_as_rgb = image.is_rgb and image.band_numbers == (1, 2, 3) and not extras.rgb
        self.as_input = extras.has_same_bands(image) and not chosen_as_rgb
        self.rgb = samples >= 3 and (extras.rgb if self.as_input else image.is_rgb)
        self.inverted = extras.white_is_zero and samples == 1 and image.pixels.dtype.kind == "u"
        self.planar = extras.planar and samples > 1
        self.order = list(range(samples))
        """For each sample of a page, the channel that it is taken from."""
        if image.has_alpha and self.as_input and extras.alpha:
            self.order.insert(extras.alpha - 1, self.order.pop())
        # ImageJ 1.52 takes the differences in a deflated file for the samples, and says nothing.
        # They gain little on gray, and nothing on the few distinct values of equalized floats.
        wanted = not in_stack and (samples > 1 or image.nodata_per_band)
        self.differenced = wanted and image.pixels.dtype.kind in "ui" and image.pixels.itemsize <= 4
        self.tags = list(self._tags())

    def write(self, file: "TiffWriter", pixels: Array, more_tags: list[Tag]) -> None:
        height, width, samples = pixels.shape
        planes = [slice(at, at + 1) for at in range(samples)] if self.planar else [slice(None)]
        rows = max(STRIP_BYTES * len(planes) // pixels[0].nbytes, 1)
        alpha = samples - 1 if self.image.has_alpha else None
        marks = ["unassalpha" if at == alpha else "unspecified" for at in self.order]
        strips = (
            self._deflated(self._as_stored(pixels[block])[..., plane])
            for plane in planes
            for block in blocks(height, rows)
        )
        file.write(
            strips,
            shape=(samples, height, width) if self.planar else pixels.shape[: 2 + (samples > 1)],
            dtype=pixels.dtype,
            photometric="rgb" if self.rgb else "miniswhite" if self.inverted else "minisblack",
            planarconfig="separate" if self.planar else "contig" if samples > 1 else None,
            extrasamples=marks[3 if self.rgb else 1 :] or None,
            rowsperstrip=rows,
            compression="zlib",
            predictor=self.differenced,
            iccprofile=self.image.profile,
            extratags=[(*tag, False) for tag in (*self.tags, *more_tags)],
            metadata=None,
            software="histeq",
            **self._resolution(),
        )

    def _as_stored(self, rows: Array) -> Array:
        """Undo what the reader did to the input's samples."""
        if self.extras.byte_alpha and self.image.has_alpha and rows.dtype == np.uint16:
            rows = rows.copy()
            rows[..., -1] //= BYTE_TO_WORD
        if self.order != sorted(self.order):
            rows = rows.take(self.order, axis=-1)
        return ~rows if self.inverted else rows

    def _deflated(self, rows: Array) -> bytes:
        rows = np.ascontiguousarray(rows, rows.dtype.newbyteorder("<"))
        if self.differenced:
            step, flat = rows.shape[2], rows.reshape(len(rows), -1)
            rows = np.empty_like(flat)
            rows[:, :step] = flat[:, :step]
            np.subtract(flat[:, step:], flat[:, :-step], out=rows[:, step:])
        return b"".join(deflate([rows]))

    def _resolution(self) -> dict[str, Any]:
        if stored := self.extras.resolution:
            return {"resolution": stored[:2], "resolutionunit": stored[2]}
        dots = self.image.resolution
        unit = "inch" if dots and dots.per_inch else "none"
        return {"resolution": dots and (dots.x, dots.y), "resolutionunit": unit}

    def _tags(self) -> Iterator[Tag]:
        image, extras = self.image, self.extras
        yield from extras.georeference
        if image.nodata is not None and image.nodata_per_band:
            highest = np.iinfo(image.pixels.dtype).max if self.inverted else None
            yield geotiff.nodata_tag(image.nodata if highest is None else highest - image.nodata)
        sources = extras.sources(image)
        items = [item for item in extras.items if self.as_input or item.name != "colorinterp"]
        items += extras.units if image.keeps_units else ()
        yield from geotiff.metadata_tags(items, [sources[at] for at in self.order])
        if extras.color_map and self.samples == 1 and self.as_input:
            yield extras.color_map


def _write_mask(file: "TiffWriter", valid: Mask) -> None:
    """GDAL's mask band: a page of one bit a pixel, after the page that it is for."""
    rows = max(8 * STRIP_BYTES // valid.shape[1], 1)
    packed = (np.packbits(valid[block], axis=1) for block in blocks(len(valid), rows))
    file.write(
        (b"".join(deflate([strip])) for strip in packed),
        shape=valid.shape,
        dtype=bool,
        photometric=MASK,
        subfiletype=MASK,
        rowsperstrip=rows,
        compression="zlib",
        metadata=None,
        software=False,
    )


WRITER = Writer(
    "tiff",
    "image/tiff",
    encode,
    file_copies=1.25,
    deep=True,
    fractional=True,
    bands=True,
    marks_nodata=True,
    frames=True,
    extras=TiffExtras,
    metadata_room=METADATA_ROOM,
)
