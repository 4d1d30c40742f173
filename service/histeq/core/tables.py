"""The tables alone: the steps of `pipeline.equalize` up to the fit, with no pixel changed."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from histeq.core.apply.marking import Marking
from histeq.core.apply.table import table_entries
from histeq.core.arrays import Array
from histeq.core.domain import Domain
from histeq.core.errors import RefusalError, ResultWarning
from histeq.core.histogram.exact import Histogram, add_histograms, in_domain
from histeq.core.histogram.saved import ImageOrHistograms, SavedHistograms
from histeq.core.histogram.summary import summarize
from histeq.core.image import Image
from histeq.core.methods.mapping import Transfer
from histeq.core.options.options import Options, check_inputs
from histeq.core.pixels.samples import Samples
from histeq.core.plan.deciding import decide
from histeq.core.plan.preparing import prepare_inputs
from histeq.core.plan.steps import Plan, Step
from histeq.core.plan.without_image import needs_pixels, prepare_histograms
from histeq.core.reporting import PlaneReport, constant_plane_warning
from histeq.core.units.choice import Units


@dataclass(frozen=True)
class Table:
    """One plane's counts, and the function that gives the result's sample for any value."""

    name: str
    counts: Histogram
    for_data: Transfer
    marking: Marking
    output_domain: Domain

    def entries(self, values: Array) -> Array:
        """The nodata value's entry is the result's nodata value."""
        entries, marking = self.for_data(values), self.marking
        if marking.marker is not None and marking.by_sample and marking.keeps_nodata:
            entries[values == marking.input_nodata] = marking.marker
        return entries

    def report(self, bins: int) -> PlaneReport:
        before, used = summarize(self.counts, bins), self.counts.occupied
        moved = Histogram(self.for_data(used.values), used.counts, self.output_domain)
        after = summarize(in_domain(add_histograms([moved]), self.output_domain), bins)
        return PlaneReport(self.name, before, after, self.entries(before.tops))


class Tables:
    """Gives a table for each plane, one at a time, so that memory holds the counts of only one."""

    def __init__(
        self,
        source: ImageOrHistograms,
        options: Options,
        *,
        mask: Image | None = None,
        reference: ImageOrHistograms | None = None,
        basis: ImageOrHistograms | None = None,
    ) -> None:
        check_has_table(options)
        check_inputs(options.method, reference=reference is not None, basis=basis is not None)
        self._has_pixels = isinstance(source, Image)
        if not isinstance(source, SavedHistograms):
            inputs = prepare_inputs(source, options, mask, reference, basis)
        elif mask is not None:
            raise needs_pixels("mask")
        elif basis is not None:
            detail = "the input is a histogram already; leave out basis, or send both in one list"
            raise RefusalError("conflicting_option", detail)
        else:
            inputs, options = prepare_histograms(source, options, reference)
        self._samples: Samples = inputs.samples
        self.plan: Plan = decide(inputs.samples, options, inputs.reference, inputs.basis)
        self.domain = inputs.samples.domain
        self.units = Units.of(inputs.samples.image, options)
        self.warnings: list[ResultWarning] = [*inputs.samples.image.warnings, *self.plan.warnings]
        """Complete once all tables have been taken."""

    def __iter__(self) -> Iterator[Table]:
        return map(self._table, self.plan.steps)

    def _table(self, step: Step) -> Table:
        samples, plan = self._samples, self.plan
        plane = samples.plane(plan.color, step.group, lists_unselected=not step.basis)
        fitted_to = step.basis or plane.histogram
        transfer = step.fit(fitted_to).transfer
        assert transfer is not None
        if len(fitted_to.occupied.values) < 2 and not step.target.window:
            self.warnings.append(constant_plane_warning(step.group.name, empty=not fitted_to.total))
        counts = plane.histogram if self._has_pixels else fitted_to
        for_data = partial(
            table_entries, samples, plan, step, plane if self._has_pixels else None, transfer
        )
        return Table(step.group.name, counts, for_data, plan.marking, step.finish.output_domain)


def check_has_table(options: Options) -> None:
    if not options.method.has_table:
        raise RefusalError(
            "invalid_option",
            f"method={options.method} gives a level many new values, so it has no table; "
            "choose another method, or equalize the image",
        )
