# A rotation followed by a translation.

Vector3 translation  # m
Quaternion rotation
