"""What FastAPI cannot infer of routes that read their own requests."""

from collections.abc import Collection
from typing import Any

from histeq.api import problems, schemas
from histeq.core.options.declaration import Option, as_sent
from histeq.jobs.options import JobOptions

DESCRIPTION = """
Send an image file or a JSON matrix, and get it back equalized, with its histogram and CDF.
The path chooses the reply, and every kind of input works on every route.

Reads PNG, JPEG, TIFF, WebP, GIF, BMP, AVIF, HEIC, JPEG 2000, PBM/PGM/PPM, DICOM,
NumPy's NPY, and tables of numbers in text, such as CSV. A body may be compressed with gzip.
There is also a [page to try it on](./).
"""

# The 8 × 8 example of Wikipedia's "Histogram equalization".
EXAMPLE = [
    [52, 55, 61, 66, 70, 61, 64, 73],
    [63, 59, 55, 90, 109, 85, 69, 72],
    [62, 59, 68, 113, 144, 104, 66, 73],
    [63, 58, 71, 122, 154, 106, 70, 69],
    [67, 61, 68, 104, 126, 88, 68, 70],
    [79, 65, 60, 70, 77, 68, 58, 75],
    [85, 71, 64, 59, 55, 61, 65, 83],
    [87, 79, 69, 68, 65, 76, 78, 94],
]
# Example 3.5 of Gonzalez and Woods.
EXAMPLE_OF_COUNTS = {"histogram": [790, 1023, 850, 656, 329, 245, 122, 81]}

_FILE = {"type": "string", "format": "binary", "contentMediaType": "application/octet-stream"}
_PIXEL = {"type": "array", "items": {"type": "number"}, "minItems": 1, "maxItems": 4}
_ROW = {"type": "array", "items": {"anyOf": [{"type": "number"}, _PIXEL]}, "minItems": 1}
_MATRIX = {"type": "array", "items": _ROW, "minItems": 1}
_MASK = "Selects the pixels where it is not zero. It has the image's size."
_HISTOGRAM = {
    "type": "object",
    "description": 'A reply of `/v1/histogram` as it came, or `{"histogram": [counts]}`.',
    "additionalProperties": True,
}
_OR_HISTOGRAMS = "An image, a histogram in JSON, or a list of histograms to add up."
_REFERENCE = f"For `method=match`: what the result is made to look like. {_OR_HISTOGRAMS}"
_BASIS = f"Makes the table in place of the image, so that many get one mapping. {_OR_HISTOGRAMS}"
# An empty requirement makes the key optional.
KEYED: dict[str, Any] = {"security": [{"bearer": []}, {}]}


def _image_or_histograms(description: str, *other_items: dict[str, Any]) -> dict[str, Any]:
    """All lists are one kind, since a generated client takes any list for the first kind."""
    listed = {"type": "array", "items": {"anyOf": [_ROW, _HISTOGRAM, *other_items]}, "minItems": 1}
    return {"anyOf": [listed, {"type": "string"}, _HISTOGRAM], "description": description}


_SCHEMAS: dict[str, dict[str, Any]] = {
    "FormInput": {
        "type": "object",
        "description": "The options work as further fields.",
        "required": ["file"],
        "properties": {
            "file": _FILE | {"description": "The image, a table of numbers, or a JSON file."},
            "mask": _FILE | {"description": _MASK},
            "reference": _FILE | {"description": _REFERENCE},
            "basis": _FILE | {"description": _BASIS},
        },
    },
    "JsonInput": {
        "type": "object",
        "description": "Has `pixels` or `image`. The options work as further keys. "
        "A bare matrix is accepted too.",
        "properties": {
            "pixels": _MATRIX
            | {"description": "Rows of numbers, or of [v], [v,a], [r,g,b] or [r,g,b,a]."},
            "image": {"type": "string", "description": "A file in base64, or a data URL."},
            "mask": {"anyOf": [_MATRIX, {"type": "string"}], "description": _MASK},
            "reference": _image_or_histograms(_REFERENCE),
            "basis": _image_or_histograms(_BASIS),
        },
    },
    "Problem": schemas.Problem.model_json_schema(),
}
_COUNTS = (
    "In place of an image: a count or a share for each level, also as text, or replies of "
    "`/v1/histogram`."
)
_NUMBERS = {"type": "array", "items": {"type": "number"}, "minItems": 1}
_SCHEMAS["TableFormInput"] = {
    "type": "object",
    "description": "Has `file` or `histogram`. The options work as further fields.",
    "properties": _SCHEMAS["FormInput"]["properties"]
    | {"histogram": {"type": "string", "description": _COUNTS}},
}
_SCHEMAS["TableJsonInput"] = {
    "type": "object",
    "description": "Has `histogram`, `pixels` or `image`. The options work as further keys. "
    "A reply of `/v1/histogram`, a list of such replies and a list of counts are accepted too.",
    "properties": _SCHEMAS["JsonInput"]["properties"]
    | {
        "histogram": {"anyOf": [_NUMBERS, {"type": "string"}, _HISTOGRAM], "description": _COUNTS},
        "reference": _image_or_histograms(f"{_REFERENCE} Or counts.", {"type": "number"}),
    },
}


