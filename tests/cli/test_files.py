"""Which files are read, which are written, and which are left alone."""

import os
import stat
from pathlib import Path

import pytest

from histeq.cli.saving import Saver, SavingError
from tests.cli.files import make, totals, tree
from tests.formats.samples import GRAY, GRAY16
from tests.support import dicom, dicom_dataset, saved


def test_folders_and_the_names_of_results(histeq):
    scan = dicom(dicom_dataset(GRAY16))
    make({"in/p.JPEG": saved(GRAY, "JPEG"), "in/g.gif": saved(GRAY, "GIF"), "in/ct/IM1": scan})
    make({"in/ct/1.2.3": scan, "in/ct/1.2.4": scan, "in/m.csv": b"5,2\n3,4"})
    make({"in/p.jgw": b"1\n0\n0\n-1\n5\n5\n", "in/._p.JPEG": b"?", "in/.cache/c.png": b"?"})
    names = ["p%s.JPEG", "g%s.png", "ct/IM1%s.png", "ct/1.2.3%s.png", "ct/1.2.4%s.png", "m%s.png"]
    before = tree("in")
    for _ in range(2):  # The second run takes none of the first's results.
        assert histeq("equalize in in/g.gif --force")[:2] == (0, b"")
        assert tree("in").keys() - before.keys() == {name % "-equalized" for name in names}
    for name in names:
        Path("in", name % "-equalized").unlink()
    for _ in range(2):
        assert histeq("equalize in -o in/out --force") == (
            0,
            b"",
            "histeq: in/p.jgw: skipped: not in a format that histeq reads\n" + totals(6, skipped=1),
        )
        assert tree("in/out").keys() == {".histeq-results", *(name % "" for name in names)}


def test_a_bad_file_is_named_and_the_others_go_on(histeq):
    make({"cut.png": Path("a.png").read_bytes()[:99], "empty.png": b"", "none/x.txt": b"x"})
    done = histeq("equalize none cut.png a.png gone.png empty.png b.png -o out")
    causes = dict(line.split(": ", 2)[1:] for line in done.errors.splitlines()[:-1])
    assert (done.status, sorted(tree("out"))) == (1, ["a.png", "b.png"])
    assert "damaged or truncated" in causes.pop("cut.png")
    assert causes == {
        "none": "the folder holds no image",
        "none/x.txt": "skipped: JSON and text files are read only if named",
        "gone.png": "No such file or directory",
        "empty.png": "the file is empty",
    }


@pytest.mark.parametrize(
    "line",
    [
        "equalize a.png -o a.png",
        "equalize a.png -o soft.png",
        "equalize soft.png -o a.png",
        "equalize a.png -o hard.png",
        "equalize a.png b.png -o here",
        "equalize . -o .",
        "equalize b.png -o a.png --mask a.png",
        "equalize b.png -o hard.png --method match --reference a.png",
        "plot b.png -o soft.png --basis a.png",
    ],
)
def test_an_input_is_never_overwritten(histeq, line):
    Path("soft.png").symlink_to("a.png")
    Path("hard.png").hardlink_to("a.png")
    Path("here").symlink_to(".")
    before = tree()
    done = histeq(f"{line} --force")
    assert (done.status, tree()) == (1, before)
    assert "is an input" in done.errors


def test_another_file_is_overwritten_only_by_force(histeq):
    make({"old.png": b"old"})
    Path("old.png").chmod(0o600)
    assert histeq("equalize a.png -o old.png") == (
        1,
        b"",
        "histeq: a.png: old.png exists; --force overwrites it, --skip-existing keeps it\n"
        + totals(0, failed=1),
    )
    assert tree()["old.png"] == b"old"
    assert histeq("equalize a.png -o old.png --force").status == 0
    assert tree()["old.png"] == histeq("equalize a.png -o -").output
    assert stat.S_IMODE(Path("old.png").stat().st_mode) == 0o600


def test_two_inputs_never_share_an_output(histeq):
    make({"x/a.png": saved(GRAY), "b.gif": saved(GRAY, "GIF"), "b.jpg": saved(GRAY, "JPEG")})
    done = histeq("equalize a.png x/a.png b.png b.gif b.jpg -o out --force")
    assert (done.status, list(tree("out"))) == (1, ["b.jpg"])
    assert done.errors.count("so neither is") == 4


def test_nor_one_that_has_two_names(histeq):
    """A link stands in for a file system that ignores case."""
    Path("out").mkdir()
    Path("out/b.png").symlink_to("a.png")
    done = histeq("equalize a.png b.png -o out --force --workers 1")
    assert done.errors == "histeq: b.png: out/b.png is the result of another input\n" + totals(
        1, failed=1
    )
    assert tree("out")["a.png"] == histeq("equalize a.png -o -").output


def test_a_file_that_appears_during_the_work_is_kept(tmp_path):
    saver, path = Saver([], force=False), tmp_path / "a.png"
    saver.check(path)
    path.write_bytes(b"theirs")
    with pytest.raises(SavingError, match="exists"):
        saver.save(path, [b"ours"])
    assert tree(tmp_path) == {"a.png": b"theirs"}


def test_a_pipe_is_written_to_and_not_replaced(histeq):
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    assert histeq("equalize a.png -o pipe").status == 0
    assert os.read(reader, 1 << 16) == histeq("equalize a.png -o -").output
    os.close(reader)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("equalize", "name a file"),
        ("equalize a.png b.png -o c.png", "cannot share c.png"),
        ("equalize a.png b.png -o -", "cannot share standard output"),
        ("equalize a.png -o a.gif", "must end in one of"),
        ("equalize a.png -o out", "or in / for a folder"),
        ("equalize a.png -o b.png/", "not a folder"),
        ("plot a.png -o figure.jpg", ".png"),
        ("equalize a.png -o c.png --format jpeg", "format is given twice"),
        ("equalize a.png --strength 2", "at most 1"),
        ("equalize a.png --clip-limit 3", "--clip-limit has no effect with --method global"),
        ("equalize a.png --method match", "reference"),
        ("equalize a.png --mask gone.png", "--mask gone.png: No such file"),
        ("equalize a.png --mask a.png --mask b.png", "twice"),
        ("equalize a.png --together --method clahe", "--together: "),
        ("equalize a.png --together --basis b.png", "--together makes"),
        ("equalize a.png --skip-existing --force", "choose one"),
        ("histogram a.png --skip-existing", "needs results in files"),
        ("equalize - --mask -", "only once"),
        ("equalize - a.png", "standard input has no name"),
        ("histogram a.png --method clahe", "unrecognized"),
        ("equalize a.png --metod clahe", "did you mean --method?"),
        ("equalize a.png --skip-exist", "did you mean --skip-existing?"),
        ("lut 790 1023 850", "counts go in a text file"),
        ("lut a.png --method match --reference 0,0.25,0.75", "counts go in a text file"),
    ],
)
def test_a_command_that_cannot_be_done_touches_nothing(histeq, line, words):
    done = histeq(line)
    assert (done.status, sorted(os.listdir())) == (2, ["a.png", "b.png"])  # noqa: PTH208
    assert words in done.errors


def test_the_settings_limit_the_command_too(histeq, monkeypatch):
    for name, value in [("MAX_PIXELS", "9"), ("MAX_MEMORY_BYTES", "1MB"), ("FORMATS", "jpeg")]:
        with monkeypatch.context() as patch:
            patch.setenv(f"HISTEQ_{name}", value)
            done = histeq("equalize a.png")
        assert done.status == 1
        assert f"HISTEQ_{name}" in done.errors
