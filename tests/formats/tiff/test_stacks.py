"""ImageJ and OME files: Fiji must open a result as it opened the input."""

import io
import subprocess

import numpy as np
import pytest
import tifffile

from tests.support import (
    IMAGE,
    codes,
    file_of,
    java_with_imagej,
    load,
    loaded,
    noise,
    ok,
    plain_table,
    tiff,
)

SIZES = {"T": 2, "Z": 4, "C": 3, "Y": 6, "X": 7, "S": 3}
CYAN, MAGENTA, YELLOW = (np.outer(on, np.arange(256)).astype("u1") for on in 1 - np.eye(3))
IMAGEJ = {"unit": "um", "spacing": 0.5, "finterval": 2.5}
OME = {"PhysicalSizeX": 0.325, "PhysicalSizeY": 0.25, "PhysicalSizeZ": 2.0, "TimeIncrement": 9.0}
NAMES = ["DAPI", "GFP", "Cy5 µ"]


def volume(axes, dtype=np.uint8):
    return noise([SIZES[axis] for axis in axes], dtype)


def hyperstack(pixels, axes, kind="imagej", metadata=(), **settings):
    usual = IMAGEJ if kind == "imagej" else OME
    settings |= {kind: True, "photometric": "rgb" if "S" in axes else "minisblack"}
    metadata = {"axes": axes, **usual, **dict(metadata)}
    return tiff(pixels, metadata=metadata, resolution=((40, 13), (4, 1)), **settings)


def parsed(data):
    return tifffile.TiffFile(io.BytesIO(data))


def ome_pixels(data):
    return tifffile.xml2dict(parsed(data).ome_metadata)["OME"]["Image"]["Pixels"]


def equalized_by_channel(pixels, axes):
    if "C" not in axes:
        return plain_table(pixels)[pixels]
    channels = np.moveaxis(pixels, axes.index("C"), 0)
    return np.stack([plain_table(each)[each] for each in channels], axes.index("C"))


@pytest.mark.parametrize(
    ("kind", "axes"),
    [("imagej", axes) for axes in ("YX", "CYX", "ZYX", "TYX", "ZCYX", "TZYX", "TZCYX")]
    + [("ome", axes) for axes in ("YX", "CYX", "TYX", "CZYX", "TZCYX", "CTZYX", "ZCTYX")],
)
def test_each_channel_has_its_histogram_and_the_axes_stay(post, kind, axes):
    pixels = volume(axes) // 3
    reply = ok(post(hyperstack(pixels, axes, kind)))
    result = parsed(file_of(reply))
    assert (result.series[0].kind, result.series[0].axes, codes(reply)) == (kind, axes, [])
    assert np.array_equal(result.asarray(), equalized_by_channel(pixels, axes))
    assert result.pages.first.tags["XResolution"].value == (40, 13)
    kept = result.imagej_metadata if kind == "imagej" else ome_pixels(file_of(reply))
    assert (IMAGEJ if kind == "imagej" else OME).items() <= kept.items()


@pytest.mark.parametrize(
    ("kind", "axes"), [("imagej", "TZYXS"), ("imagej", "CYXS"), ("ome", "ZYXS"), ("ome", "TSYX")]
)
def test_a_stack_in_colour(post, kind, axes):
    file = hyperstack(volume(axes), axes, kind)
    result = parsed(ok(post(file, IMAGE, strength=0))).series[0]
    assert result.axes == axes
    assert np.array_equal(result.asarray(), volume(axes))
    gray = parsed(ok(post(file, IMAGE, color="gray"))).series[0]
    assert (gray.kind, gray.axes) == (kind, axes.replace("S", ""))


@pytest.mark.parametrize("kind", ["imagej", "ome"])
def test_a_dim_channel_is_stretched_alone(post, kind):
    pixels = np.uint16([[[10000, 20000, 30000, 40000]], [[100, 110, 120, 130]]])
    result = ok(post(hyperstack(pixels, "CYX", kind), IMAGE, method="stretch", depth=8))
    assert parsed(result).series[0].asarray().reshape(2, 4).tolist() == [[0, 85, 170, 255]] * 2


