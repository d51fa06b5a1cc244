"""The kinds of railway that a map tells apart, and which of them each kind of train may use."""

from scenarios.formats.completion.modes import METRO, RAIL, TRAM, Mode

MAIN_LINE = "rail"  # what an edge is taken for if its layout does not say
RAILWAYS: dict[str, Mode] = {
    MAIN_LINE: RAIL,
    "narrow_gauge": RAIL,
    "subway": METRO,
    "light_rail": METRO,
    "monorail": METRO,
    "tram": TRAM,
}
# The likeliest first.
USUAL_RAILWAYS: dict[Mode, tuple[str, ...]] = {
    RAIL: (MAIN_LINE, "light_rail", "narrow_gauge"),
    METRO: ("subway", "light_rail", "monorail"),
    TRAM: ("tram", "light_rail"),
}
