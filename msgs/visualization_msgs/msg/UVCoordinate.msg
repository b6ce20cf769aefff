# A place in a texture, each part from 0 to 1.

float32 u
float32 v
