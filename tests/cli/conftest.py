from pathlib import Path
from typing import NamedTuple

import pytest

from histeq.cli.main import main
from tests.support import noise, saved


class Done(NamedTuple):
    status: int
    output: bytes
    errors: str


@pytest.fixture
def histeq(tmp_path, monkeypatch, capfdbinary):
    """Run a command line in this process, in a folder that holds a.png and b.png."""
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(["a.png", "b.png"]):
        Path(name).write_bytes(saved(noise((20, 30), seed=seed) // 2))

    def run(line):
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        output, errors = capfdbinary.readouterr()
        return Done(ending.value.code, output, errors.decode())

    return run
