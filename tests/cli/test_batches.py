"""Runs over many files: what is skipped, resuming, and a folder as the reference."""

from pathlib import Path

import numpy as np
import pytest
from skimage.exposure import match_histograms

from tests.cli.files import make, totals, tree
from tests.support import noise, pixels_of, plain_table, saved, tiff

RAW = b"II*\0\x10\0\0\0CR\x02\0" + bytes(99)
TILES = [noise((20, 30), seed=seed) // (seed + 1) for seed in range(3)]


@pytest.fixture
def tiles(histeq):
    make({f"in/{index}.png": saved(tile) for index, tile in enumerate(TILES)})


def test_skipped_files_are_named_and_counted(histeq, tiles):
    make({"in/c.CR2": RAW, "in/.DS_Store": b"?", "in/cut.png": saved(TILES[0])[:99]})
    make({f"in/{index:02}.txt": b"cat" for index in range(12)})
    Path("in/link").symlink_to("..")
    done = histeq("equalize in -o out")
    assert done.status == 1
    assert "histeq: in/c.CR2: skipped: not in a format" in done.errors
    assert "in/09.txt and 2 more: skipped" in done.errors
    assert "in/link/: skipped" in done.errors
    assert done.errors.endswith(totals(3, skipped=14, failed=1))
    assert "in/11.txt: skipped" in histeq("equalize in -o out --force --verbose").errors


def test_a_warning_for_many_files_is_given_once(histeq):
    make({f"in/{index}.tif": tiff(noise((9, 9), np.uint16)) for index in range(3)})
    make({"in/rgba.png": saved(noise((9, 9, 4)))})
    deep, alpha, _ = histeq("equalize in -o out --format jpeg").errors.splitlines()
    assert deep.startswith("histeq: 3 files, such as in/0.tif: warning: ")
    assert deep.endswith("(depth_reduced)")
    assert alpha.startswith("histeq: in/rgba.png: warning: ")
    assert histeq("equalize in -o all --format jpeg -v").errors.count("(depth_reduced)") == 3


def test_results_of_earlier_runs_are_no_inputs(histeq, tiles):
    assert histeq("equalize in").status == 0
    assert histeq("equalize in -o in/o1/").status == 0
    done = histeq("equalize in -o in/o2/")
    assert "in/o1/: skipped: written by an earlier run" in done.errors
    assert tree("in/o2") == tree("in/o1")
    assert histeq("equalize in/o1 -o again").errors == totals(3)
    assert sorted(tree("again")) == ["0.png", "1.png", "2.png"]


def test_a_folder_with_other_files_is_not_marked_as_results(histeq, tiles):
    make({"in/more/3.png": saved(TILES[0])})
    assert histeq("equalize in -o in/more").status == 0
    assert histeq("equalize in -o out").status == 0
    assert "more/3.png" in tree("out")


def test_resuming_keeps_results_and_makes_the_table_from_all_files(histeq, tiles):
    kept = saved(TILES[2])
    make({"out/0.png": kept, "out/1.png": b"no image", "out/.histeq-0123.part": kept[:50]})
    done = histeq("equalize in -o out --together --skip-existing")
    assert (done.status, done.errors.endswith(totals(1, skipped=2))) == (0, True)
    assert (tree("out")["0.png"], tree("out")["1.png"]) == (kept, b"no image")
    table = plain_table(np.vstack(TILES), 256)
    assert np.array_equal(pixels_of(tree("out")["2.png"]), table[TILES[2]])


def test_resuming_with_a_pattern_that_now_names_results_too(histeq):
    histeq("equalize a.png b.png --together")
    whole = tree()
    Path("b-equalized.png").unlink()
    done = histeq("equalize a-equalized.png a.png b.png --together --skip-existing")
    assert (done.status, tree()) == (0, whole)


@pytest.mark.parametrize("kind", ["png", "jpeg", "webp", "tiff", "bmp", "npy", "csv", "matrix"])
def test_a_half_written_file_is_no_result(histeq, kind):
    line = f"equalize a.png -o out/ --format {kind} --skip-existing"
    histeq(line)
    [(name, whole)] = tree("out").items()
    assert histeq(line).errors.endswith(totals(0, skipped=1))
    for length in (0, len(whole) // 2, len(whole) - 20, whole.rfind(b"\n", 0, -20) + 1):
        if length == 0 or length > 20:
            make({f"out/{name}": whole[:length]})
            assert (histeq(line).errors, tree("out")) == (totals(1), {name: whole})


def test_resuming_when_the_samples_choose_the_format(histeq):
    make({"m.csv": b"0.5,2\n-3,4\n"})
    assert histeq("equalize m.csv -o out/ --range own").status == 0
    done = histeq("equalize m.csv -o out/ --range own --skip-existing")
    assert (list(tree("out")), done.errors.endswith(totals(0, skipped=1))) == (["m.tif"], True)


def test_an_input_is_not_taken_for_its_result(histeq):
    done = histeq("equalize a.png -o ./ --skip-existing")
    assert (done.status, "is an input" in done.errors) == (1, True)


def test_a_folder_as_the_reference(histeq, tiles):
    make({"in/2.png": saved(np.dstack([TILES[2]] * 3))})  # Colour among gray.
    done = histeq("equalize a.png -o - --method match --reference in")
    expected = match_histograms(pixels_of(tree()["a.png"]), np.vstack(TILES))
    assert np.abs(pixels_of(done.output) - expected).max() <= 0.5


@pytest.mark.parametrize("color", ["luminance", "channels", "linked", "gray", "proportional"])
def test_a_reference_folder_is_its_images_side_by_side(histeq, color):
    photos = [noise((20, 30, 3), seed=seed) // np.uint8([1, 2, seed]) for seed in (1, 2, 3)]
    make({"in/1.png": saved(photos[1]), "in/2.png": saved(photos[2]), "p.png": saved(photos[0])})
    make({"both.png": saved(np.vstack(photos[1:]))})
    line = f"equalize p.png -o - --color {color} --region 0,0,25,9 --method match --reference"
    assert histeq(f"{line} in") == (0, histeq(f"{line} both.png").output, "")


def test_a_reference_folder_must_be_whole_and_is_never_overwritten(histeq, tiles):
    before = tree()
    done = histeq("equalize a.png -o in/0.png -f --method match --reference in")
    assert (done.status, tree()) == (1, before)
    make({"in/cut.png": before["a.png"][:99]})
    done = histeq("equalize a.png -o out/ --method match --reference in")
    assert (done.status, Path("out").exists()) == (2, False)
    assert "in/cut.png: the PNG file is damaged" in done.errors
    Path("none").mkdir()
    assert histeq("equalize a.png --method match --reference none").status == 2


def test_the_kept_results_take_one_line_whatever_their_formats(histeq, tiles):
    make({"in/3.tif": tiff(TILES[0])})
    histeq("equalize in -o out")
    kept, _ = histeq("equalize in -o out --skip-existing").errors.splitlines()
    assert kept == "histeq: in/0.png, in/1.png, in/2.png, in/3.tif: skipped: the result exists"
