"""A plane's lookup table: the sample of the result for each value of the input."""

from histeq.core.apply.marking import move_off
from histeq.core.arrays import Array, blockwise
from histeq.core.methods.mapping import Transfer
from histeq.core.pixels.plane import Plane
from histeq.core.pixels.samples import Samples
from histeq.core.pixels.selection import Selection
from histeq.core.plan.steps import Plan, Step
from histeq.core.units.choice import window_for


def table_entries(
    samples: Samples, plan: Plan, step: Step, plane: Plane | None, transfer: Transfer, values: Array
) -> Array:
    """The result's sample for each of `values`, as the plane's pixels of data get it.

    Without a `plane`, the table is for any image, in which every value but nodata may occur.
    """
    marking, finished = plan.marking, step.finish.after(transfer)
    is_data = values != marking.input_nodata
    if window := window_for(samples.image, plan.options):
        values = values.clip(*window.ends_in(samples.image.pixels.dtype))
    entries = finished(values).copy()
    if marking.marker is None or not marking.is_in_table(entries):
        return entries
    if plane is None:
        used = values[is_data]
    else:
        used = _changing_plane(samples, plan, step, plane).histogram.occupied.values
    landed = used[blockwise(finished, entries.dtype, used) == marking.marker]
    if landed.size:  # As `mark_nodata` does with the pixels.
        scale = step.finish.output_scale
        # Levels that no pixel has follow their neighbours, so that the table still ascends.
        following = values >= landed[0] if marking.marker < scale.top else values <= landed[-1]
        move_off(marking.marker, entries[:, None], following & is_data, scale)
    return entries


def _changing_plane(samples: Samples, plan: Plan, step: Step, plane: Plane) -> Plane:
    """With `apply=all`, the pixels outside the selection go through the table too."""
    if not plan.marking.apply_to_all:
        return plane
    masks = map(samples.validity.nodata.data, plan.color.sources(step.group))
    selections = tuple(Selection(plane.shape, mask=mask) for mask in masks)
    return Plane(plane.samples, plane.domain, selections)
