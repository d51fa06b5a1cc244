"""Small invented maps. Places are in metres east and north, as in `gtfs_feeds`."""

from xml.sax.saxutils import quoteattr

from tests.scenarios.gtfs_feeds import lonlat


class Map:
    """A node is known by its place, so ways that pass through one place meet there."""

    def __init__(self):
        self.nodes, self.ways = {}, []

    def node(self, x, y, tags=None):
        self.nodes.setdefault((x, y), {}).update(tags or {})
        return self

    def id(self, x, y):
        return str(list(self.nodes).index((x, y)) + 1)

    def way(self, *places, railway="rail", tags=None, **more):
        for place in places:
            self.node(*place)
        self.ways.append((places, {"railway": railway, **more, **(tags or {})}))
        return self

    def write(self, folder):
        def tagged(tags):
            return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())

        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        for place, tags in self.nodes.items():
            lon, lat = lonlat(*place)
            lines.append(
                f'<node id="{self.id(*place)}" lon="{lon}" lat="{lat}">{tagged(tags)}</node>'
            )
        for number, (places, tags) in enumerate(self.ways, start=1):
            nodes = "".join(f'<nd ref="{self.id(*place)}"/>' for place in places)
            lines.append(f'<way id="{number}">{nodes}{tagged(tags)}</way>')
        (folder / "map.osm").write_text("\n".join([*lines, "</osm>"]), encoding="utf-8")
        return folder / "map.osm"


def double_line(length=9000, railway="rail", y=0, found=None, **tags):
    """Two tracks 4 m apart, both drawn eastwards, with a crossover each way near each end."""
    found, near = found or Map(), (1500, 1560, 1640, 1700)
    xs = (0, *near, *(length - x for x in reversed(near)), length)
    for north in (y, y + 4):
        found.way(*((x, north) for x in xs), railway=railway, **tags)
    for a, b in ((1, 2), (4, 3), (5, 6), (8, 7)):
        found.way((xs[a], y), (xs[b], y + 4), railway=railway, service="crossover")
    return found
