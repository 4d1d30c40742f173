"""What each field of EXIF, XMP and IPTC is to a result.

NOTABLE fields are a date, a credit, a caption or a position: losing one is a warning.
BASIC fields are all that `metadata=basic` keeps.
UNTRUE fields describe the input's pixels or its file, and no result keeps them.
POSITIONAL fields name places in the picture as it was stored, and are untrue once it is turned.
"""

import re

from histeq.formats.metadata.exif import GPS, INTEROPERABILITY, MAIN, PHOTO

# EXIF, by directory.

DESCRIPTION = 0x010E
_DATE = 0x0132
_CAPTION_AND_CREDIT = {
    DESCRIPTION,
    0x013B,  # Artist
    0x8298,  # Copyright
    0x9C9B,  # XPTitle
    0x9C9D,  # XPAuthor
    0x9C9F,  # XPSubject
}
_DATES_TAKEN = {0x9003, 0x9004}  # DateTimeOriginal, DateTimeDigitized
_TITLE_AND_PHOTOGRAPHER = {0xA436, 0xA437}
NOTABLE_EXIF = {
    MAIN: {_DATE, *_CAPTION_AND_CREDIT, *_DATES_TAKEN},
    PHOTO: {*_DATES_TAKEN, *_TITLE_AND_PHOTOGRAPHER},
    GPS: {0x02, 0x04, 0x14, 0x16, 0x1D},  # Latitude and longitude, also of the subject; the date
}
BASIC_EXIF = {
    MAIN: {
        *NOTABLE_EXIF[MAIN],
        *(0x010F, 0x0110),  # Make, Model
        0x9C9E,  # XPKeywords
    },
    PHOTO: {
        *NOTABLE_EXIF[PHOTO],
        *range(0x9010, 0x9013),  # The dates' time zones
        *range(0x9290, 0x9293),  # The dates' fractions of a second
        *(0xA432, 0xA433, 0xA434),  # LensSpecification, LensMake, LensModel
        *(0x920A, 0xA405, 0xA404),  # FocalLength, also for 35 mm film; DigitalZoomRatio
        *(0x829A, 0x829D, 0x8822, 0xA402),  # ExposureTime, FNumber, ExposureProgram, ExposureMode
        *(0x8827, *range(0x8830, 0x8836)),  # ISO sensitivity
        *range(0x9201, 0x9206),  # Shutter speed, aperture, brightness, bias, largest aperture
        *(0x9207, 0x9208, 0x9209, 0xA403),  # MeteringMode, LightSource, Flash, WhiteBalance
        0x9000,  # ExifVersion
    },
}
# In a TIFF file, the main directory's other tags tell a reader how to take the pixels.
DESCRIPTIVE_TIFF = {
    *BASIC_EXIF[MAIN],
    *(0x010D, 0x011D, 0x0131, 0x013C),  # DocumentName, PageName, Software, HostComputer
    *(0x4746, 0x4749, 0x9C9C, 0xC4A5),  # Rating, RatingPercent, XPComment, PrintIM
}
UNTRUE_EXIF = {
    MAIN: {
        *range(0x00FE, 0x0215),  # Size, orientation, resolution, strips, colours and coding
        *(0x02BC, 0x83BB, 0x8649, 0x8773),  # XMP, IPTC, Photoshop's resources, a profile
        *(0xA002, 0xA003, INTEROPERABILITY, 0xEA1C),  # A misplaced size or pointer; padding
    }
    - DESCRIPTIVE_TIFF,
    PHOTO: {
        *(0x0100, 0x0101, 0x0112, 0xA002, 0xA003),  # Size and orientation
        *(0x0201, 0x0202, 0xA004),  # A thumbnail; RelatedSoundFile
        *(0x9101, 0x9102, 0xA500),  # ComponentsConfiguration, CompressedBitsPerPixel, Gamma
        *(0xEA1C, 0xEA1D),  # Padding, and how far a maker note was moved
    },
    INTEROPERABILITY: {0x1000, 0x1001, 0x1002},  # The related image's format and size
}
POSITIONAL_EXIF = {PHOTO: {0x9214, 0xA214}}  # SubjectArea, SubjectLocation

# XMP

NAMESPACES = {
    "x": "adobe:ns:meta/",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "dc": "http://purl.org/dc/elements/1.1/",
    "xmp": "http://ns.adobe.com/xap/1.0/",
    "xmpRights": "http://ns.adobe.com/xap/1.0/rights/",
    "photoshop": "http://ns.adobe.com/photoshop/1.0/",
    "lr": "http://ns.adobe.com/lightroom/1.0/",
    "tiff": "http://ns.adobe.com/tiff/1.0/",
    "exif": "http://ns.adobe.com/exif/1.0/",
    "exifEX": "http://cipa.jp/exif/1.0/",
    "aux": "http://ns.adobe.com/exif/1.0/aux/",
    "Iptc4xmpCore": "http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/",
    "Iptc4xmpExt": "http://iptc.org/std/Iptc4xmpExt/2008-02-29/",
    "mwg-rs": "http://www.metadataworkinggroup.com/schemas/regions/",
    "MP": "http://ns.microsoft.com/photo/1.2/",
}


