"""A train and its motion: the vehicle, its forces, running curves and driving strategies."""

__all__: list[str] = []
