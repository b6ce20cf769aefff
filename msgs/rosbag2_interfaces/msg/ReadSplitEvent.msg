# A player has gone on from one file of a bag to the next.

string closed_file
string opened_file
string node_name  # in full
