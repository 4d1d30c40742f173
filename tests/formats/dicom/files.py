"""Making odd DICOM files, and showing them with DCMTK."""

import io
import struct
import subprocess
import tempfile
import zlib
from pathlib import Path

import numpy as np
import pydicom
from pydicom import Dataset, encaps, uid

from tests.support import dicom, dicom_dataset, pixels_of, program


def shown_by_dcmtk(file, *flags):
    """In 8 bits. Without a window, all the values that the file could hold span them."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "in.dcm")).write_bytes(file)
        command = [program("dcmj2pnm"), "--quiet", *flags, path]
        return pixels_of(subprocess.run(command, capture_output=True, check=True).stdout)


def big_endian(dataset, bare=False):
    """The caller has put the bytes of the pixels and of any table in that order."""
    out = io.BytesIO()
    dataset.file_meta.TransferSyntaxUID = uid.ExplicitVRBigEndian
    if bare:
        del dataset.file_meta
    pydicom.dcmwrite(
        out, dataset, implicit_vr=False, little_endian=False, enforce_file_format=not bare
    )
    return out.getvalue()


def compressed(pixels, syntax, streams, photometric="MONOCHROME2", bits=None, **elements):
    dataset = dicom_dataset(pixels, photometric, bits, **elements)
    dataset.file_meta.TransferSyntaxUID = syntax
    dataset.PixelData = encaps.encapsulate([bytes(each) for each in streams])
    return dicom(dataset)


def table(first, entries, bits=16):
    """A Modality LUT or VOI LUT Sequence."""
    item = Dataset()
    item.add_new("LUTDescriptor", "SS" if first < 0 else "US", [len(entries), first, bits])
    item.add_new("LUTData", "OW", np.array(entries, "<u2").tobytes())
    return [item]


def element(tag, vr, value=b"", length=None):
    """In explicit little-endian, of a VR with a long length. An item has no VR."""
    head = struct.pack("<HH", tag >> 16, tag & 0xFFFF) + (vr and vr + b"\0\0")
    return head + struct.pack("<I", len(value) if length is None else length) + value


def split(file):
    """The preamble with the meta information, and the data set."""
    end = 144 + int.from_bytes(file[140:144], "little")
    return file[:end], file[end:]


def deflated(dataset, inserted=(), **meta):
    """With the pieces of `inserted` just before the pixel data."""
    dataset.file_meta.TransferSyntaxUID = uid.DeflatedExplicitVRLittleEndian
    dataset.file_meta.update(meta)
    head, body = split(dicom(dataset))
    body = zlib.decompress(body, -15)
    at, deflater = body.index(b"\xe0\x7f\x10\0"), zlib.compressobj(1, wbits=-15)
    pieces = [body[:at], *inserted, body[at:]]
    return head + b"".join(map(deflater.compress, pieces)) + deflater.flush()
