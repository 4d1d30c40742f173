"""From the options and a survey of the image to the plan."""

from dataclasses import replace

from histeq.core.apply.finish import Finish
from histeq.core.apply.marking import Marking
from histeq.core.colors.mode import BandGroup, ColorMode
from histeq.core.errors import ResultWarning
from histeq.core.histogram.by_plane import PlaneHistograms
from histeq.core.image import Image
from histeq.core.methods.method import Target
from histeq.core.options.options import Options
from histeq.core.pixels.plane import Placement
from histeq.core.pixels.validity import Coverage
from histeq.core.plan.color_choice import choose_color, color_warnings
from histeq.core.plan.range_choice import RangeChooser
from histeq.core.plan.reference import Reference
from histeq.core.plan.steps import Plan, Step
from histeq.core.plan.survey import Survey
from histeq.core.units.choice import stored_units_warnings, window_for


def decide(
    survey: Survey,
    options: Options,
    reference: PlaneHistograms | None = None,
    basis: PlaneHistograms | None = None,
) -> Plan:
    """Settle every default. With a basis, the image is treated as a part of what that counts."""
    image, coverage, histograms = survey.image, survey.coverage, basis or survey
    color = choose_color(survey, options, histograms)
    groups = color.groups(image)
    whole = Placement(image.pixels.shape[:3], frames_per_volume=image.frames_per_volume)
    options.method.check_size(whole, planes=len(groups))

    matched = None
    if reference is not None:
        matched = Reference(reference, [group.name for group in groups], options.levels is not None)
    keeps_units = options.range == "own" or _matches_two_matrices(image, reference, options)
    ranges = RangeChooser(survey, options, color, histograms, matched, keeps_units)
    window = window_for(image, options) if options.spans_window else None
    steps = []
    for group in groups:
        finish = ranges.finish(group)
        wanted = matched.histogram(group.name, finish) if matched else None
        counts = basis.planes[group.name] if basis else None
        target = Target(finish.working_scale, wanted, window=window)
        steps.append(Step(group, options.method, target, finish, counts))

    warnings = (
        *survey.warnings(),
        *options.method.warnings(),
        *color_warnings(image, options.color, color),
        *ranges.warnings(groups),
        *_units_warnings(image, options, reference, basis),
    )
    return Plan(
        color,
        tuple(steps),
        _marking(coverage, options, color, groups, steps[0].finish, basis),
        _filled_in(options, image, color, coverage),
        keeps_input_units=options.range == "own" and reference is None,
        warnings=warnings,
    )


def _units_warnings(
    image: Image, options: Options, *others: PlaneHistograms | None
) -> tuple[ResultWarning, ...]:
    """Units matter where a value is named, or where two images' values are compared."""
    compared = [each.calibration for each in others if each]
    if not (compared or options.method.names_a_value):
        return ()
    return stored_units_warnings(options, image.calibration, *compared)


def _matches_two_matrices(
    image: Image, reference: PlaneHistograms | None, options: Options
) -> bool:
    """Two matrices are matched as the numbers that they are, unless a scale is asked for."""
    matrices = image.untyped and reference is not None and reference.untyped
    return matrices and not options.depth and not options.levels


def _marking(
    coverage: Coverage,
    options: Options,
    color: ColorMode,
    groups: list[BandGroup],
    finish: Finish,
    basis: PlaneHistograms | None,
) -> Marking:
    """The result's nodata value is the input's, or 0 if it is needed and lies off the scale.

    All parts of a mosaic get one nodata value, so nodata pixels in the basis count too.
    """
    marker = None
    if coverage.nodata is not None and not coverage.all_transparent:
        marker = finish.convert_nodata(coverage.nodata)
        if marker is None and (coverage.nodata_occurs or (basis and basis.has_uncounted_pixels)):
            marker = 0
    apply_to_all, one_band = options.apply == "all", groups[-1].output_bands.stop == 1
    return Marking(
        coverage.nodata,
        marker,
        apply_to_all,
        keeps_nodata=not apply_to_all or coverage.nodata_from_file or coverage.nodata_per_band,
        by_sample=(coverage.nodata_per_band or one_band) and not color.relights,
    )


def _filled_in(options: Options, image: Image, color: ColorMode, coverage: Coverage) -> Options:
    return replace(
        options,
        color=color if image.band_count > 1 else options.color,
        nodata=coverage.declared_nodata if options.nodata is None else options.nodata,
    )
