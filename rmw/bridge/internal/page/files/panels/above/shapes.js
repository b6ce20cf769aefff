// Turns the messages that have a place on the floor into shapes.

import { frameName } from "../../ros/frames.js";
import { checkSize } from "../../ros/pixels.js";
import { fromPose } from "../../ros/transform.js";
import { secondsOf } from "../../ros/values.js";

/** @import { Message } from "../../bridge/topics.js" */
/** @import * as ros from "../../ros/messages.js" */

/**
 * @typedef {object} Parts
 * @property {ros.OccupancyGrid} [grid]
 * @property {ros.Vector[]} [line]
 * @property {ros.Vector[]} [dots]
 * @property {ros.Vector} [target]
 * @property {ros.Transform[]} [poses]
 *
 * @typedef {Parts & {frame: string, time: number}} Shape its time is that of the transforms that place it
 */

/** The most poses that are drawn of one message. */
const maxPoses = 5000;

export const scanType = "sensor_msgs/msg/LaserScan";
export const gridType = "nav_msgs/msg/OccupancyGrid";
export const odometryType = "nav_msgs/msg/Odometry";

/** @type {(message: ros.PoseWithCovarianceStamped) => Parts} */
const estimate = ({ pose }) => ({ poses: [fromPose(pose.pose)] });

/** @type {Record<string, (message: never) => Parts>} by type, in the order of drawing */
const readers = {
	[gridType]: (/** @type {ros.OccupancyGrid} */ grid) => {
		const { width, height } = grid.info;
		checkSize(width, height);
		if (grid.data.length !== width * height) throw new Error(`it has ${grid.data.length} cells, and not ${width} × ${height}`);
		return { grid };
	},
	"geometry_msgs/msg/PoseArray": (/** @type {ros.PoseArray} */ { poses }) => ({ poses: poses.slice(0, maxPoses).map(fromPose) }),
	"nav_msgs/msg/Path": (/** @type {ros.Path} */ { poses }) => ({ line: poses.map(({ pose }) => pose.position) }),
	"geometry_msgs/msg/PolygonStamped": (/** @type {ros.PolygonStamped} */ { polygon: { points } }) => ({
		line: [...points, ...points.slice(0, 1)],
	}),
	[scanType]: (/** @type {ros.LaserScan} */ scan) => ({ dots: hitsOf(scan) }),
	"geometry_msgs/msg/PointStamped": (/** @type {ros.PointStamped} */ { point }) => ({ target: point }),
	"geometry_msgs/msg/PoseStamped": (/** @type {ros.PoseStamped} */ { pose }) => ({ poses: [fromPose(pose)] }),
	"geometry_msgs/msg/PoseWithCovarianceStamped": estimate,
	[odometryType]: estimate,
};

export const shapeTypes = Object.keys(readers);

/**
 * A scan is placed where its sensor was when it was taken. All else lasts, and moves with its frame.
 * @param {string} type
 * @param {Message} message
 * @returns {Shape}
 */
export function shapeOf(type, { value }) {
	const { header } = /** @type {{header: ros.Header}} */ (value);
	const parts = readers[type](/** @type {never} */ (value));
	return { ...parts, frame: frameName(header.frame_id), time: (type === scanType && secondsOf(header.stamp)) || Infinity };
}

/** @param {ros.LaserScan} scan */
function hitsOf({ ranges, range_min, range_max, angle_min, angle_increment }) {
	/** @type {ros.Vector[]} */
	const hits = [];
	for (const [beam, range] of ranges.entries()) {
		const angle = angle_min + beam * angle_increment;
		if (range > 0 && range >= range_min && range <= range_max)
			hits.push({ x: range * Math.cos(angle), y: range * Math.sin(angle), z: 0 });
	}
	return hits;
}
