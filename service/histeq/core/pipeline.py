"""The definition of what histeq does to an image: decide, then count, fit and apply."""

from histeq.core.apply.applier import Applier
from histeq.core.histogram.saved import ImageOrHistograms
from histeq.core.image import Image
from histeq.core.options.options import Options, check_inputs
from histeq.core.plan.deciding import decide
from histeq.core.plan.preparing import prepare_inputs
from histeq.core.reporting import Reporter, Result
from histeq.core.shortcuts import FastApplier, remembered_plan


def equalize(
    image: Image,
    options: Options,
    *,
    mask: Image | None = None,
    reference: ImageOrHistograms | None = None,
    basis: ImageOrHistograms | None = None,
    bins: int | None = None,
    overwrite: bool = False,
    shortcuts: bool = True,
) -> Result:
    """Apply the method to every plane of `image`.

    With `bins`, each plane is also reported, before and after, in at most so many bins. The
    images are only read, unless `overwrite` allows the result to take the memory of `image`.
    `shortcuts` changes the speed, and never the result.
    """
    check_inputs(options.method, reference=reference is not None, basis=basis is not None)
    alone = mask is None and reference is None and basis is None
    if shortcuts and alone and (remembered := remembered_plan(image, options)):
        samples, plan = remembered
    else:
        inputs = prepare_inputs(image, options, mask, reference, basis)
        samples = inputs.samples
        plan = decide(samples, options, inputs.reference, inputs.basis)
    applier = FastApplier(samples, plan, overwrite) if shortcuts else Applier(samples, plan)
    reporter = Reporter(samples, plan, bins)

    for step in plan.steps:  # One plane at a time, so that memory holds the counts of only one.
        plane = applier.split(step)  # A band, linked bands, or a luminance.
        counts = step.basis or step.method.count(plane)  # Count.
        mapping = step.fit(counts)  # Accumulate and normalize.
        reporter.record_input(step, plane, mapping)
        applier.apply(step, plane, mapping)  # Map, and merge into the result.

    return reporter.result(*applier.finish())
