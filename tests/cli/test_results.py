"""The commands give what their routes give."""

import json
from pathlib import Path

import numpy as np
import pytest

from histeq.formats.registry import WRITERS
from histeq.jobs.options import JobOptions
from tests.cli.files import totals
from tests.formats.samples import GRAY, RGB, SAMPLES
from tests.support import IMAGE, noise, ok, pixels_of, plain_table, saved, tiff


def test_every_input_format(histeq, post):
    np.save("array.npy", RGB)
    files = [sample.file for sample in SAMPLES.values()]
    files += [Path("array.npy").read_bytes(), b"a;b\n5;2\n3;4", b"[5 2; 3 4]", b"[[5,2],[3,4]]"]
    for index, file in enumerate(files):
        Path(f"file{index}").write_bytes(file)
    done = histeq("equalize -o out " + " ".join(f"file{index}" for index in range(len(files))))
    assert done.status == 0, done.errors
    for index, file in enumerate(files):
        response, [result] = post(file, IMAGE), Path("out").glob(f"file{index}.*")
        assert result.read_bytes() == ok(response)
        media_types = {each.extensions[0]: each.media_type for each in WRITERS.values()}
        assert media_types[result.suffix[1:]] == response.headers["content-type"]


@pytest.mark.parametrize(
    "extension", [e for each in WRITERS.values() if each.name != "nifti" for e in each.extensions]
)
def test_the_extension_chooses_the_format(histeq, post, extension):
    name = f"result.{extension.upper()}"
    assert histeq(f"equalize a.png -o {name} --method clahe --clip-limit 3") == (0, b"", totals(1))
    options = {"format": extension, "method": "clahe", "clip_limit": 3}
    file, result = Path("a.png").read_bytes(), Path(name).read_bytes()
    if extension == "json":
        assert json.loads(result) == ok(post(file, **options))["pixels"]
    else:
        assert result == ok(post(file, IMAGE, **options))


def test_plot_and_histogram(histeq, post):
    file = Path("a.png").read_bytes()
    assert histeq("plot a.png --formula cdf").status == 0
    assert Path("a-figure.png").read_bytes() == ok(post(file, "/v1/equalize/plot", formula="cdf"))
    assert histeq("histogram a.png --bins 8") == (
        0,
        post(file, "/v1/histogram", bins=8).content,
        "",
    )
    assert histeq("histogram a.png b.png -o out").status == 0
    assert Path("out/a.json").read_bytes() == post(file, "/v1/histogram").content


def test_mask_reference_and_basis(histeq, client):
    Path("mask.csv").write_text(("1," * 15 + "0," * 15 + "\n") * 20)
    files = {name: Path(name).read_bytes() for name in ("a.png", "b.png", "mask.csv")}
    for role, options in [("reference", {"method": "match"}), ("basis", {"method": "stretch"})]:
        done = histeq(
            f"equalize a.png -o - --mask mask.csv --{role} b.png --method {options['method']}"
        )
        sent = {"file": files["a.png"], "mask": files["mask.csv"], role: files["b.png"]}
        assert done.output == ok(client.post(IMAGE, files=sent, params=options))


def test_every_option_has_a_flag(histeq):
    text = histeq("equalize --help").output.decode()
    for name in [*JobOptions.declared(), "mask", "reference", "basis", "together"]:
        assert f"--{name.replace('_', '-')} " in text


@pytest.mark.parametrize(
    ("flag", "hole"), [("--nodata -9999", -9999), ("--nodata -3.4e38", -3.4e38)]
)
def test_negative_values(histeq, flag, hole):
    Path("dem.tif").write_bytes(tiff(np.float32([[hole, 400, 500]])))
    [plane] = json.loads(histeq(f"histogram {flag} dem.tif").output)["planes"]
    assert (plane["stats"]["count"], plane["stats"]["min"]) == (2, 400)


