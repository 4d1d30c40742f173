"""A photograph's metadata, as exiftool writes it into the input and finds it in the result."""

import json
import os
import struct
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from PIL import PngImagePlugin
from PIL.Image import Exif

from tests.formats.samples import GRAY, RGB, RGBA, SAMPLES, heic
from tests.support import (
    IMAGE,
    codes,
    dicom,
    dicom_dataset,
    file_of,
    loaded,
    ok,
    opened,
    program,
    saved,
    tiff,
)

CAPTION = 'Tom & <b>Jérôme</b> "on" the ]]> beach'
BASIC = {
    "IFD0:Make": "Maker",
    "IFD0:Artist": "A. Author",
    "IFD0:Copyright": "Copyright A. Author",
    "ExifIFD:DateTimeOriginal": "2021:02:03 04:05:06",
    "ExifIFD:OffsetTimeOriginal": "+02:00",
    "ExifIFD:ExposureTime": "1/250",
    "ExifIFD:ISO": 400,
    "ExifIFD:LensModel": "A lens",
    "XMP-dc:Description": CAPTION,
    "XMP-dc:Subject": "beach",
    "XMP-photoshop:DateCreated": "2021:02:03 04:05:06",
    "IPTC:By-line": "A. Author",
    "IPTC:Keywords": "beach",
}
PRIVATE = {
    "GPS:GPSLatitude": "48 deg 51' 30.00\"",
    "GPS:GPSAreaInformation": "PRIVATE",
    "IFD0:HostComputer": "PRIVATE",
    "ExifIFD:SerialNumber": "PRIVATE",
    "ExifIFD:UserComment": "PRIVATE é",
    "XMP-exif:GPSLongitude": "2 deg 17' 40.00\" E",
    "XMP-aux:LensSerialNumber": "PRIVATE",
    "XMP-photoshop:City": "PRIVATE",
    "XMP-iptcExt:PersonInImage": "PRIVATE",
    "XMP-iptcCore:CreatorAddress": "PRIVATE",
    "IPTC:City": "PRIVATE",
}
UNTRUE = {
    "ExifIFD:ExifImageWidth": 70,
    "XMP-tiff:Orientation": "Rotate 90 CW",
    "XMP-exif:ExifImageHeight": 64,
    "XMP-GCamera:MicroVideoOffset": 1234,
    "XMP-GDepth:Format": "RangeLinear",
    "IPTC:ImageOrientation": "Landscape",
}
READ = {"jpeg": "jpeg rgb", "png": "png rgb", "webp": "webp", "tiff": "tiff lzw"}
READ |= {"heic": "heic", "avif": "avif", "jp2": "jp2"}
WRITTEN = ["jpeg", "png", "webp", "tiff"]
WITH_IPTC = ["jpeg", "png", "tiff", "jp2"]


def exiftool(file, *arguments):
    command = [program("exiftool"), *arguments, "-"]
    return subprocess.run(command, input=file, capture_output=True, check=True).stdout


def tags_of(file):
    return json.loads(exiftool(file, "-json", "-G1", "-a", "-u"))[0]


def tagged(file, tags, *arguments):
    return exiftool(file, "-m", *arguments, *(f"-{name}={tags[name]}" for name in tags))


@cache
def photograph(format):
    return tagged(SAMPLES[READ[format]].file, BASIC | PRIVATE | UNTRUE)


def equalized(post, file, **options):
    reply = ok(post(file, **options))
    return file_of(reply), [code for code in codes(reply) if code == "metadata_dropped"]


def held(tags, *formats):
    has_iptc = set(formats) <= set(WITH_IPTC)
    return {name: tags[name] for name in tags if has_iptc or not name.startswith("IPTC")}


@pytest.mark.parametrize("metadata", ["basic", "all"])
@pytest.mark.parametrize(
    ("source", "format"),
    [*((each, "jpeg") for each in READ), *(("jpeg", each) for each in WRITTEN[1:])],
)
def test_what_is_kept(post, source, format, metadata):
    result, warnings = equalized(post, photograph(source), format=format, metadata=metadata)
    tags = tags_of(result)
    expected = held(BASIC | PRIVATE if metadata == "all" else BASIC, source, format)
    assert {name: tags[name] for name in BASIC | PRIVATE | UNTRUE if name in tags} == expected
    assert metadata == "all" or (b"PRIVATE" not in result and "GPS" not in str(tags))
    assert "ExifTool:Warning" not in tags
    assert warnings == ["metadata_dropped"] * (format == "webp")
    plain = ok(post(photograph(source), IMAGE, format=format))
    assert np.array_equal(opened(result), opened(plain))


