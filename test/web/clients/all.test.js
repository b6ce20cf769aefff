// One process runs all, since each start of Node.js costs as much as the tests do.
import "./foxglove.js";
import "./roslib.js";
import "./refusals.js";
