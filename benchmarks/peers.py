"""The services that anyone would write: FastAPI around a library at its defaults.

Pillow and libvips equalize colour channel by channel, which spares them a conversion.
"""

import io

import numpy as np
from fastapi import FastAPI, Response, UploadFile
from pydantic import BaseModel

ROUTE = "/v1/equalize/image"


class Matrix(BaseModel):
    pixels: list[list[int]]


class Equalized(Matrix):
    histogram: list[int]
    cdf: list[float]


def opencv() -> FastAPI:
    import cv2

    app = FastAPI()

    @app.post(ROUTE)
    def image(file: UploadFile, method: str = "global") -> Response:
        equalize = cv2.createCLAHE(2.0).apply if method == "clahe" else cv2.equalizeHist
        pixels = cv2.imdecode(np.frombuffer(file.file.read(), np.uint8), cv2.IMREAD_UNCHANGED)
        if pixels.ndim == 2:
            pixels = equalize(pixels)
        else:
            y, cr, cb = cv2.split(cv2.cvtColor(pixels, cv2.COLOR_BGR2YCrCb))
            pixels = cv2.cvtColor(cv2.merge([equalize(y), cr, cb]), cv2.COLOR_YCrCb2BGR)
        if file.content_type == "image/jpeg":
            encoded = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 90])[1]
        else:
            encoded = cv2.imencode(".png", pixels)[1]
        return Response(encoded.data, media_type=file.content_type)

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
