"""One small file of each kind, written by other libraries, with the pixels that it holds."""

import io
from typing import NamedTuple

import cv2
import imagecodecs
import numpy as np
import pillow_heif
import tifffile
from PIL import Image, ImageCms
from pydicom import encaps, uid
from skimage import data

from tests.support import animated, dicom, dicom_dataset, noise, opened, pypng, saved, tiff


class Sample(NamedTuple):
    file: bytes
    pixels: np.ndarray
    loss: float = 0
    """The mean error allowed, as a share of the range."""


RGB = np.ascontiguousarray(data.astronaut()[40:232:3, 130:340:3])
GRAY = np.ascontiguousarray(RGB[..., 1])
RGBA = np.dstack([RGB, noise(GRAY.shape) | 1])
RGB16, GRAY16 = (each * np.uint16(256) + noise(each.shape) for each in (RGB, GRAY))
RGBA16 = np.dstack([RGB16, noise(GRAY.shape, np.uint16) | 1])
GRAY12, SIGNED = GRAY16 >> 4, (GRAY16 >> 4).astype(np.int16) - 2000
BITS = GRAY > 128
INDEXED = Image.fromarray(RGB).quantize(64)
COLORS = np.asarray(INDEXED.convert("RGB"))
STACK = np.stack([GRAY, GRAY[::-1], 255 - GRAY])
FILM = np.stack([COLORS, COLORS[::-1], COLORS[:, ::-1]])
INKS = np.dstack([255 - RGB, np.zeros_like(GRAY)])
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def png_files():
    for name, pixels in {
        "gray": GRAY,
        "gray alpha": RGBA[..., 2:],
        "rgb": RGB,
        "rgba": RGBA,
        "gray 16": GRAY16,
        "gray alpha 16": RGBA16[..., 2:],
        "rgb 16": RGB16,
        "rgba 16": RGBA16,
    }.items():
        yield f"png {name}", Sample(pypng(pixels), pixels)
        yield f"png {name} interlaced", Sample(pypng(pixels, interlace=True), pixels)
    for bits in (1, 2, 4):
        few = GRAY >> (8 - bits)
        yield f"png {bits} bits", Sample(pypng(few, bitdepth=bits), few * (255 // (2**bits - 1)))
    yield "png palette", Sample(saved(INDEXED), COLORS)
    for name, pixels in {"gray": GRAY[..., None], "rgb 16": RGB16}.items():
        key = pixels[0, 0]
        alpha = (pixels != key).any(axis=-1) * np.iinfo(pixels.dtype).max
        expected = np.dstack([pixels, alpha.astype(pixels.dtype)])
        yield f"png {name} tRNS", Sample(pypng(pixels, transparent=tuple(key.tolist())), expected)
    yield "apng", Sample(animated(FILM, "PNG"), FILM)
    deep = np.stack([RGB16, RGB16[::-1]])
    yield "apng rgb 16", Sample(imagecodecs.apng_encode(deep), deep)


def jpeg_files():
    for name, pixels in {"gray": GRAY, "rgb": RGB}.items():
        for progressive in (False, True):
            file = saved(pixels, "JPEG", quality=95, progressive=progressive)
            expected = cv2.imdecode(np.frombuffer(file, np.uint8), cv2.IMREAD_UNCHANGED)
            expected = expected if name == "gray" else expected[..., ::-1]
            yield f"jpeg {name}" + " progressive" * progressive, Sample(file, expected)
    yield "jpeg restarts", Sample(saved(GRAY, "JPEG", restart_marker_rows=1), GRAY, 0.02)
    yield "jpeg kept rgb", Sample(saved(RGB, "JPEG", quality=98, keep_rgb=True), RGB, 0.01)
    cmyk = Image.fromarray(RGB).convert("CMYK")
    yield "jpeg cmyk", Sample(saved(cmyk, "JPEG", quality=98), RGB, 0.01)
    ycck = imagecodecs.jpeg8_encode(~INKS, 98, colorspace="CMYK", outcolorspace="YCCK")
    yield "jpeg ycck", Sample(ycck, RGB, 0.02)
    yield "jpeg mpo", Sample(animated([RGB, ~RGB], "MPO", quality=98), RGB, 0.02)
    yield "jpeg 12", Sample(imagecodecs.jpeg8_encode(GRAY12, 99, bitspersample=12), GRAY12, 0.001)
    lossless = imagecodecs.jpeg8_encode(GRAY16, lossless=True, bitspersample=16)
    yield "jpeg lossless", Sample(lossless, GRAY16)


def tiff_files():
    for dtype in ("u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8"):
        pixels = (RGB // 2).astype(dtype) - np.array(60 * (dtype[0] != "u"), dtype)
        yield f"tiff {dtype}", Sample(tiff(pixels, byteorder=">"), pixels)
    for name in ("lzw", "zlib", "packbits", "zstd", "lzma", "lerc", "png", "jpeg2000"):
        yield f"tiff {name}", Sample(tiff(RGB16, compression=name), RGB16)
    yield "tiff webp", Sample(tiff(RGB, compression="webp"), RGB)
    yield "tiff jpeg", Sample(tiff(RGB, compression="jpeg"), RGB, 0.02)
    yield "tiff jpeg tables", Sample(saved(RGB, "TIFF", compression="jpeg", quality=95), RGB, 0.02)
    yield "tiff tiled big", Sample(tiff(RGBA16, tile=(32, 48), bigtiff=True), RGBA16)
    planar = tiff(np.moveaxis(RGB16, -1, 0), photometric="rgb", planarconfig="separate")
    yield "tiff planar", Sample(planar, RGB16)
    bands = tiff(RGB16, photometric="minisblack", planarconfig="contig")
    yield "tiff three bands", Sample(bands, RGB16)
    yield "tiff palette", Sample(saved(INDEXED, "TIFF"), COLORS)
    yield "tiff white is zero", Sample(tiff(~GRAY16, photometric="miniswhite"), GRAY16)
    for name in ("raw", "group3", "group4", "tiff_ccitt"):
        yield (
            f"tiff 1 bit {name}",
            Sample(saved(BITS, "TIFF", compression=name), BITS * np.uint8(255)),
        )
    yield "tiff 1 bit white", Sample(tiff(~BITS, photometric="miniswhite"), BITS * np.uint8(255))
    yield "tiff cmyk", Sample(tiff(INKS, photometric="separated"), RGB)
    yield (
        "tiff cmyk 16",
        Sample(tiff(INKS * np.uint16(257), photometric="separated"), RGB * np.uint16(257)),
    )
    for mode in ("YCbCr", "LAB"):
        yield f"tiff {mode}", Sample(saved(Image.fromarray(RGB).convert(mode), "TIFF"), RGB, 0.01)
    alpha = RGBA[..., 3:] | 128
    multiplied = np.dstack([(RGB * (alpha / 255)).round().astype(np.uint8), alpha])
    file = tiff(multiplied, extrasamples=["assocalpha"])
    yield "tiff premultiplied", Sample(file, np.dstack([RGB, alpha]), 0.002)
    yield "tiff stack", Sample(tiff(STACK), STACK)
    yield "tiff volume", Sample(tiff(STACK, volumetric=True, tile=(16, 16)), STACK)
    yield (
        "tiff imagej",
        Sample(tiff(STACK, imagej=True, truncate=True, metadata={"axes": "ZYX"}), STACK),
    )
    out = io.BytesIO()
    with tifffile.TiffWriter(out) as writer:
        writer.write(GRAY[::4, ::4], subfiletype=1)
        writer.write(GRAY)
        writer.write(GRAY[::2, ::2])
    yield "tiff pyramid", Sample(out.getvalue(), GRAY)


def netpbm_files():
    def text(magic, highest, pixels):
        rows = "\r\n".join(" ".join(map(str, row.ravel())) for row in pixels)
        return (
            f"{magic}\n# a comment\n{pixels.shape[1]} {len(pixels)}\n{highest}\n{rows}\n".encode()
        )

    yield "pbm text", Sample(text("P1", "", ~BITS * 1), BITS * np.uint8(255))
    yield "pgm text", Sample(text("P2", 15, GRAY >> 4), (GRAY >> 4) * 17)
    yield "ppm text 16", Sample(text("P3", 65535, RGB16), RGB16)
    yield "pbm", Sample(saved(BITS, "PPM"), BITS * np.uint8(255))
    yield "pgm", Sample(saved(GRAY, "PPM"), GRAY)
    yield "pgm 12", Sample(b"P5 70 64 4095\n" + GRAY12.astype(">u2").tobytes(), GRAY12)
    yield "ppm 16", Sample(cv2.imencode(".ppm", RGB16[..., ::-1])[1].tobytes(), RGB16)


def dicom_files():
    def compressed(pixels, photometric, bits, syntax, stream):
        dataset = dicom_dataset(pixels, photometric, bits)
        dataset.file_meta.TransferSyntaxUID = syntax
        dataset.PixelData = encaps.encapsulate([bytes(stream)])
        return dicom(dataset)

    yield "dicom signed", Sample(dicom(dicom_dataset(SIGNED)), SIGNED)
    yield "dicom rgb", Sample(dicom(dicom_dataset(RGB, "RGB")), RGB)
    yield "dicom inverse", Sample(dicom(dicom_dataset(4095 - GRAY12, "MONOCHROME1", 12)), GRAY12)
    yield "dicom frames", Sample(dicom(dicom_dataset(STACK)), STACK)
    (rle := dicom_dataset(GRAY16)).compress(uid.RLELossless)
    yield "dicom rle", Sample(dicom(rle), GRAY16)
    deflated = dicom_dataset(GRAY16)
    deflated.file_meta.TransferSyntaxUID = uid.DeflatedExplicitVRLittleEndian
    yield "dicom deflated", Sample(dicom(deflated), GRAY16)
    bare, out = dicom_dataset(GRAY16), io.BytesIO()
    del bare.file_meta
    bare.save_as(out, implicit_vr=True, little_endian=True)
    yield "dicom bare", Sample(out.getvalue(), GRAY16)
    for syntax, stream in {
        uid.JPEGLosslessSV1: imagecodecs.ljpeg_encode(GRAY12, bitspersample=12),
        uid.JPEGLSLossless: imagecodecs.jpegls_encode(GRAY12),
        uid.JPEG2000Lossless: imagecodecs.jpeg2k_encode(
            GRAY12, codecformat="j2k", bitspersample=12
        ),
    }.items():
        file = compressed(GRAY12, "MONOCHROME2", 12, syntax, stream)
        yield f"dicom {syntax.keyword}", Sample(file, GRAY12)
    stream = saved(RGB, "JPEG", quality=98, subsampling="4:2:2")
    file = compressed(RGB, "YBR_FULL_422", 8, uid.JPEGBaseline8Bit, stream)
    yield "dicom jpeg", Sample(file, np.asarray(opened(stream)), 0.003)


def heic(pixels, mode, **settings):
    out = io.BytesIO()
    pillow_heif.encode(mode, pixels.shape[1::-1], pixels.tobytes(), out, quality=95, **settings)
    return out.getvalue()


def other_files():
    yield "gif", Sample(saved(INDEXED, "GIF"), COLORS)
    yield "gif animated", Sample(animated(FILM, "GIF"), FILM)
    yield "bmp", Sample(saved(RGB, "BMP"), RGB)
    yield "bmp palette", Sample(saved(INDEXED, "BMP"), COLORS)
    yield "bmp alpha", Sample(imagecodecs.bmp_encode(RGBA), RGBA)
    yield "webp", Sample(saved(RGB, "WEBP", quality=98), RGB, 0.02)
    yield "webp lossless", Sample(saved(RGBA, "WEBP", lossless=True), RGBA)
    film = np.stack([RGBA, RGBA[::-1], RGBA[:, ::-1]])
    yield "webp animated", Sample(animated(film, "WEBP", lossless=True), film)
    yield "avif", Sample(saved(RGB, "AVIF", quality=98), RGB, 0.02)
    yield "avif animated", Sample(animated(FILM, "AVIF", quality=98), FILM, 0.03)
    yield "avif 10", Sample(imagecodecs.avif_encode(RGB16 >> 6, bitspersample=10), RGB16, 0.001)
    yield "heic", Sample(heic(RGB, "RGB"), RGB, 0.02)
    yield "heic alpha", Sample(heic(RGBA, "RGBA"), RGBA, 0.02)
    yield "heic 10", Sample(heic(RGB16, "RGB;16"), RGB16, 0.02)
    yield "jp2", Sample(saved(RGBA, "JPEG2000"), RGBA)
    yield "jp2 rgb 16", Sample(imagecodecs.jpeg2k_encode(RGB16), RGB16)
    yield "j2k signed", Sample(imagecodecs.jpeg2k_encode(SIGNED, codecformat="j2k"), SIGNED)


SAMPLES = {
    name: sample
    for files in (png_files, jpeg_files, tiff_files, netpbm_files, dicom_files, other_files)
    for name, sample in files()
}
