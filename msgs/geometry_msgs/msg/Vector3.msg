# A direction and a magnitude. Transforms rotate it, but do not move it.

float64 x
float64 y
float64 z
