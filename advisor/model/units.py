"""Outside units in SI: multiply on the way in, divide on the way out."""

KMH = 1 / 3.6
KN = 1e3
KW = 1e3
KWH = 3.6e6
TONNE = 1e3
PER_MILLE = 1e-3

GRAVITY = 9.81
CURVE_CONSTANT = 0.6  # metres: a curve of radius R resists with 600/R newtons per kN of weight
