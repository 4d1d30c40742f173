"""The methods. To add one, write its class in a file here, and list it below."""

from typing import Any

from histeq.core.methods.clahe import Clahe
from histeq.core.methods.equalize import Equalize
from histeq.core.methods.match import Match
from histeq.core.methods.method import Method
from histeq.core.methods.stretch import Stretch
from histeq.core.methods.threshold import Threshold

DEFAULT_METHOD = Equalize()
METHODS: tuple[Method[Any], ...] = (DEFAULT_METHOD, Clahe(), Match(), Stretch(), Threshold())