@pytest.mark.parametrize("source", READ)
def test_by_default_none_is_kept_and_that_is_a_warning(post, source):
    assert equalized(post, SAMPLES[READ[source]].file)[1] == []
    result, warnings = equalized(post, photograph(source))
    assert warnings == ["metadata_dropped"]
    assert b"Author" not in result
    assert equalized(post, photograph(source), metadata="none") == (result, [])


@pytest.mark.parametrize(
    ("tags", "is_missed"),
    [
        ({"GPS:GPSLatitude": 1}, True),
        ({"XMP-dc:Rights": "mine"}, True),
        ({"IPTC:Caption-Abstract": "a beach"}, True),
        ({"IFD0:Make": "Maker", "IFD0:Artist": "  ", "XMP-xmp:Rating": 3}, False),
        ({"GPS:GPSVersionID": "2.2.0.0", "XMP-dc:Title": " "}, False),
    ],
)
def test_only_a_date_a_credit_a_caption_or_a_position_is_missed(post, tags, is_missed):
    assert bool(equalized(post, tagged(SAMPLES["jpeg rgb"].file, tags))[1]) == is_missed


@pytest.mark.parametrize("format", WRITTEN)
def test_a_turned_picture_loses_its_orientation_places_and_thumbnail(post, tmp_path, format):
    (tmp_path / "small.jpg").write_bytes(saved(GRAY, "JPEG"))
    tags = {"Orientation#": 6, "SubjectArea": "1 2", "ThumbnailImage<": tmp_path / "small.jpg"}
    file = tagged(photograph("jpeg"), tags | {"XMP-mwg-rs:RegionName": "A face"})
    assert {"IFD1:ThumbnailImage", "XMP-mwg-rs:RegionName"} <= tags_of(file).keys()
    result, _ = equalized(post, file, format=format, metadata="all")
    assert opened(result).size == GRAY.shape
    words = ("Orientation", "SubjectArea", "Thumbnail", "Region")
    assert not [name for name in tags_of(result) if any(word in name for word in words)]


@pytest.mark.parametrize("format", ["bmp", "npy"])
def test_a_format_without_metadata_is_a_warning(post, format):
    assert equalized(post, photograph("jpeg"), format=format, metadata="basic")[1]


@pytest.mark.parametrize("name", ["webp lossless", "webp animated", "apng", "tiff imagej"])
def test_frames_and_alpha_survive_the_metadata(post, name):
    file = tagged(SAMPLES[name].file, {"IFD0:Artist": "A. Author"})
    result, _ = equalized(post, file, metadata="basic")
    assert tags_of(result)["IFD0:Artist"] == "A. Author"
    assert np.array_equal(loaded(result), loaded(ok(post(file, IMAGE))))


@pytest.mark.parametrize("settings", [{"byteorder": ">"}, {"bigtiff": True}], ids=str)
def test_other_kinds_of_tiff(post, settings):
    file = tiff(RGB, datetime="2021:02:03 04:05:06", **settings)
    tags = tags_of(equalized(post, file, format="jpeg", metadata="all")[0])
    assert tags["IFD0:ModifyDate"] == "2021:02:03 04:05:06"
    assert "IFD0:ImageDescription" not in tags  # tifffile's note of the array's shape.


def test_the_texts_of_a_png(post):
    info = PngImagePlugin.PngInfo()
    info.add_text("Description", CAPTION + "\1", zip=True)
    info.add_itxt("Author", "Ōta", zip=True)
    info.add_text("Creation Time", "Wed, 03 Feb 2021 04:05:06 +0200")
    file = saved(RGB, pnginfo=info)
    assert equalized(post, file)[1]
    tags = tags_of(equalized(post, file, metadata="basic")[0])
    found = [tags[name] for name in ("XMP-dc:Description", "XMP-dc:Creator", "XMP-xmp:CreateDate")]
    assert found == [CAPTION, "Ōta", "2021:02:03 04:05:06+02:00"]


