"""Writing TIFF, one Deflate-compressed page for each frame."""

import io

import numpy as np
from tifffile import TiffWriter

from histeq.core.image import Image
from histeq.formats.common.writer import Writer
from histeq.formats.tiff.geotiff import TiffExtras


def encode(image: Image, quality: int) -> bytes:
    out, channels, dots = io.BytesIO(), image.pixels.shape[3], image.resolution
    geotags = image.extras.geotags if isinstance(image.extras, TiffExtras) else {}
    with TiffWriter(out, bigtiff=image.pixels.nbytes > 3 << 30) as file:
        for frame in image.pixels:
            file.write(
                frame[..., 0] if channels == 1 else np.ascontiguousarray(frame),
                photometric="rgb" if channels >= 3 else "minisblack",
                planarconfig="contig" if channels > 1 else None,
                extrasamples=None if channels % 2 else ["unassalpha"],
                compression="zlib",
                compressionargs={"level": 1},
                predictor=frame.dtype.kind == "u",
                iccprofile=image.profile,
                resolution=dots and (dots.x, dots.y),
                resolutionunit="inch" if dots and dots.per_inch else "none",
                extratags=[(code, *tag, False) for code, tag in geotags.items()],
                metadata=None,
                software="histeq",
                maxworkers=1,
            )
    return out.getvalue()


WRITER = Writer(
    "tiff",
    "image/tiff",
    ("tif", "tiff"),
    encode,
    deep=True,
    fractional=True,
    frames=True,
    extras=TiffExtras,
)
