"""How options are declared."""

from dataclasses import dataclass

import numpy as np
import pytest

from histeq.core import pipeline
from histeq.core.image import Image
from histeq.core.methods import METHODS
from histeq.core.methods.method import TableMethod
from histeq.core.options import options, parsers
from histeq.core.options.declaration import option


@dataclass(frozen=True)
class Ceiling(TableMethod):
    name = label = help = "ceiling"

    cutoff: int = option(200, parsers.whole(0, 255), "Cutoff", "The highest level that stays.")

    def transfer(self, histogram, target):
        return lambda values: values.clip(0, self.cutoff).astype(target.scale.dtype)


def test_two_methods_may_share_the_name_of_an_option(monkeypatch):
    methods = (*METHODS, Ceiling())
    monkeypatch.setattr(options, "METHODS", methods)

    @dataclass(frozen=True)
    class Extended(options.Options):
        method: object = option(METHODS[0], parsers.one_of(methods), "Method", "")

    shared = Extended.declared()["cutoff"]
    assert (shared.methods, shared.default) == (("stretch", "ceiling"), None)
    chosen = Extended.read([("cutoff", "99"), ("method", "ceiling")])
    image = Image(np.uint8([7, 250]).reshape(1, 1, 2, 1))
    assert pipeline.equalize(image, chosen).image.pixels.ravel().tolist() == [7, 99]
    with pytest.raises(ValueError, match="below 50"):
        Extended.read([("cutoff", "99"), ("method", "stretch")])
    with pytest.raises(ValueError, match="method=stretch or method=ceiling"):
        Extended.read([("cutoff", "9")])