def _reference(name: str) -> dict[str, Any]:
    return {"schema": {"$ref": f"#/components/schemas/{name}"}}


def _header(description: str) -> dict[str, Any]:
    return {"description": description, "schema": {"type": "string"}}


_TIMING = {"Server-Timing": _header("Milliseconds spent on decode, equalize and encode.")}


def request_with(
    names: Collection[str] | None = None, *, takes_histograms: bool = False
) -> dict[str, Any]:
    """The three forms of body, and these options or all of them."""
    parameters = []
    for each in JobOptions.declared().values():
        if names is None or each.name in names:
            default = {} if each.default is None else {"default": as_sent(each.default)}
            parameters.append(
                {
                    "name": each.name,
                    "in": "query",
                    "description": each.description,
                    "schema": each.parser.schema | default,
                    "x-label": each.label,
                    **_methods_of(each),
                }
            )
    if takes_histograms:  # Swagger UI shows the first.
        content = {
            "application/json": _reference("TableJsonInput") | {"example": EXAMPLE_OF_COUNTS},
            "multipart/form-data": _reference("TableFormInput"),
        }
    else:
        content = {
            "multipart/form-data": _reference("FormInput"),
            "application/json": _reference("JsonInput") | {"example": {"pixels": EXAMPLE}},
        }
    content["application/octet-stream"] = {"schema": _FILE}
    return KEYED | {"parameters": parameters, "requestBody": {"required": True, "content": content}}


def _methods_of(option: Option) -> dict[str, Any]:
    """The name of the one method that uses the option, or a list of several."""
    if not option.methods:
        return {}
    return {"x-method": list(option.methods) if option.methods[1:] else option.methods[0]}


def errors(*statuses: int) -> dict[int | str, dict[str, Any]]:
    described: dict[int | str, dict[str, Any]] = {}
    for status in statuses or (400, 401, 408, 413, 415, 422, 500, 503):
        title, codes = problems.PROBLEMS[status]
        described[status] = {
            "description": f"{title}: " + ", ".join(f"`{code}`" for code in codes.split()),
            "content": {problems.MEDIA_TYPE: _reference("Problem")},
        }
    if 503 in described:
        described[503]["headers"] = {"Retry-After": _header("Seconds to wait.")}
    return described


def json_replies(description: str, model: type[schemas.Model]) -> dict[int | str, dict[str, Any]]:
    return {200: {"description": description, "model": model, "headers": _TIMING}, **errors()}


def file_replies(description: str, *media_types: str) -> dict[int | str, dict[str, Any]]:
    headers = _TIMING | {"Histeq-Warnings": _header("The codes of warnings, comma-separated.")}
    # A generated client reads every reply as the first type that it knows. It knows no image type,
    # and would damage an image by reading it as text.
    texts = [kind for kind in media_types if kind.startswith("text/")]
    others = [kind for kind in media_types if kind not in texts]
    kinds = [*others, "application/octet-stream", *texts]
    content = {kind: {"schema": _FILE | {"contentMediaType": kind}} for kind in kinds}
    return {200: {"description": description, "content": content, "headers": headers}, **errors()}


def add_components(document: dict[str, Any]) -> None:
    document["components"]["schemas"] |= _SCHEMAS
    bearer = {"type": "http", "scheme": "bearer", "description": "If the operator has set keys."}
    document["components"]["securitySchemes"] = {"bearer": bearer}
