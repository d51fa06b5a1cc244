"""Each movement's path on a drawn track, which begins where its unit's last movement ended."""

from collections.abc import Mapping

from infrastructure.track.drawn.layout import DrawnLayout
from infrastructure.track.drawn.way import Itinerary, Stand
from infrastructure.track.generated.layout import Layout
from infrastructure.track.paths import Path
from rollingstock.vehicle import Vehicle
from scenarios.plan.drawn import passing_at
from scenarios.plan.portions import brought_by, formation
from scenarios.plan.trains import Visit


class DrawnPaths:
    """A function from a movement's visits to its path, which makes each path only once."""

    def __init__(
        self,
        layout: Layout,
        units: Mapping[str | None, Vehicle],
        ending: Mapping[Visit, list[Visit]],
    ) -> None:
        """`units` are by rolling stock, and `ending` gives each movement's visits by its last."""
        assert isinstance(layout, DrawnLayout)
        self._layout, self._units, self._ending = layout, units, ending
        edges = layout.network.graph.edges.values()
        self._categories = {limit.category for edge in edges for limit in edge.limits}
        self._paths: dict[object, Path] = {}
        self._stands: dict[Itinerary, Stand] = {}

    def __call__(self, visits: list[Visit]) -> Path:
        key = self._itinerary(visits), self._stand(visits[0])
        if key not in self._paths:
            self._paths[key] = self._layout.path(*key)
        return self._paths[key]

    def _itinerary(self, visits: list[Visit]) -> Itinerary:
        stocks = formation(visits[0])
        names = (visits[0].train.id, visits[0].train.service, *stocks)
        return Itinerary(
            tuple(visit.leaving for visit in visits[:-1] if visit.leaving),
            tuple(passing_at(self._layout.network, visit) for visit in visits),
            tuple(visit.stop for visit in visits),
            sum(self._units[stock].length for stock in stocks),
            frozenset(name for name in names if name and name in self._categories),
        )

    def _stand(self, first: Visit) -> Stand | None:
        came = brought_by(first)
        if not came or came.stay is not first.stay:
            return None
        itinerary = self._itinerary(self._ending[came.arrives_with])
        if itinerary not in self._stands:
            self._stands[itinerary] = self._layout.stand(itinerary)
        return self._stands[itinerary]
