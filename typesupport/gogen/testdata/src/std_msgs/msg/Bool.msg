# Not the standard type of this name.
bool data
Header header
