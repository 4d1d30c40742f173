"""The command must start fast, so a codec is imported only when a file needs it."""

import subprocess
import sys

import pytest

from histeq.core.errors import RefusalError
from histeq.formats.registry import FORMAT_NAMES
from tests.formats.samples import SAMPLES
from tests.support import load, noise, saved


def modules_after(code):
    code = f"import atexit, sys; atexit.register(lambda: print(*sys.modules)); {code}"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def formats_among(modules):
    parts = (name.split(".") for name in modules if name.startswith("histeq.formats."))
    return {name[2] for name in parts} & {"jpeg2000", "heif", *FORMAT_NAMES}


@pytest.mark.parametrize(("name", "other_codec"), [("png", "simplejpeg"), ("jpeg", "isal")])
def test_the_command_loads_only_the_format_of_its_file(tmp_path, name, other_codec):
    file = tmp_path / f"photo.{name}"
    file.write_bytes(saved(noise((8, 8, 3)), name.upper()))
    modules = modules_after(f"from histeq.cli.main import main; main(['equalize', {str(file)!r}])")
    assert (tmp_path / f"photo-equalized.{name}").exists()
    assert formats_among(modules) == {name, "matrix", "nifti"}
    assert {each for each in modules if ".nifti." in each} == {"histeq.formats.nifti.extras"}
    unused = {"PIL", "nibabel", "pydicom", "pillow_heif", "tifffile", "xml", "hashlib", "fastapi"}
    unused |= {"histeq.figure", "histeq.api", "histeq.formats.matrix.table", other_codec}
    assert not unused & modules


def test_a_job_process_loads_the_formats_before_its_first_order():
    modules = modules_after(
        "import socket; from histeq.api.processes.serving import Channel, serve;"
        "worker, process = socket.socketpair(); Channel(worker).send(None);"
        "worker.shutdown(socket.SHUT_WR); serve(process)"
    )
    assert formats_among(modules) >= {"png", "jpeg", "webp", "gif", "bmp", "heif", "jpeg2000"}
    assert {"histeq.figure.layout", "histeq.formats.matrix.table", "simplejpeg"} <= modules


def test_heic_without_its_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(RefusalError, match="pillow-heif is not installed") as refusal:
        load(SAMPLES["heic"].file)
    assert refusal.value.code == "unsupported_format"
    assert load(SAMPLES["avif"].file).is_rgb
