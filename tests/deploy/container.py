"""The second half of deploy/check-container.sh: run a built image as its configuration says."""

import json
import socket
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
from skimage import data

from tests.servers import Server
from tests.support import IMAGE, ok, pixels_of, saved

# What an engine does for --read-only, in a mount namespace that ends with the process.
ENTER = """
root=$1 user=$2; shift 2
mount --bind -o ro "$root" "$root"
mount -t proc proc "$root/proc"
mount --rbind /dev "$root/dev"
mount -t tmpfs shm "$root/dev/shm"
exec chroot --userspec="$user" "$root" env -i "$@"
"""


def check(config, root):
    def inside(*command):
        enter = ["unshare", "--mount", "sh", "-ec", ENTER, "sh", root, config["User"]]
        return [*enter, *config["Env"], *command]

    def run(*command):
        return subprocess.run(inside(*command), capture_output=True, text=True)

    assert run("id", "-u").stdout.strip() not in ("", "0")
    assert "Read-only" in run("touch", "/tmp/probe").stderr
    assert not run("sh", "-c", "command -v cc gcc clang").stdout
    assert "No module" in run("python3", "-c", "import cv2").stderr
    compiled = run("python3", "-c", "from histeq.core import loops; print(loops.COMPILED)")
    assert compiled.stdout == "True\n", compiled.stderr
    health_check = config["Healthcheck"]["Test"][1:]
    with socket.create_server(("127.0.0.1", 8000)):  # Fails if the port is taken.
        pass
    assert run(*health_check).returncode != 0
    # Sharing the host's network, the container stays on loopback.
    with Server(inside(*config["Cmd"], "--host", "127.0.0.1"), 8000, workers=1) as server:
        assert run(*health_check).returncode == 0
        photo = data.camera()
        result = ok(server.client.post(IMAGE + "?formula=opencv", files={"file": saved(photo)}))
        assert np.array_equal(pixels_of(result), cv2.equalizeHist(photo))
        ok(server.client.post("/v1/equalize/plot", content=saved(data.astronaut(), "JPEG")))
        for path in ("/", "/docs", "/static/swagger-ui-bundle.js", "/metrics"):
            server.client.get(path).raise_for_status()
        server.process.terminate()
        assert server.process.wait(30) == 0
    print("The container is healthy, compiled, not root, read-only, and equalizes as OpenCV does.")


if __name__ == "__main__":
    check(json.loads(Path(sys.argv[1]).read_text())["Docker"]["config"], sys.argv[2])
