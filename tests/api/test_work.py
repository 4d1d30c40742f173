"""What a job asks of its worker."""

import numpy as np
import pytest

from histeq.api.processes.messages import NeedsMemory, Order
from histeq.api.work import SMALL_JOB_FRAMES, Work
from histeq.core.errors import RefusalError
from histeq.jobs import tasks
from histeq.jobs.output import Stopwatch
from histeq.settings import Settings
from tests.support import animated, dicom, dicom_dataset, noise, tiff

WRITERS = {
    "tiff": tiff,
    "dicom": lambda frames: dicom(dicom_dataset(frames)),
    "gif": lambda frames: animated(frames, "GIF"),
}


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
@pytest.mark.parametrize("count", [SMALL_JOB_FRAMES, SMALL_JOB_FRAMES + 1])
def test_many_frames_make_a_job_large_before_its_headers_are_all_read(write, count):
    """The frame that does not exist ends the job while it is still reading headers."""
    body, asked = write(noise((count, 5, 6), np.uint8)), []
    order = Order(tasks.EqualizeToFile(), None, "", b"frame=9999", False, len(body))
    with pytest.raises(RefusalError, match="frame=9999 does not exist"):
        Work(order, Settings(), asked.append, Stopwatch()).run([body])
    assert asked == ([NeedsMemory(len(body))] if count > SMALL_JOB_FRAMES else [])
