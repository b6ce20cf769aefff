// The arithmetic of rigid transforms.

/** @import { Pose, Quaternion, Transform, Vector } from "./messages.js" */

/** @type {Transform} */
export const identity = { translation: { x: 0, y: 0, z: 0 }, rotation: { x: 0, y: 0, z: 0, w: 1 } };

/**
 * @param {Pose} pose
 * @returns {Transform}
 */
export function fromPose({ position, orientation }) {
	return { translation: position, rotation: normalized(orientation) };
}

/**
 * A quaternion of zeros, which is what an unset one often is, becomes no rotation.
 * @param {Quaternion} quaternion
 */
export function normalized({ x, y, z, w }) {
	const length = Math.hypot(x, y, z, w);
	return length > 0 ? { x: x / length, y: y / length, z: z / length, w: w / length } : identity.rotation;
}

/**
 * @param {Transform} transform
 * @param {Vector} point
 * @returns {Vector}
 */
export function apply({ translation, rotation: q }, { x, y, z }) {
	const tx = 2 * (q.y * z - q.z * y);
	const ty = 2 * (q.z * x - q.x * z);
	const tz = 2 * (q.x * y - q.y * x);
	return {
		x: translation.x + x + q.w * tx + q.y * tz - q.z * ty,
		y: translation.y + y + q.w * ty + q.z * tx - q.x * tz,
		z: translation.z + z + q.w * tz + q.x * ty - q.y * tx,
	};
}

/**
 * Returns the transform that applies inner, and then outer.
 * @param {Transform} outer
 * @param {Transform} inner
 * @returns {Transform}
 */
export function compose(outer, inner) {
	const a = outer.rotation;
	const b = inner.rotation;
	return {
		translation: apply(outer, inner.translation),
		rotation: {
			x: a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
			y: a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
			z: a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w,
			w: a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
		},
	};
}

/**
 * @param {Transform} transform
 * @returns {Transform}
 */
export function inverse({ translation: t, rotation: q }) {
	const rotation = { x: -q.x, y: -q.y, z: -q.z, w: q.w };
	return { translation: apply({ ...identity, rotation }, { x: -t.x, y: -t.y, z: -t.z }), rotation };
}

/**
 * Blends the quaternions linearly, which for the small turn between two samples is as good as along the sphere.
 * @param {Transform} from
 * @param {Transform} to
 * @param {number} part from 0 to 1
 * @returns {Transform}
 */
export function interpolate(from, to, part) {
	/** @type {(a: Vector, b: Vector, weight: number) => Vector} */
	const blend = (a, b, weight) => ({
		x: a.x * (1 - part) + b.x * weight,
		y: a.y * (1 - part) + b.y * weight,
		z: a.z * (1 - part) + b.z * weight,
	});
	const a = from.rotation;
	const b = to.rotation;
	const shorterWay = a.x * b.x + a.y * b.y + a.z * b.z + a.w * b.w < 0 ? -part : part;
	return {
		translation: blend(from.translation, to.translation, part),
		rotation: normalized({ ...blend(a, b, shorterWay), w: a.w * (1 - part) + b.w * shorterWay }),
	};
}

/**
 * Returns the roll, pitch and yaw in radians.
 * @param {Quaternion} quaternion
 */
export function eulerAngles(quaternion) {
	const { x, y, z, w } = normalized(quaternion);
	return [
		Math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
		Math.asin(Math.max(-1, Math.min(1, 2 * (w * y - z * x)))),
		Math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
	];
}