def test_flags_among_the_files_and_names_like_flags(histeq):
    Path("b.png").rename("-b.png")
    assert histeq("equalize --method clahe a.png --clip_limit=3 -o out -- -b.png").status == 0
    assert sorted(each.name for each in Path("out").iterdir()) == ["-b.png", "a.png"]


def test_warnings_go_to_standard_error(histeq):
    Path("deep.tif").write_bytes(tiff(noise((9, 9), np.uint16)))
    status, output, errors = histeq("equalize deep.tif -o - --format jpeg")
    assert (status, output[:2]) == (0, b"\xff\xd8")
    assert errors.startswith("histeq: deep.tif: warning: ")
    assert errors.endswith("(depth_reduced)\n")


@pytest.mark.parametrize("whole", [GRAY, noise((64, 70), np.uint16) >> 4], ids=["8", "16"])
def test_tiles_together_equal_the_whole(histeq, whole):
    Path("tiles").mkdir()
    for index, tile in enumerate(np.array_split(whole, 8)):
        Path(f"tiles/{index}.tif").write_bytes(tiff(tile))
    Path("all.json").write_bytes(histeq("histogram tiles --bins 65536").output)
    assert json.loads(Path("all.json").read_bytes())[3]["file"] == "tiles/3.tif"
    for how in ("--together", "--basis all.json", "--basis tiles"):
        assert histeq(f"equalize tiles -o out --force {how}") == (0, b"", totals(8))
        tiles = [pixels_of(Path(f"out/{index}.tif").read_bytes()) for index in range(8)]
        assert np.array_equal(np.vstack(tiles), plain_table(whole, 256**whole.itemsize)[whole])


@pytest.mark.parametrize("side", [40, 600], ids=["each value", "many values"])
def test_float_tiles_together_are_not_coarsened_by_a_hot_pixel(histeq, rng, side):
    whole = rng.normal(20, 1, (side, side)).astype(np.float32)
    whole[0, 0] = 1e6
    for index, tile in enumerate(np.split(np.sort(whole, axis=0), 4)):
        Path(f"{index}.tif").write_bytes(tiff(tile))
    assert histeq("equalize 0.tif 1.tif 2.tif 3.tif -o out --together --formula cdf").status == 0
    tiles = np.vstack([pixels_of(Path(f"out/{index}.tif").read_bytes()) for index in range(4)])
    at_or_below = np.sort(whole, axis=None).searchsorted(np.sort(whole, axis=0), side="right")
    assert np.abs(tiles - at_or_below / whole.size).max() < 1e-4


def test_together_with_a_blank_a_damaged_and_a_foreign_tile(histeq):
    Path("blank.png").write_bytes(saved(np.zeros((4, 4), np.uint8)))
    Path("cut.png").write_bytes(Path("a.png").read_bytes()[:99])
    Path("rgb.png").write_bytes(saved(RGB))
    done = histeq("equalize blank.png a.png cut.png rgb.png b.png -o out --together --nodata 0")
    failed = [
        line.split(": ")[1] for line in done.errors.splitlines()[:-1] if "warning" not in line
    ]
    assert (done.status, failed) == (1, ["cut.png", "rgb.png"])
    assert not pixels_of(Path("out/blank.png").read_bytes()).any()
    assert histeq("equalize a.png b.png -o good --together --nodata 0").status == 0
    assert Path("out/b.png").read_bytes() == Path("good/b.png").read_bytes()


def test_colour_of_32_bits_together(histeq):
    grays = np.int32([[-5_000_000, 7], [900, 4_000_000]])
    for index, row in enumerate(grays):
        Path(f"{index}.tif").write_bytes(tiff(np.dstack([row, row, row + 1])))
    assert histeq("equalize 0.tif 1.tif -o out --together --color gray").status == 0
    rows = [pixels_of(Path(f"out/{index}.tif").read_bytes()).tolist() for index in range(2)]
    assert rows == [[[0, 21845]], [[43690, 65535]]]
