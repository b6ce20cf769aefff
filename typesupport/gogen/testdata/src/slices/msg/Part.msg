uint8[] data [1, 2]
