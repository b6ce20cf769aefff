// The types of decoded messages. Of the standard ones, only the fields that the page reads are listed.

export type Numbers =
	| Uint8Array
	| Int8Array
	| Uint16Array
	| Int16Array
	| Uint32Array
	| Int32Array
	| BigUint64Array
	| BigInt64Array
	| Float32Array
	| Float64Array;
export type Value = boolean | number | bigint | string | Numbers | Value[] | Struct;
export type Struct = { [field: string]: Value };

export type Time = { sec: number; nanosec: number };
export type Header = { stamp: Time; frame_id: string };
export type Vector = { x: number; y: number; z: number };
export type Quaternion = Vector & { w: number };
export type Pose = { position: Vector; orientation: Quaternion };
export type Transform = { translation: Vector; rotation: Quaternion };

export type TFMessage = { transforms: { header: Header; child_frame_id: string; transform: Transform }[] };
export type PointStamped = { header: Header; point: Vector };
export type PolygonStamped = { header: Header; polygon: { points: Vector[] } };
export type PoseStamped = { header: Header; pose: Pose };
export type PoseArray = { header: Header; poses: Pose[] };
/** Odometry begins in the same way. */
export type PoseWithCovarianceStamped = { header: Header; pose: { pose: Pose } };
export type Path = { header: Header; poses: PoseStamped[] };
export type OccupancyGrid = {
	header: Header;
	info: { resolution: number; width: number; height: number; origin: Pose };
	data: Int8Array;
};
export type LaserScan = {
	header: Header;
	angle_min: number;
	angle_increment: number;
	range_min: number;
	range_max: number;
	ranges: Float32Array;
};

export type Image = { width: number; height: number; encoding: string; is_bigendian: number; step: number; data: Uint8Array };
export type CompressedImage = { format: string; data: Uint8Array<ArrayBuffer> };

export type Log = { stamp: Time; level: number; name: string; msg: string; file: string; function: string; line: number };
export type DiagnosticStatus = {
	level: number;
	name: string;
	message: string;
	hardware_id: string;
	values: { key: string; value: string }[];
};
export type DiagnosticArray = { status: DiagnosticStatus[] };
