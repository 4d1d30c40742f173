"""`histeq.asgi:app`, for any ASGI server and for mounting in another application."""

import os

from histeq.api.app import create_app
from histeq.api.logs import SERVER
from histeq.cli.sizing import choose_sizing

# uvicorn and gunicorn take their number of workers from this variable.
_workers = os.environ.get("WEB_CONCURRENCY", "")
_sizing = choose_sizing(os.environ, max(int(_workers), 1) if _workers.isdecimal() else 1)
_sizing.log(SERVER)

app = create_app(_sizing.settings)
