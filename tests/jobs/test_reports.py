"""The JSON replies."""

import base64

from histeq.jobs.reports import BASE64_PIECE
from tests.support import IMAGE, noise, ok, saved


def test_a_file_of_several_pieces_is_one_valid_base64(post):
    upload = saved(noise((1300, 1301)))
    file, report = post(upload, IMAGE).content, ok(post(upload, "/v1/equalize"))
    assert len(file) > 2 * BASE64_PIECE
    assert report["image"]["data"] == base64.b64encode(file).decode()