@pytest.mark.parametrize(
    "settings", [{}, {"truncate": True}, {"byteorder": ">"}, {"compression": 8}]
)
def test_frames_are_depth_and_time_but_frame_counts_pages(settings):
    pixels = volume("TZCYX", np.uint16)
    file = hyperstack(pixels, "TZCYX", **settings)
    assert np.array_equal(loaded(file), np.moveaxis(pixels, 2, -1).reshape(8, 6, 7, 3))
    assert np.array_equal(loaded(file, 16), pixels[1, 1, 1])


@pytest.mark.parametrize(
    ("options", "kept"), [({}, [0, 1, 2]), ({"bands": "3,1"}, [2, 0]), ({"frame": 4}, [1])]
)
def test_names_and_colours_follow_their_channels(post, options, kept):
    pixels, luts = volume("ZCYX"), [CYAN, MAGENTA, YELLOW]
    about = {"LUTs": luts, "Labels": NAMES * 4, "mode": "composite", "min": 3, "max": 9}
    result = parsed(ok(post(hyperstack(pixels, "ZCYX", "imagej", about), IMAGE, **options)))
    found = result.imagej_metadata
    assert np.array_equal(np.reshape(found["LUTs"], (-1, 3, 256)), [luts[at] for at in kept])
    assert np.ravel(found["Labels"])[: len(kept)].tolist() == [NAMES[at] for at in kept]
    assert (found["mode"], found["unit"], "min" in found) == ("composite", "um", False)

    about = {"Channel": {"Name": NAMES}, "Plane": {"DeltaT": list(range(12))}}
    file = hyperstack(pixels, "ZCYX", "ome", about)
    found = ome_pixels(ok(post(file, IMAGE, depth=16, **options)))
    assert [each["Name"] for each in np.ravel(found["Channel"])] == [NAMES[at] for at in kept]
    assert (found["SizeC"], found["Type"], found["PhysicalSizeX"]) == (len(kept), "uint16", 0.325)
    assert all(kept[each["TheC"]] == each["DeltaT"] % 3 for each in np.ravel(found["Plane"]))


@pytest.mark.parametrize("kind", ["imagej", "ome"])
def test_gray_made_of_channels_has_the_name_of_none(post, kind):
    names = {"Labels": NAMES * 4} if kind == "imagej" else {"Channel": {"Name": NAMES}}
    file = hyperstack(volume("ZCYX"), "ZCYX", kind, names)
    result = parsed(ok(post(file, IMAGE, bands="1,2,3", color="gray")))
    assert (result.series[0].kind, result.series[0].axes) == (kind, "ZYX")
    assert "DAPI" not in str(result.imagej_metadata or result.ome_metadata)


@pytest.mark.parametrize("axes", ["ZYX", "CYX"])
def test_a_look_up_table_tints_a_stack_and_is_no_palette(post, axes):
    pixels, colors = volume(axes) // 3, CYAN * np.uint16(256)
    described = tifffile.imagej_description(pixels.shape, axes)
    file = tiff(
        pixels, photometric="palette", colormap=colors, description=described, metadata=None
    )
    result = parsed(ok(post(file, IMAGE)))
    assert np.array_equal(result.asarray(), equalized_by_channel(pixels, axes))
    assert np.array_equal(result.pages.first.colormap, colors)


def test_the_images_of_one_ome_file(post):
    out, images = io.BytesIO(), [volume("CZYX"), ~volume("CZYX"), volume("YX")]
    with tifffile.TiffWriter(out, ome=True) as writer:
        for pixels in images:
            writer.write(
                pixels, photometric="minisblack", metadata={"axes": "CZYX"[-pixels.ndim :]}
            )
    reply = ok(post(out.getvalue(), strength=0))
    assert np.array_equal([each.asarray() for each in parsed(file_of(reply)).series], images[:2])
    assert codes(reply) == ["pages_dropped"]


