"""The file's units in SI. Multiply to come in, divide to go out: `90 * KMH` is 25 m/s."""

KMH = 1 / 3.6
TONNE = 1000.0
KN = 1000.0
KW = 1000.0
KWH = 3.6e6
PERMILLE = 0.001
DAY = 86_400.0
GRAVITY = 9.81
