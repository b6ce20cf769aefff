# Every name here is one that could collide.
# +build ignore
#go:generate false
#   - a list, which gofmt rewrites

float32 UNSET=nan
float64 FAR=-inf
string TYPE="a \"quoted\" */ `text` 100%"

bool clone
int8 equal -1  # named like a method
string type "%d @"
int32 x1
int32 x_1
float32[2] edges [-0.0, 1e39]
wstring<=3[<=2] wide ["äöü"]
slices/Part[2] parts
slices/Part[] more_parts
range/Span[<=2] spans
std_msgs/Header header
std_msgs/Bool changed
