# The hash of a type.

uint8 version 1  # the 01 of RIHS01
uint8[32] value
