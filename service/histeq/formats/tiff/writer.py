"""Writing TIFF, one Deflate-compressed page for each frame."""

import io

import numpy as np
from tifffile import TiffWriter

from histeq.formats.common.header import Picture


def encode(picture: Picture, quality: int) -> bytes:
    out, channels, dots = io.BytesIO(), picture.pixels.shape[3], picture.resolution
    with TiffWriter(out, bigtiff=picture.pixels.nbytes > 3 << 30) as file:
        for frame in picture.pixels:
            file.write(
                frame[..., 0] if channels == 1 else np.ascontiguousarray(frame),
                photometric="rgb" if channels >= 3 else "minisblack",
                planarconfig="contig" if channels > 1 else None,
                extrasamples=None if channels % 2 else ["unassalpha"],
                compression="zlib",
                compressionargs={"level": 1},
                predictor=frame.dtype.kind == "u",
                iccprofile=picture.profile,
                resolution=dots and (dots.x, dots.y),
                resolutionunit="inch" if dots and dots.per_inch else "none",
                extratags=[(code, *tag, False) for code, tag in picture.geotags.items()],
                metadata=None,
                software="histeq",
                maxworkers=1,
            )
    return out.getvalue()
