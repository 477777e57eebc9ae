import re
from xml.etree import ElementTree

import numpy as np
import pytest

from reporting._maps.coastline import land_within
from reporting._maps.drawing import map_svg
from reporting.model import Map, Mark
from tests.support.page import Visitor, one_voyage


def is_land(lat, lon, degrees):
    """By the count of shores due east of the place, on a map that is so many degrees across."""
    half, crossings = degrees / 2, 0
    for ring in land_within(lon - half, max(lat - half, -89), lon + half, min(lat + half, 89)):
        for (x1, y1), (x2, y2) in zip(ring, np.roll(ring, -1, axis=0), strict=True):
            crossings += (y1 > lat) != (y2 > lat) and x1 + (lat - y1) / (y2 - y1) * (x2 - x1) > lon
    return crossings % 2 == 1


@pytest.mark.parametrize("degrees", [1, 40, 200])
def test_land_and_sea_at_each_scale_and_on_both_sides_of_the_date_line(degrees):
    paris, chukotka, antarctica = (48.85, 2.35), (67.5, 180.01), (-80, 100)
    for lat, lon in (paris, chukotka, (67.5, -179.99), (67.5, 179.99), antarctica):
        assert is_land(lat, lon, degrees), (lat, lon)
    biscay, bering_sea, caspian = (45.5, -5), (58, 180), (42, 50.5)
    for lat, lon in (biscay, bering_sea, caspian):
        assert not is_land(lat, lon, degrees), (lat, lon)


def test_a_ferry_has_her_islands():
    vis, ugljan, channel_off_split = (43.045, 16.15), (44.08, 15.16), (43.45, 16.4)
    assert [is_land(*each, 0.5) for each in (vis, ugljan, channel_off_split)] == [True, True, False]


def test_a_pacific_map_has_japan_on_the_left_and_names_stay_text():
    marks = [Mark("<b>Yokohama", (35.4, 139.6)), Mark("Seattle", (47.6, -122.3), "ship", '/a?"')]
    drawn = ElementTree.fromstring(map_svg(Map("a & b", marks)))
    assert [float(each.get("cx")) for each in drawn.findall(".//{*}circle")] == [40, 520]
    assert {"<b>Yokohama", "Seattle", "180°"} <= {e.text for e in drawn.findall(".//{*}text")}


@pytest.mark.parametrize("places", [[], [(90, 0)], [(0, 180), (0, -180)], [(-90, 9), (90, -171)]])
def test_any_places_can_be_drawn(places):
    assert "nan" not in map_svg(Map("", [Mark("", each) for each in places], [places]))


def test_the_voyage_report_has_the_track_with_its_gap_dashed(ship):
    messages = one_voyage()
    visitor = Visitor(ship().send([*messages[:41], *messages[81:]]))
    page = visitor.get(f"/reports/new?voyage={visitor.ledger.events()[0].time}").text
    drawn = re.search(r'<svg class="map".*?</svg>', page)[0]
    assert (drawn.count("<polyline"), drawn.count("stroke-dasharray")) == (3, 1)
    assert ("Rotterdam" in drawn, "Hamburg" in drawn) == (True, True)
