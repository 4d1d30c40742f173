"""The two task graphs: one counts each chunk and adds up in a tree, and one maps each chunk."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Generic, TypeAlias, TypeVar
from uuid import uuid4

import dask.array as da
from dask.delayed import Delayed
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import DataNode, Task, TaskRef

from histeq.core.arrays import Array
from histeq.core.pixels.plane import Placement
from histeq.dask.chunks import MASK_AXES, Chunk, ChunkedImage
from histeq.dask.parts import Part, Reading

# How many sums one task adds up. Memory holds so many for each level of the tree.
FAN_IN = 8

Value = TypeVar("Value")
Sums: TypeAlias = list[dict[Any, Any]]
"""For each tally of a pass, its values by key."""


class Tally(ABC, Generic[Value]):
    """Something that is counted in each part, under some keys, and added up key by key."""

    @abstractmethod
    def count(self, part: Part) -> dict[Any, Value]: ...

    @abstractmethod
    def add(self, values: list[Value]) -> Value: ...

    def close(self, value: Value) -> Any:
        """What is kept of a value once its slab is counted.

        A tally whose keys are volumes may keep something else here, since no more is added to it.
        """
        return value


def scan(
    image: ChunkedImage, reading: Reading, tallies: Sequence[Tally[Any]], frames_per_volume: int
) -> Sums:
    """Read every chunk once, and compute all the tallies."""
    graph = _Graph(image)
    shared_reading, shared_tallies = graph.share(reading), graph.share(tallies)

    def add_up(sums: list[TaskRef]) -> TaskRef:
        while len(sums) > 1:
            groups = (sums[start : start + FAN_IN] for start in range(0, len(sums), FAN_IN))
            sums = [graph.run("add", _add, shared_tallies, *group) for group in groups]
        return sums[0]

    closed = []
    for slab in image.slabs(frames_per_volume):
        counted = [
            graph.run("count", _count, shared_tallies, shared_reading, *graph.inputs(chunk))
            for chunk in slab.chunks
        ]
        closed.append(graph.run("close", _close, shared_tallies, add_up(counted)))
    total = add_up(closed)
    sums: Sums = Delayed(total.key, graph.finished(), layer=graph.name).compute()
    return sums


def map_parts(
    image: ChunkedImage,
    reading: Reading,
    function_for: Callable[[range], Callable[[Part], Array]],
    frames_per_volume: int,
    result_pixel: Array,
) -> da.Array:
    """A lazy array of new chunks. `function_for` gives the function for the frames of one slab."""
    graph = _Graph(image)
    shared_reading, chunks = graph.share(reading), image.result_chunks(result_pixel)
    for slab in image.slabs(frames_per_volume):
        function = graph.share(function_for(slab.frames))
        for chunk in slab.chunks:
            key = chunk.key_in(graph.name, "".join(chunks))
            graph.tasks[key] = Task(key, _map, function, shared_reading, *graph.inputs(chunk))
    return da.Array(graph.finished(), graph.name, tuple(chunks.values()), meta=result_pixel)


class _Graph:
    """One layer of tasks on top of an image's chunks."""

    def __init__(self, image: ChunkedImage) -> None:
        self._token = uuid4().hex
        self._arrays: list[tuple[Any, str]] = [(image.pixels, image.axes.letters)]
        if image.mask is not None:
            self._arrays.append((image.mask, MASK_AXES.letters))
        self.name = f"histeq-{self._token}"
        self.tasks: dict[Any, Any] = {}
        self._shared: dict[int, TaskRef] = {}

    def share(self, value: object) -> TaskRef:
        """A value that many tasks use, and that is sent to each worker only once."""
        if id(value) not in self._shared:
            key = self._new_key("shared")
            self.tasks[key], self._shared[id(value)] = DataNode(key, value), TaskRef(key)
        return self._shared[id(value)]

    def run(self, label: str, function: Callable[..., Any], *arguments: Any) -> TaskRef:
        key = self._new_key(label)
        self.tasks[key] = Task(key, function, *arguments)
        return TaskRef(key)

    def inputs(self, chunk: Chunk) -> tuple[Any, ...]:
        """Where the chunk lies, its pixels, and its mask if there is one."""
        keys = (chunk.key_in(array.name, letters) for array, letters in self._arrays)
        return chunk.placement, *map(TaskRef, keys)

    def finished(self) -> HighLevelGraph:
        arrays = [array for array, _ in self._arrays]
        return HighLevelGraph.from_collections(self.name, self.tasks, arrays)

    def _new_key(self, label: str) -> Any:
        return f"histeq-{label}-{self._token}", len(self.tasks)


def _count(
    tallies: Sequence[Tally[Any]],
    reading: Reading,
    placement: Placement,
    pixels: Array,
    mask: Array | None = None,
) -> Sums:
    part = reading.part(pixels, mask, placement)
    return [tally.count(part) for tally in tallies]


def _add(tallies: Sequence[Tally[Any]], *terms: Sums) -> Sums:
    sums = []
    for tally, counted in zip(tallies, zip(*terms, strict=True), strict=True):
        by_key: dict[Hashable, list[Any]] = defaultdict(list)
        for each in counted:
            for key, value in each.items():
                by_key[key].append(value)
        sums.append({key: tally.add(each) if each[1:] else each[0] for key, each in by_key.items()})
    return sums


def _close(tallies: Sequence[Tally[Any]], sums: Sums) -> Sums:
    return [
        {key: tally.close(value) for key, value in counted.items()}
        for tally, counted in zip(tallies, sums, strict=True)
    ]


def _map(
    function: Callable[[Part], Array],
    reading: Reading,
    placement: Placement,
    pixels: Array,
    mask: Array | None = None,
) -> Array:
    return function(reading.part(pixels, mask, placement))