def xmp_name(prefix: str, name: str) -> str:
    return "{" + NAMESPACES[prefix] + "}" + name


def _xmp_names(by_prefix: dict[str, str]) -> set[str]:
    return {xmp_name(prefix, name) for prefix in by_prefix for name in by_prefix[prefix].split()}


_XMP_DATES_CREDITS_AND_CAPTIONS = _xmp_names(
    {
        "dc": "creator date description rights title",
        "xmp": "CreateDate ModifyDate",
        "photoshop": "Credit DateCreated Headline",
        "tiff": "Artist Copyright DateTime ImageDescription",
        "exif": "DateTimeDigitized DateTimeOriginal",
    }
)
NOTABLE_XMP = _XMP_DATES_CREDITS_AND_CAPTIONS | _xmp_names(
    {
        "exif": "GPSLatitude GPSLongitude",
        "photoshop": "City Country State",
        "Iptc4xmpCore": "Location",
        "Iptc4xmpExt": "LocationCreated LocationShown",
    }
)
BASIC_XMP = _XMP_DATES_CREDITS_AND_CAPTIONS | _xmp_names(
    {
        "dc": "subject",
        "lr": "hierarchicalSubject",
        "xmpRights": "Marked UsageTerms WebStatement",
        "tiff": "Make Model",
        "aux": "Lens LensInfo",
        "exifEX": "LensMake LensModel LensSpecification PhotographicSensitivity",
        "exif": "ApertureValue BrightnessValue DigitalZoomRatio ExposureBiasValue ExposureMode "
        "ExposureProgram ExposureTime FNumber FocalLength FocalLengthIn35mmFilm ISOSpeedRatings "
        "LightSource MaxApertureValue MeteringMode ShutterSpeedValue WhiteBalance",
    }
)
UNTRUE_XMP = _xmp_names(
    {
        "dc": "format",
        "photoshop": "ColorMode ICCProfile LegacyIPTCDigest",
        "tiff": "BitsPerSample Compression ImageLength ImageWidth NativeDigest Orientation "
        "PhotometricInterpretation PlanarConfiguration PrimaryChromaticities ReferenceBlackWhite "
        "ResolutionUnit SamplesPerPixel TransferFunction WhitePoint XResolution YCbCrCoefficients "
        "YCbCrPositioning YCbCrSubSampling YResolution",
        "exif": "ComponentsConfiguration CompressedBitsPerPixel NativeDigest PixelXDimension "
        "PixelYDimension RelatedSoundFile",
    }
)
# Each maker of phones has namespaces of its own for the pictures and videos behind the main one.
UNTRUE_XMP_PATTERN = re.compile(
    r"gain.?map|depth(?!.?of.?field)|motion.?photo|micro.?video|live.?photo|thumbnail|matte"
    r"|ns\.google\.com/photos/(1\.0/(audio|container|focus|image)|dd)/"
    r"|ns\.apple\.com/pixeldatainfo/|ns\.adobe\.com/(xmp/note|DICOM)/",
    re.IGNORECASE,
)
POSITIONAL_XMP = _xmp_names(
    {
        "exif": "SubjectArea SubjectLocation",
        "mwg-rs": "Regions",
        "MP": "RegionInfo",
        "Iptc4xmpExt": "ImageRegion",
    }
)

# IPTC, by record and dataset.

IPTC_PREAMBLE = {(1, 0), (1, 90), (2, 0)}
"""The records' versions, and the character set."""
_IPTC_DATES_CREDITS_AND_CAPTIONS = {
    *((2, 55), (2, 60), (2, 62), (2, 63)),  # Date and time of creation, and of digitizing
    *((2, 80), (2, 110), (2, 116)),  # By-line, Credit, Copyright Notice
    *((2, 5), (2, 105), (2, 120)),  # Object Name, Headline, Caption
}
NOTABLE_IPTC = {
    *_IPTC_DATES_CREDITS_AND_CAPTIONS,
    *((2, 90), (2, 92), (2, 95), (2, 101)),  # City, Sublocation, Province, Country
}
BASIC_IPTC = {*IPTC_PREAMBLE, *_IPTC_DATES_CREDITS_AND_CAPTIONS, (2, 25)}  # Keywords
UNTRUE_IPTC = {
    *((1, 20), (1, 22), (2, 130), (2, 131)),  # The file's format; image type and orientation
    *((2, 200), (2, 201), (2, 202)),  # A preview
}
DESCRIPTIVE_IPTC_RECORDS = (1, 2)
"""The others describe the pixels, or hold them."""
