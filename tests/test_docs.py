"""The manual's examples run, its links lead somewhere, and it lacks no public name."""

import json
import os
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
import tifffile
import zarr
from PIL.ExifTags import GPS, IFD, Base
from PIL.Image import Exif
from skimage import data, exposure

from histeq import equalize
from histeq.api.problems import STATUSES
from histeq.jobs.options import JobOptions
from histeq.settings import Settings
from tests import phantoms
from tests.formats.samples import RGB, heic
from tests.formats.volumes import volume_of, voxels_of
from tests.servers import Server, free_port, histeq, nginx, wait_until
from tests.support import (
    IMAGE,
    ROOT,
    dicom,
    dicom_dataset,
    noise,
    ok,
    opened,
    plain_table,
    program,
    saved,
    tiff,
)

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block of code, and the block of its output if one follows.
EXAMPLE = re.compile(r"```(\w+)\n(.*?)```(?:\n\n```(?:text|json)\n(.*?)```)?", re.DOTALL)
BLOCKS = {
    f"{page.name}-{index}": found
    for page in PAGES
    for index, found in enumerate(EXAMPLE.findall(page.read_text()))
}
# The others start a service. `make` runs these very tests, and tests/deploy has the containers.
# The example of Dask has a test of its own, which makes its Zarr store.
EXAMPLES = {
    name: block
    for name, block in BLOCKS.items()
    if not re.match("make|docker|uvicorn|import dask", block[1])
}
SCAN = data.camera() * np.uint16(16) + noise((512, 512)) % 16
TILES = {
    f"{y}-{x}.tif": np.s_[y : y + 256, x : x + 200] for y in (0, 256) for x in range(0, 512, 200)
}


def phone_exif():
    exif = Exif()
    exif[Base.Copyright] = "A. Author"
    exif[IFD.Exif] = {Base.DateTimeOriginal: "2021:02:03 04:05:06"}
    exif[IFD.GPSInfo] = {GPS.GPSLatitudeRef: "N", GPS.GPSLatitude: (48.0, 51.0, 30.0)}
    return exif.tobytes()


@pytest.fixture
def folder(tmp_path):
    """It holds the files that the examples name."""
    temperatures = "\n".join(",".join(map(str, row)) for row in SCAN[:40, :60] / 100)
    files = {
        "photo.jpg": saved(data.rocket(), "JPEG"),
        "phone/a.jpg": saved(data.rocket(), "JPEG", exif=phone_exif()),
        "phone/b.heic": heic(RGB, "RGB", exif=phone_exif()),
        "scan.tif": tiff(SCAN),
        "scan.dcm": dicom(dicom_dataset(SCAN)),
        **phantoms.FILES,
        "scene.tif": tiff(noise((40, 60, 6)), planarconfig="contig"),
        "counts.txt": b"790 1023 850 656 329 245 122 81\n",
        "frame.csv": f"Temperature in °C\n{temperatures}\n".encode(),
        **{f"tiles/{name}": tiff(SCAN[place]) for name, place in TILES.items()},
    }
    (tmp_path / "work/tiles").mkdir(parents=True)
    (tmp_path / "work/phone").mkdir()
    for name, content in files.items():
        (tmp_path / "work" / name).write_bytes(content)
    return tmp_path / "work"


