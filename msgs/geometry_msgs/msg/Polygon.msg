# A closed outline: the last point joins the first.

Point32[] points
