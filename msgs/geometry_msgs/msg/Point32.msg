# A position in single precision, in metres.

float32 x
float32 y
float32 z
