"""A frame's axes, which its link must bring back.

Axes stay where they are while they fit, so they depend on the way that the sliders have come. The
link holds those that differ from what it would show without them.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ecophase._output.plotly.series import series_ranges
from ecophase._output.scene.framing import framing_of
from ecophase._output.scene.scene import Scene, pinned_scene, with_pinned_peaks
from ecophase._output.scene.screen import Screen
from ecophase._output.scene.window import common_ranges
from ecophase._runtime.view.settings import kept_ranges, kept_setting
from ecophase._runtime.view.view import AxisRanges, View


class Side(NamedTuple):
    """One model of a frame. A comparison has two."""

    view: View
    screen: Screen


def fitted_screens(sides: Sequence[Side]) -> list[Screen]:
    """The screens to draw on. A page that has no axes on show gets those of the link."""
    view = sides[0].view
    if not sides[0].screen.ranges:
        kept = [kept_ranges(view, 2 * k) for k in range(len(sides))]
        if all(_ranges_suit(ranges, side.view) for ranges, side in zip(kept, sides, strict=True)):
            sides = _with_ranges(sides, kept, hold=True)
        elif any(side.screen.peaks for side in sides):
            sides = _with_ranges(sides, _usual_ranges(sides), hold=True)
    return [
        replace(screen, levels=screen.levels or kept_ranges(view, 2 * k + 1))
        for k, screen in enumerate(_side_by_side(sides))
    ]


def with_kept_ranges(
    sides: Sequence[Side], scenes: Sequence[Scene], levels: Sequence[AxisRanges]
) -> View:
    """The first view, with each of the drawn axes that its link would not give otherwise."""
    view, screen = sides[0]
    if not (screen.ranges or screen.levels):
        return view
    ranges = [scene.window.ranges for scene in scenes]
    # Two portraits are fitted together, so both are kept or neither.
    are_usual = ranges == _usual_ranges(sides)
    pictures: list[AxisRanges] = []
    for scene, shown in zip(scenes, levels, strict=True):
        pinned = pinned_scene(scene.view, Screen()).series if scene.view.ghost else []
        pictures += [
            () if are_usual else scene.window.ranges,
            () if shown == series_ranges(scene, pinned, ()) else shown,
        ]
    return replace(view, kept=kept_setting(view, pictures))


def _usual_ranges(sides: Sequence[Side]) -> list[AxisRanges]:
    """The ranges that a plain link ends on: a fit, and another if its cycles leave that one."""
    early = [Side(view, replace(s, ranges=(), hold=False, peaks=())) for view, s in sides]
    ranges = _ranges(early)
    if any(_cycles_leave(side, shown) for side, shown in zip(sides, ranges, strict=True)):
        return _ranges(_with_ranges(sides, ranges, hold=False))
    return ranges


def _ranges(sides: Sequence[Side]) -> list[AxisRanges]:
    pairs = zip(sides, _side_by_side(sides), strict=True)
    return [framing_of(side.view, screen)[0] for side, screen in pairs]


def _with_ranges(sides: Sequence[Side], ranges: Sequence[AxisRanges], hold: bool) -> list[Side]:
    pairs = zip(sides, ranges, strict=True)
    return [Side(view, replace(screen, ranges=shown, hold=hold)) for (view, screen), shown in pairs]


def _ranges_suit(ranges: AxisRanges, view: View) -> bool:
    axes = zip(view.axes, ranges, strict=False)
    return len(ranges) == len(view.axes) and all(r[0] > 0 for name, r in axes if name in view.log)


def _cycles_leave(side: Side, ranges: AxisRanges) -> bool:
    """Whether a cycle leaves those ranges, as assets/scripts/explorer.js judges it."""
    view, screen = side
    return any(
        x > high or 0 != x < low
        for name, (low, high) in zip(view.axes, ranges, strict=True)
        for x in (peak[view.model.species.index(name)] for peak in screen.peaks)
    )


def _side_by_side(sides: Sequence[Side]) -> list[Screen]:
    """Two portraits share one window, unless that would leave either of them tiny."""
    screens = [with_pinned_peaks(*side) for side in sides]
    units = {view.model._equations.units for view, _ in sides}
    if len(sides) == 1 or screens[0].hold or len(units) > 1:
        return screens
    pairs = zip(sides, screens, strict=True)
    ranges = common_ranges([framing_of(side.view, screen)[0] for side, screen in pairs])
    return [replace(screen, ranges=ranges, hold=True) if ranges else screen for screen in screens]
