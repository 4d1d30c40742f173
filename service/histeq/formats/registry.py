"""Every format. Each is declared beside its code, and listed here."""

from histeq.formats import bmp, gif, heif, netpbm, npy, webp
from histeq.formats.dicom import reader as dicom_reader
from histeq.formats.jpeg import reader as jpeg_reader
from histeq.formats.jpeg import writer as jpeg_writer
from histeq.formats.jpeg2000 import reader as jpeg2000_reader
from histeq.formats.matrix import json_rows, table
from histeq.formats.nifti import reader as nifti_reader
from histeq.formats.nifti import writer as nifti_writer
from histeq.formats.png import reader as png_reader
from histeq.formats.png import writer as png_writer
from histeq.formats.tiff import reader as tiff_reader
from histeq.formats.tiff import writer as tiff_writer

READERS = (
    dicom_reader.READER,  # First, because the 128 bytes before DICOM's mark may be a TIFF header.
    png_reader.READER,
    jpeg_reader.READER,
    tiff_reader.READER,
    webp.READER,
    gif.READER,
    bmp.READER,
    heif.AVIF_READER,
    heif.HEIC_READER,
    jpeg2000_reader.READER,
    netpbm.READER,
    npy.READER,
    nifti_reader.READER,
    table.READER,  # Last, because it has no mark of its own.
)

FORMAT_NAMES = (*(reader.name for reader in READERS), json_rows.NAME)
"""What HISTEQ_FORMATS may list."""

WRITERS = {
    writer.name: writer
    for writer in (
        png_writer.WRITER,
        jpeg_writer.WRITER,
        webp.WRITER,
        tiff_writer.WRITER,
        bmp.WRITER,
        json_rows.WRITER,
        npy.WRITER,
        table.WRITER,
        nifti_writer.WRITER,
    )
}

FORMAT_OF_EXTENSION = {
    extension: name for name, writer in WRITERS.items() for extension in writer.extensions
}
