"""The fixed plant: lines, stations, signals and the track graph compiled from them."""

__all__: list[str] = []