def run(language, code, folder, url):
    command = {
        "sh": lambda: program("curl") and ["sh", "-ec"],
        "python": lambda: [sys.executable, "-c"],
        "js": lambda: [program("node"), "--input-type=module", "--eval"],
    }[language]()
    done = subprocess.run(
        [*command, code.replace("http://127.0.0.1:8000", url)],
        cwd=folder,
        env=os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(("language", "code", "output"), EXAMPLES.values(), ids=EXAMPLES)
def test_an_example(server, folder, language, code, output):
    given = {*folder.rglob("*")}
    printed = run(language, code, folder, server.url)
    if output.startswith("{"):
        assert json.loads(printed) == json.loads(output)
    elif output:
        assert printed == output
    for name in re.findall(r"(?:-o|writes) (\S+)", code):
        assert (folder / name).exists()
    for file in {*folder.rglob("*.*")} - given:
        if file.name.endswith(".nii.gz"):
            voxels_of(file.read_bytes())
        elif file.suffix != ".json":  # An error saved under an image's name fails here.
            opened(file.read_bytes()).load()


def test_the_example_of_plain_uvicorn():
    [words] = [code.split() for _, code, _ in BLOCKS.values() if code.startswith("uvicorn")]
    port = free_port()
    with Server([sys.executable, "-m", *words, f"--port={port}"], port) as server:
        assert ok(server.client.post("/v1/equalize", json=[[3, 5]]))["pixels"] == [[0, 255]]


@pytest.mark.long
def test_the_mosaic_of_the_recipes_through_nginx_and_two_replicas(folder, tmp_path):
    [code] = [code for _, code, _ in EXAMPLES.values() if "/v1/histogram?bins=65536" in code]
    with histeq() as first, histeq() as second, nginx(tmp_path, first, second) as proxy:
        run("python", code, folder, proxy.url)
        wait_until(lambda: (first.log() + second.log()).count(IMAGE) == len(TILES))
        for replica in (first, second):
            assert "/v1/histogram" in replica.log()
            assert IMAGE in replica.log()
    whole = plain_table(SCAN, 65536)[SCAN]
    for name, place in TILES.items():
        assert np.array_equal(tifffile.imread(folder / "equalized" / name), whole[place])


def test_the_phone_photographs_of_the_recipes(folder):
    [code] = [code for _, code, _ in EXAMPLES.values() if "--metadata basic" in code]
    run("sh", code, folder, "")
    command = [program("exiftool"), "-T", "-DateTimeOriginal", "-Copyright", "-GPSLatitude#"]
    for name, latitude in (("phone", "48.8583333333333"), ("brighter", "-")):
        rows = subprocess.check_output([*command, folder / name], text=True).splitlines()
        assert rows == [f"2021:02:03 04:05:06\tA. Author\t{latitude}"] * 2


def test_the_recipe_from_zarr_to_zarr(tmp_path):
    [code] = [code for _, code, _ in BLOCKS.values() if code.startswith("import dask")]
    volume = np.stack([SCAN[k : k + 100, k : k + 120] for k in range(0, 200, 20)])
    zarr.create_array(tmp_path / "volume.zarr", data=volume, chunks=(4, 45, 50))
    run("python", code, tmp_path, "")
    result = zarr.open_array(tmp_path / "equalized.zarr")
    assert result.chunks == (4, 45, 50)
    assert np.array_equal(result[:], equalize(volume, axes="ZYX", method="clahe", tiles="8x8x4"))


def run_recipe(word, folder, server):
    [code] = [code for _, code, _ in EXAMPLES.values() if word in code]
    run("sh", code, folder, server.url)


def test_the_ct_of_the_recipes_shows_the_brain_and_finds_the_bone(server, folder):
    run_recipe("brain.png", folder, server)
    brain, bone = (np.asarray(opened((folder / f).read_bytes())) for f in ("brain.png", "bone.png"))
    assert np.abs(brain - (phantoms.HEAD / 80).clip(0, 1) * 255).max() <= 0.51
    assert np.array_equal(bone, (phantoms.HEAD > 300) * 255)


def test_the_mri_of_the_recipes_stays_in_its_place(server, folder):
    run_recipe("t1-clahe.nii.gz", folder, server)
    before, after = (volume_of((folder / f).read_bytes()) for f in ("t1.nii.gz", "t1-clahe.nii.gz"))
    assert np.array_equal(after.affine, before.affine)
    assert np.array_equal(after.get_fdata() == 0, phantoms.T1 == 0)
    inside = phantoms.T1 > 0
    relative = [
        each[inside].std() / each[inside].mean() for each in (phantoms.T1, after.get_fdata())
    ]
    assert relative[1] > 1.2 * relative[0]


def test_the_matched_mri_of_the_recipes_counts_only_the_masks(server, folder):
    run_recipe("t1-matched.nii.gz", folder, server)
    matched, mask = voxels_of((folder / "t1-matched.nii.gz").read_bytes()), phantoms.T1_MASK
    expected = exposure.match_histograms(
        phantoms.T1[mask].astype(float), phantoms.TEMPLATE[phantoms.TEMPLATE_MASK]
    )
    assert np.abs(matched[mask] - expected).max() <= 1
    assert np.array_equal(matched[~mask], phantoms.T1[~mask])


def test_every_public_name_is_in_the_manual():
    source = "".join(file.read_text() for file in (ROOT / "service").rglob("*.py"))
    names = {*STATUSES, *re.findall(r'ResultWarning\(\s*"(\w+)"', source)}
    names |= {*JobOptions.declared()}
    names |= {f"HISTEQ_{each.name.upper()}" for each in fields(Settings)}
    assert not names - {*re.findall(r"`(\w+)`", "".join(page.read_text() for page in PAGES))}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w-]", "", title.lower().replace(" ", "-")) for title in titles
            ]
