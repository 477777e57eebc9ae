"""A map as SVG. Like a chart it needs no style sheet, but a page may recolour its classes."""

from collections.abc import Iterator, Sequence

import numpy as np
from markupsafe import Markup

from reporting._maps.coastline import land_within
from reporting._maps.frame import Frame, Point
from reporting.model import Map, Mark

WIDTH, HEIGHT = 560, 390
_LETTER_WIDTH, _LINE_HEIGHT, _BESIDE = 8.8, 15, 11
_LONGEST_NAME = 28

_Box = tuple[float, float, float, float]

_SVG = Markup(
    '<svg class="map" xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1}" role="{2}" '
    'aria-label="{3}" font-size="11" fill="#55626e" stroke-linejoin="round">'
    '<rect class="sea" width="{0}" height="{1}" fill="#dfedf6"/>'
    '<path class="land" fill="#f3efe2" stroke="#b3ad99" stroke-width=".7" fill-rule="evenodd" '
    'd="{4}"/>{5}</svg>'
)
_GRID_LINE = Markup(
    '<path class="grid-line" d="{}" stroke="#8593a0" stroke-opacity=".3" fill="none"/>'
    '<text x="{:g}" y="{:g}">{}</text>'
)
_TRACK = Markup(
    '<polyline points="{}" fill="none" stroke="#14608f" stroke-width="2.5" stroke-linecap="round"/>'
)
_GAP = Markup(
    '<polyline points="{}" fill="none" stroke="#14608f" stroke-width="1.5" stroke-dasharray="4 5"/>'
)
_DOTS = {
    "port": Markup(
        '<circle class="port" cx="{}" cy="{}" r="4.5" fill="#fff" stroke="#0f3552" '
        'stroke-width="2"><title>{}</title></circle>'
    ),
    "ship": Markup(
        '<circle class="ship" cx="{}" cy="{}" r="6.5" fill="#d9822b" stroke="#fff" '
        'stroke-width="2"><title>{}</title></circle>'
    ),
}
_NAME = Markup(
    '<text class="place" x="{:g}" y="{:g}" text-anchor="{}" font-size="13" font-weight="bold" '
    'fill="#0f3552">{}</text>'
)


def map_svg(shown: Map, width: int = WIDTH, height: int = HEIGHT) -> Markup:
    """Draw a map. With nothing to show, it is of the world."""
    frame = Frame(shown, width, height)
    shapes = [
        *(
            _GRID_LINE.format(f"M{x} 0V{height}", x + 4, height - 6, e)
            for e, x in frame.meridians()
        ),
        *(_GRID_LINE.format(f"M0 {y}H{width}", 6, y - 4, e) for e, y in frame.parallels()),
        *(_GAP.format(_points(frame.line(each))) for each in shown.gaps),
        *(_TRACK.format(_points(frame.line(each))) for each in shown.tracks),
        *_marks(frame, shown.marks),
    ]
    role = "group" if any(each.link for each in shown.marks) else "img"
    return _SVG.format(width, height, role, shown.title, _land(frame), Markup("").join(shapes))


def _points(line: Sequence[Point]) -> str:
    return " ".join(f"{x},{y}" for x, y in line)


def _land(frame: Frame) -> str:
    """The path of the land, without the points that lie too close to tell apart."""
    paths = []
    for ring in land_within(*frame.edges(beyond=2)):
        points = frame.projected(ring)
        is_new = np.diff(np.floor(points / 1.5), axis=0, prepend=np.inf).any(axis=1)
        if is_new.sum() >= 3:
            steps = np.diff(np.round(points[is_new] * 2) / 2, axis=0, prepend=0).ravel().tolist()
            first, rest = (" ".join(f"{e:g}" for e in part) for part in (steps[:2], steps[2:]))
            paths.append(f"M{first}l{rest}z")
    return "".join(paths)


def _marks(frame: Frame, marks: Sequence[Mark]) -> Iterator[Markup]:
    points = [frame.point(each.position) for each in marks]
    taken: list[_Box] = [(x - 6, y - 6, x + 6, y + 6) for x, y in points]
    for mark, point in zip(marks, points, strict=True):
        shape = _DOTS[mark.kind].format(*point, mark.name) + _name(frame, mark.name, point, taken)
        yield Markup('<a href="{}">{}</a>').format(mark.link, shape) if mark.link else shape


def _name(frame: Frame, name: str, point: Point, taken: list[_Box]) -> Markup:
    """A mark's name at the first free place beside it, which is then taken. Else nothing."""
    if len(name) > _LONGEST_NAME:
        name = name[: _LONGEST_NAME - 1] + "…"
    length = _LETTER_WIDTH * len(name)
    for down in (0, -_LINE_HEIGHT, _LINE_HEIGHT) if name else ():
        for anchor, side in (("start", 1), ("end", -1)):
            x, y = point[0] + side * _BESIDE, point[1] + down
            left, right = sorted((x, x + side * length))
            box = left, y - _LINE_HEIGHT / 2, right, y + _LINE_HEIGHT / 2
            if left > 0 and right < frame.width and not any(_overlap(box, e) for e in taken):
                taken.append(box)
                return _NAME.format(x, y + 4, anchor, name)
    return Markup("")


def _overlap(one: _Box, other: _Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
