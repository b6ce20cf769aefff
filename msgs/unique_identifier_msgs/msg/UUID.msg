# A 128-bit identifier, most significant byte first.

uint8[16] uuid
