# One dimension of an array.

string label
uint32 size
uint32 stride  # elements in this and all inner dimensions together