def ome_file(pixels, runs, sizes='SizeZ="2" SizeC="2" SizeT="1"'):
    xml = (
        '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" '
        'UUID="urn:uuid:1"><Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYCZT" '
        f'Type="uint8" SizeX="7" SizeY="6" {sizes}>{runs}</Pixels></Image></OME>'
    )
    return tiff(pixels, description=xml, metadata=None)


def test_ome_pages_in_any_order():
    places = [(1, 1), (0, 1), (0, 0), (1, 0)]
    runs = (f'<TiffData IFD="{at}" FirstZ="{z}" FirstC="{c}"/>' for at, (z, c) in enumerate(places))
    file = ome_file(volume("ZYX"), "".join(runs))
    assert np.array_equal(loaded(file), np.moveaxis(parsed(file).asarray(), 1, -1))


def test_one_file_of_an_ome_set(post):
    runs = (
        f'<TiffData IFD="{z}" FirstZ="{z}" FirstC="{c}"><UUID FileName="{c}">urn:uuid:{c}</UUID>'
        "</TiffData>"
        for z in (0, 1)
        for c in (0, 1)
    )
    result = parsed(ok(post(ome_file(volume("TYX"), "".join(runs)), IMAGE, strength=0)))
    assert result.series[0].axes == "ZYX"
    assert np.array_equal(result.asarray(), volume("TYX"))


@pytest.mark.parametrize("sizes", ['SizeZ="3" SizeC="3" SizeT="999999999999"', 'SizeZ="many"'])
def test_ome_xml_that_does_not_fit_the_pages(sizes):
    image = load(ome_file(volume("ZYX"), "<TiffData/>", sizes))
    assert np.array_equal(image.pixels[..., 0], volume("ZYX"))
    assert [each.code for each in image.warnings] == ["axes_dropped"]


def test_the_shape_that_tifffile_notes(post):
    result = parsed(ok(post(tiff(volume("TZYX"), metadata={"axes": "TZYX"}), IMAGE, strength=0)))
    assert result.series[0].axes == "TZYX"
    assert np.array_equal(result.asarray(), volume("TZYX"))


def test_what_a_stack_loses(post):
    file = hyperstack(volume("TZCYX"), "TZCYX", "ome", {"Channel": {"Name": NAMES}})
    assert codes(ok(post(file, format="png"))) == ["axes_dropped", "metadata_dropped"]
    notes = {"Info": "PRIVATE", "Labels": ["one\nPRIVATE"], "cf": 0, "c0": -9, "c1": 2}
    reply = ok(post(hyperstack(volume("YX"), "YX", "imagej", notes)))
    assert codes(reply) == ["units_dropped", "metadata_dropped"]
    assert "PRIVATE" not in str(parsed(file_of(reply)).imagej_metadata)


OPEN_IN_IMAGEJ = """
public class Open {
    public static void main(String[] paths) {
        for (String path : paths) {
            ij.ImagePlus image = new ij.io.Opener().openImage(path);
            ij.measure.Calibration size = image.getCalibration();
            System.out.println(java.util.Arrays.toString(image.getDimensions()) + size.pixelWidth
                + size.getUnit() + size.pixelDepth + " " + size.frameInterval + " "
                + java.util.Arrays.deepToString(
                    image.getStack().getProcessor(image.getStackSize()).getFloatArray()));
        }
    }
}
"""


def test_imagej_itself_opens_a_result_as_it_opened_the_input(post, tmp_path):
    java = java_with_imagej()
    files = [hyperstack(volume("TZCYX", np.uint16), "TZCYX"), tiff(volume("YX", np.uint16))]
    files += [ok(post(file, IMAGE, strength=0)) for file in files]
    paths = [tmp_path / f"{number}.tif" for number in range(len(files))]
    for path, file in zip(paths, files, strict=True):
        path.write_bytes(file)
    (tmp_path / "Open.java").write_text(OPEN_IN_IMAGEJ)
    command = [*java, tmp_path / "Open.java", *paths]
    lines = subprocess.run(command, capture_output=True, check=True, timeout=60).stdout.splitlines()
    assert lines[0].startswith(b"[7, 6, 3, 4, 2]0.32")
    assert lines[2:] == lines[:2]
