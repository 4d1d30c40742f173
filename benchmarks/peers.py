"""The services that anyone would write: FastAPI around a library at its defaults.

Pillow and libvips equalize colour channel by channel, which spares them a conversion.
"""

import base64
import io
from typing import Any

import numpy as np
from fastapi import FastAPI, Response, UploadFile
from pydantic import BaseModel

ROUTE = "/v1/equalize/image"
# What histeq's /v1/equalize does for a file. Here that path is taken by the matrix's model.
REPORT = "/v1/equalize/report"


class Matrix(BaseModel):
    pixels: list[list[int]]


class Equalized(Matrix):
    histogram: list[int]
    cdf: list[float]


class Histogram(BaseModel):
    histogram: list[int]
    pdf: list[float]
    cumulative: list[int]
    cdf: list[float]


class Report(BaseModel):
    before: Histogram
    after: Histogram
    image: str


def opencv() -> FastAPI:
    import cv2

    app = FastAPI()

    def deep(plane: Any) -> Any:
        """equalizeHist takes only 8 bits."""
        cdf = cv2.calcHist([plane], [0], None, [65536], [0, 65536]).ravel().cumsum(dtype=float)
        return np.rint(cdf * (65535 / plane.size)).astype(np.uint16)[plane]

    def equalized(file: UploadFile, method: str) -> tuple[Any, Any, Any]:
        """The plane before and after, and the encoded result."""
        equalize = cv2.createCLAHE(2.0).apply if method == "clahe" else cv2.equalizeHist
        pixels = cv2.imdecode(np.frombuffer(file.file.read(), np.uint8), cv2.IMREAD_UNCHANGED)
        if pixels.ndim == 2:
            before = pixels
            after = pixels = deep(pixels) if pixels.dtype == np.uint16 else equalize(pixels)
        else:
            before, cr, cb = cv2.split(cv2.cvtColor(pixels, cv2.COLOR_BGR2YCrCb))
            after = equalize(before)
            pixels = cv2.cvtColor(cv2.merge([after, cr, cb]), cv2.COLOR_YCrCb2BGR)
        if file.content_type == "image/jpeg":
            return before, after, cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 90])[1]
        suffix = ".tif" if file.content_type == "image/tiff" else ".png"
        return before, after, cv2.imencode(suffix, pixels)[1]

    def histogram(plane: Any) -> Histogram:
        counts = cv2.calcHist([plane], [0], None, [256], [0, 256]).ravel().astype(int)
        return Histogram(
            histogram=counts.tolist(),
            pdf=(counts / plane.size).tolist(),
            cumulative=counts.cumsum().tolist(),
            cdf=(counts.cumsum() / plane.size).tolist(),
        )

    @app.post(ROUTE)
    def image(file: UploadFile, method: str = "global") -> Response:
        return Response(equalized(file, method)[2].data, media_type=file.content_type)

    @app.post(REPORT)
    def report(file: UploadFile) -> Report:
        before, after, encoded = equalized(file, "global")
        text = base64.b64encode(encoded.data).decode()
        return Report(before=histogram(before), after=histogram(after), image=text)

    @app.post("/v1/equalize")
    def matrix(body: Matrix) -> Equalized:
        pixels = np.array(body.pixels, np.uint8)
        counts = np.bincount(pixels.ravel(), minlength=256)
        return Equalized(
            pixels=cv2.equalizeHist(pixels).tolist(),
            histogram=counts.tolist(),
            cdf=(counts.cumsum() / pixels.size).tolist(),
        )

    return app


def libvips() -> FastAPI:
    import pyvips

    app = FastAPI()

    @app.post(ROUTE)
    def image(file: UploadFile) -> Response:
        result = pyvips.Image.new_from_buffer(file.file.read(), "").hist_equal()
        if file.content_type == "image/jpeg":
            encoded = result.jpegsave_buffer(Q=90, subsample_mode="on")
        elif file.content_type == "image/tiff":  # Compressed, as histeq's and OpenCV's are.
            encoded = result.tiffsave_buffer(compression="deflate", level=1)
        else:
            encoded = result.pngsave_buffer()
        return Response(encoded, media_type=file.content_type)

    return app


def pillow() -> FastAPI:
    from PIL import Image, ImageOps

    app = FastAPI()

    @app.post(ROUTE)
    def image(file: UploadFile) -> Response:
        original, out = Image.open(file.file), io.BytesIO()
        ImageOps.equalize(original).save(out, original.format, quality=90, subsampling="4:2:0")
        return Response(out.getvalue(), media_type=file.content_type)

    return app