def test_the_xmp_of_a_gif(post):
    file = tagged(SAMPLES["gif"].file, {"XMP-dc:Rights": "mine"})
    assert equalized(post, file)[1]
    assert tags_of(equalized(post, file, metadata="basic")[0])["XMP-dc:Rights"] == "mine"


def test_no_dicom_element_is_kept(post):
    file = dicom(dicom_dataset(GRAY, StudyDate="20210203"))
    assert equalized(post, file, metadata="all") == equalized(post, file)


def packet(properties, head=""):
    return (
        f'{head}<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><r:Description '
        'r:about="PRIVATE" xmlns:d="http://purl.org/dc/elements/1.1/" xmlns:dc="urn:other">'
        f"{properties}</r:Description></r:RDF>"
    ).encode()


def test_nothing_hides_in_a_basic_property(post):
    author = '<r:li dc:at="PRIVATE"><r:value>A. Author</r:value><dc:home>PRIVATE</dc:home></r:li>'
    xmp = packet(
        f'<d:creator dc:id="PRIVATE"><!--PRIVATE--><r:Seq>{author}</r:Seq></d:creator>'
        "<dc:rights>PRIVATE</dc:rights>"
    )
    result, _ = equalized(post, saved(RGB, "JPEG", xmp=xmp), metadata="basic")
    assert tags_of(result)["XMP-dc:Creator"] == "A. Author"
    assert b"PRIVATE" not in result


def exif_with(tags):
    exif = Exif()
    exif.update(tags)
    return exif.tobytes()


def replaced_exif(file):
    at = file.index(b"MM\0*")
    return file[:at] + b"junk" + file[at + 4 :]


TITLE = "<d:title>&a;</d:title>"
ARTIST = exif_with({0x013B: "A. Author"})
DAMAGED = {
    "entities": saved(RGB, "JPEG", xmp=packet(TITLE, '<!DOCTYPE r [<!ENTITY a "expanded">]>')),
    "cut xmp": saved(RGB, "JPEG", xmp=packet("<d:title>x</d:title>")[:-9]),
    "deep xmp": saved(RGB, "WEBP", xmp=packet("<d:title>" * 5000 + "</d:title>" * 5000)),
    "large xmp": saved(RGB, "WEBP", xmp=packet("<d:title>x</d:title>") + b" " * (5 << 20)),
    "cut exif": saved(RGB, "JPEG", exif=ARTIST[:-5]),
    "checksum": saved(RGB, exif=ARTIST).replace(b"Author", b"Writer"),
    "tiff": tiff(RGB, extratags=[(34664, "I", 1, 1 << 30)]).replace(b"\x68\x87\4", b"\x69\x87\4"),
    "heic": replaced_exif(heic(RGB, "RGB", exif=ARTIST)),
    **{name: replaced_exif(saved(RGB, name, exif=ARTIST)) for name in ("JPEG", "WEBP", "AVIF")},
}


@pytest.mark.parametrize("options", [{}, {"metadata": "all"}], ids=["default", "all"])
@pytest.mark.parametrize("name", DAMAGED)
def test_damaged_metadata_costs_a_warning_and_not_the_picture(post, name, options):
    result, warnings = equalized(post, DAMAGED[name], **options)
    assert warnings == ["metadata_dropped"]
    assert opened(result).size == GRAY.shape[::-1]
    assert b"expanded" not in result


def test_any_damage_to_the_metadata_leaves_the_picture(post, rng):
    file = photograph("jpeg")
    blocks = [file.index(mark) + len(mark) for mark in (b"Exif\0\0", b"8BIM", b"<rdf:RDF")]
    for index in range(120):
        damaged = np.frombuffer(file, np.uint8).copy()
        places = blocks[index % 3] + rng.integers(0, (500, 50, 900)[index % 3], 4)
        damaged[places] = rng.choice([0, 1, 2, 5, 12, 60, 128, 255], 4)
        result = ok(post(damaged.tobytes(), IMAGE, metadata="all", format=WRITTEN[index % 4]))
        assert loaded(result).size == RGB.size


