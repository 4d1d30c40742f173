"""Giving `method=match` its reference, plane by plane."""

from dataclasses import replace

from histeq.core.colors.channels import Channels
from histeq.core.colors.gray import Gray
from histeq.core.colors.linked import Linked
from histeq.core.colors.mode import BandGroup, ColorMode
from histeq.core.errors import RefusalError, concerning
from histeq.core.histogram import Histogram
from histeq.core.image import Image
from histeq.core.methods.match import Match
from histeq.core.methods.method import Method
from histeq.core.options.options import Options, unused_option
from histeq.core.samples import Samples, prepare


def check_reference(method: Method, given: bool) -> None:
    if given and not isinstance(method, Match):
        raise unused_option("reference", method, Match.name)
    if isinstance(method, Match) and not given:
        detail = f"method={method} needs a second image, sent as 'reference'"
        raise RefusalError("invalid_option", detail)


def methods_for(
    groups: list[BandGroup], samples: Samples, options: Options, reference: Image | None
) -> list[Method]:
    """The method for each plane."""
    check_reference(options.method, reference is not None)
    if reference is None or not isinstance(options.method, Match):
        return [options.method] * len(groups)
    scale = samples.domain.scale
    with concerning("reference"):
        theirs = prepare(reference, Options(nodata=options.nodata), with_own_nodata=True)
    if (
        options.levels
        and reference.pixels.dtype == scale.dtype
        and theirs.counted.max() <= scale.top
    ):
        theirs = prepare(
            reference, Options(levels=options.levels, nodata=options.nodata), with_own_nodata=True
        )
    color: ColorMode = Gray() if reference.is_rgb and len(groups) == 1 else Channels()
    color = Linked() if isinstance(options.color, Linked) else color
    domain, methods = theirs.domain, []
    for group in color.groups(reference):
        used = theirs.plane(color, group).histogram.occupied
        values = domain.to_scale(domain.counted(used.values)).astype(float) * (
            scale.top / domain.scale.top
        )
        methods.append(replace(options.method, reference=Histogram(values, used.counts, domain)))
    return [methods[index % len(methods)] for index in range(len(groups))]
