"""The command must start fast, so a codec is imported only when a file needs it."""

import subprocess
import sys

import pytest

from histeq.core.errors import RefusalError
from tests.formats.samples import SAMPLES
from tests.support import load


def test_no_slow_library_is_imported_beforehand():
    code = "import sys, histeq.formats.reading; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "histeq.formats.dicom.reader" in modules
    assert not {"nibabel", "pydicom", "pillow_heif", "tifffile", "PIL.Image"} & set(modules)


def test_heic_without_its_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(RefusalError, match="pillow-heif is not installed") as refusal:
        load(SAMPLES["heic"].file)
    assert refusal.value.code == "unsupported_format"
    assert load(SAMPLES["avif"].file).is_rgb