def test_fields_too_large_for_a_jpeg_go_and_the_others_stay(post):
    exif = exif_with({0x013B: "A. Author", 0x010E: "long " * 20_000})
    xmp = packet(f"<d:title>A title</d:title><d:description>{'long ' * 20_000}</d:description>")
    file = saved(RGBA, "WEBP", exif=exif, xmp=xmp)
    result, warnings = equalized(post, file, format="jpeg", metadata="basic")
    tags = tags_of(result)
    assert (tags["IFD0:Artist"], tags["XMP-dc:Title"]) == ("A. Author", "A title")
    assert warnings == ["metadata_dropped"]


def test_extended_xmp_is_read(post):
    file = tagged(SAMPLES["jpeg rgb"].file, {"XMP-dc:Description": "long" * 20_000})
    assert b"/xmp/extension/" in file
    result, warnings = equalized(post, file, format="png", metadata="basic")
    assert (tags_of(result)["XMP-dc:Description"], warnings) == ("long" * 20_000, [])


def with_maker_note(make, head, entries, counts_from_note):
    """`entries` are texts by tag. The note lies at 200, behind room that a result does not need."""
    base = (0 if counts_from_note else 200) + len(head) + 6 + 12 * len(entries)
    note, texts = head + struct.pack(">H", len(entries)), b""
    for tag, text in entries.items():
        note += struct.pack(">HHII", tag, 2, len(text), base + len(texts))
        texts += text
    note += bytes(4) + texts
    main = struct.pack(">H HHII HHII 4x 8s", 2, 0x010F, 2, 6, 38, 0x8769, 4, 1, 46, make)
    photo = struct.pack(">H HHII 4x", 1, 0x927C, 7, len(note), 200)
    block = (b"MM\0*\0\0\0\x08" + main + photo).ljust(200, b"\0") + note
    return saved(RGB, "JPEG", exif=b"Exif\0\0" + block)


@pytest.mark.parametrize("format", WRITTEN)
def test_a_maker_note_stays_readable_or_goes_with_a_warning(post, format):
    file = with_maker_note(b"Canon", b"", {9: b"The owner\0"}, counts_from_note=False)
    result, warnings = equalized(post, file, format=format, metadata="all")
    expected = (None, ["metadata_dropped"]) if format == "tiff" else ("The owner", [])
    assert (tags_of(result).get("Canon:OwnerName"), warnings) == expected
    assert b"owner" not in equalized(post, file, format=format, metadata="basic")[0]


@pytest.mark.parametrize("format", ["jpeg", "tiff"])
def test_a_live_photo_no_longer_names_its_video(post, format):
    entries = {0x0B: b"The burst\0", 0x11: b"The video\0"}
    file = with_maker_note(b"Apple", b"Apple iOS\0\0\1MM", entries, counts_from_note=True)
    assert "The video" in tags_of(file).values()
    result, _ = equalized(post, file, format=format, metadata="all")
    assert tags_of(result)["Apple:BurstUUID"] == "The burst"
    assert b"The video" not in result


CAMERA_FILES = ["photos/phone_backlit_12mp.jpg", "other/arrow.heic", "jpeg/xmp_test.jpg"]
CAMERA_FILES += ["jpeg/frozenpond.mpo"]


@pytest.mark.skipif("HISTEQ_CORPUS" not in os.environ, reason="HISTEQ_CORPUS names no folder")
@pytest.mark.parametrize("name", CAMERA_FILES)
def test_files_from_cameras_and_phones(post, name):
    file = Path(os.environ["HISTEQ_CORPUS"], name).read_bytes()
    sent = tags_of(file)
    basic, everything = (tags_of(ok(post(file, IMAGE, metadata=each))) for each in ("basic", "all"))
    for tag in ("ExifIFD:DateTimeOriginal", "IFD0:Model"):
        assert basic[tag] == everything[tag] == sent[tag]
    assert all(everything[tag] == sent[tag] for tag in sent if tag.startswith("GPS:"))
    assert not [tag for tag in basic if "GPS" in tag or "Serial" in tag]
    untrue = ("Thumbnail", "Orientation", "hdrgm", "Container", "MPImage", "ExifImageWidth")
    assert not [tag for tag in everything if any(word in tag for word in untrue)]
