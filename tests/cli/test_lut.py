"""`histeq lut`."""

import io
import json
from pathlib import Path

import numpy as np
import pytest

from tests.support import noise, ok, pixels_of, plain_table, saved, tiff


def columns(text):
    return np.genfromtxt(io.BytesIO(text), delimiter=",", names=True)


def test_it_prints_the_reply_of_the_route(histeq, post):
    done = histeq("lut a.png --formula cdf")
    assert json.loads(done.output) == ok(post(Path("a.png").read_bytes(), "/v1/lut", formula="cdf"))


def test_the_textbooks_specification_from_two_text_files(histeq):
    Path("counts.txt").write_text("790 1023 850 656 329 245 122 81")
    Path("target.txt").write_text("0\n0\n0\n0.15\n0.2\n0.3\n0.2\n0.15\n")
    done = histeq(
        "lut counts.txt --method match --rule nearest --reference target.txt --format csv"
    )
    assert done.output == b"level,gray\n0,3\n1,4\n2,5\n3,6\n4,6\n5,7\n6,7\n7,7\n"


def test_csv_has_every_level_of_every_plane(histeq):
    image = noise((9, 9, 3), np.uint16)
    Path("deep.tif").write_bytes(tiff(image))
    assert histeq("lut deep.tif --color channels -o table.csv").status == 0
    table = columns(Path("table.csv").read_bytes())
    assert np.array_equal(table["level"], range(65536))
    for band, name in enumerate(["red", "green", "blue"]):
        assert np.array_equal(table[name], plain_table(image[..., band], 65536))


def test_csv_of_floats_has_the_top_of_each_bin(histeq):
    Path("floats.tif").write_bytes(tiff(np.float32([[-1, 0.5, 2, 7]])))
    table = columns(histeq("lut floats.tif --format csv --formula cdf").output)
    assert table.tolist() == [(-1, 0.25), (0.5, 0.5), (2, 0.75), (7, 1)]


def test_one_table_for_many_files(histeq):
    both = [pixels_of(Path(name).read_bytes())[:5, :6] for name in ("a.png", "b.png")]
    Path("both.png").write_bytes(saved(np.vstack(both)))
    Path("saved.json").write_bytes(histeq("histogram a.png b.png --region 0,0,6,5").output)
    together = histeq("lut a.png b.png --together --region 0,0,6,5")
    assert json.loads(together.output)["planes"][0]["lut"] == plain_table(both).tolist()
    for line in ("lut saved.json", "lut both.png", "lut saved.json both.png --together"):
        assert columns(histeq(f"{line} --format csv").output)["gray"].tolist() == (
            plain_table(both).tolist()
        )


def test_a_table_for_each_file(histeq):
    assert histeq("lut a.png b.png --format csv -o tables/").status == 0
    assert sorted(path.name for path in Path("tables").iterdir()) == ["a.csv", "b.csv"]
    assert [each["file"] for each in json.loads(histeq("lut a.png b.png").output)] == [
        "a.png",
        "b.png",
    ]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("a.png --method clahe", "no table"),
        ("a.png -o table.png", ".json .csv"),
        ("a.png -o table.json --format csv", "either JSON or CSV"),
        ("a.png b.png --format csv", "give -o a folder"),
    ],
)
def test_a_wrong_command_line(histeq, line, words):
    done = histeq(f"lut {line}")
    assert (done.status, words in done.errors) == (2, True), done.errors


def test_a_table_that_lacks_its_last_row_is_written_again(histeq):
    line, table = "lut a.png -o table.csv --skip-existing", Path("table.csv")
    histeq(line)
    *rows, last = table.read_text().splitlines(keepends=True)
    assert "0 written, 1 skipped" in histeq(line).errors
    table.write_text("".join(rows))
    assert "1 written, 0 skipped" in histeq(line).errors
    assert table.read_text().endswith(last)


def test_one_table_for_all_files_is_not_named_after_the_first(histeq):
    done = histeq("lut a.png b.png --together -o out/")
    assert (done.status, "give -o a file" in done.errors) == (2, True)


def test_errors_about_counts_speak_of_flags(histeq):
    Path("counts.txt").write_text("1 2 3")
    errors = histeq("lut counts.txt --region 0,0,1,1").errors
    assert "--region needs an image" in errors
    assert "give --region when measuring" in errors


def test_csv_of_signed_samples_runs_from_the_lowest_to_the_highest(histeq):
    Path("signed.tif").write_bytes(tiff(np.int16([[-2, 1]])))
    table = columns(histeq("lut signed.tif --format csv").output)
    assert table.tolist() == [(-2, 0), (-1, 0), (0, 0), (1, 65535)]
