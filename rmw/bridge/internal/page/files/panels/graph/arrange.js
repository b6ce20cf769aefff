// Places a directed graph in layers, in the manner of Sugiyama: edges lead along, and a layer's boxes stand across.

/**
 * @typedef {{along: number, across: number}} Pair a size or a position
 * @typedef {Pair & {size: Pair, layer: number, depth: number, before: Box[], after: Box[]}} Box
 * A box's position is that of its middle, and its depth is the size of its layer along the edges.
 */

const boxGap = 8;
const groupGap = 28;
/** How many lengths of shelf are tried, and the factor between them. */
const shelfAttempts = 30;
const shelfGrowth = 1.1;
/** How often the layers are sorted and then straightened. More changes little. */
const sweeps = 8;

/**
 * Returns where each box goes, and for each edge the boxes that it passes: its ends, and empty ones in between.
 * @param {Pair[]} sizes
 * @param {[from: number, to: number][]} edges
 * @param {number} layerGap
 * @param {Pair} room the shape that the whole should have
 */
export function arrange(sizes, edges, layerGap, room) {
	const boxes = sizes.map((size) => newBox(size, 0));
	assignLayers(boxes, edges);
	const routes = edges.map(([from, to]) => route(boxes[from], boxes[to]));
	const groups = connectedGroups(boxes).map((group) => ({ group, size: placeGroup(group, layerGap) }));
	return { boxes, routes, size: pack(groups, room) };
}

/** @type {(size: Pair, layer: number) => Box} */
const newBox = (size, layer) => ({ size, layer, depth: 0, along: 0, across: 0, before: [], after: [] });

/**
 * Puts each box behind those that lead to it. Of a cycle, the edge that a depth-first search meets last leads back.
 * @param {Box[]} boxes
 * @param {[number, number][]} edges
 */
function assignLayers(boxes, edges) {
	const targets = boxes.map((_, index) => edges.filter(([from]) => from === index).map(([, to]) => to));
	const sources = boxes.map((_, index) => edges.filter(([, to]) => to === index).map(([from]) => from));
	/** @type {number[]} */
	const order = [];
	const seen = new Set();
	/** @param {number} index */
	const visit = (index) => {
		if (seen.has(index)) return;
		seen.add(index);
		targets[index].forEach(visit);
		order.unshift(index);
	};
	/** @type {(index: number) => number} */
	const outflow = (index) => targets[index].length - sources[index].length;
	[...boxes.keys()].sort((a, b) => outflow(b) - outflow(a)).forEach(visit);

	const neighbours = order.map((index) => [...targets[index], ...sources[index]]);
	for (const [rank, index] of order.entries()) {
		const earlier = neighbours[rank].filter((other) => order.indexOf(other) < rank);
		boxes[index].layer = Math.max(0, ...earlier.map((other) => boxes[other].layer + 1));
	}
	for (const [rank, index] of order.entries()) {
		const isFirst = neighbours[rank].length > 0 && boxes[index].layer === 0;
		if (isFirst) boxes[index].layer = Math.min(...neighbours[rank].map((other) => boxes[other].layer)) - 1;
	}
}

/**
 * @param {Box} from
 * @param {Box} to
 * @returns {Box[]}
 */
function route(from, to) {
	if (from.layer > to.layer) return route(to, from).reverse();
	const between = Array.from({ length: to.layer - from.layer - 1 }, (_, i) =>
		newBox({ along: 0, across: 0 }, from.layer + i + 1),
	);
	const chain = [from, ...between, to];
	for (let i = 1; i < chain.length; i++) {
		chain[i - 1].after.push(chain[i]);
		chain[i].before.push(chain[i - 1]);
	}
	return chain;
}

/** @param {Box[]} boxes */
function connectedGroups(boxes) {
	/** @type {Box[][]} */
	const groups = [];
	for (const box of boxes) {
		if (groups.some((group) => group.includes(box))) continue;
		const group = new Set([box]);
		for (const member of group) {
			for (const neighbour of [...member.before, ...member.after]) group.add(neighbour);
		}
		groups.push([...group]);
	}
	return groups;
}

/**
 * Places connected boxes from the origin on, and returns the size that they take.
 * @param {Box[]} group
 * @param {number} layerGap
 * @returns {Pair}
 */
function placeGroup(group, layerGap) {
	const numbers = [...new Set(group.map(({ layer }) => layer))].sort((a, b) => a - b);
	const layers = numbers.map((number) => group.filter(({ layer }) => layer === number));
	for (const layer of layers) spread(layer, () => []);
	for (let sweep = 0; sweep < sweeps; sweep++) {
		const isForward = sweep % 2 === 0;
		for (const layer of isForward ? layers : layers.toReversed()) spread(layer, (box) => (isForward ? box.before : box.after));
	}
	for (const layer of [...layers, ...layers.toReversed()]) spread(layer, (box) => [...box.before, ...box.after]);

	let along = 0;
	for (const layer of layers) {
		const depth = Math.max(...layer.map(({ size }) => size.along));
		for (const box of layer) {
			box.along = along + depth / 2;
			box.depth = depth;
		}
		along += depth + layerGap;
	}
	const first = group.reduce((least, { across, size }) => Math.min(least, across - size.across / 2), Infinity);
	const last = group.reduce((most, { across, size }) => Math.max(most, across + size.across / 2), -Infinity);
	for (const box of group) box.across -= first;
	return { along: along - layerGap, across: last - first };
}

/**
 * Sorts a layer by where its boxes' neighbours are, and moves each box as near to them as the others allow.
 * Boxes that would overlap form a block, which goes to the mean of their wishes.
 * @param {Box[]} layer
 * @param {(box: Box) => Box[]} neighboursOf
 */
function spread(layer, neighboursOf) {
	for (const box of layer) {
		const neighbours = neighboursOf(box);
		if (neighbours.length > 0) box.across = neighbours.reduce((sum, { across }) => sum + across, 0) / neighbours.length;
	}
	layer.sort((a, b) => a.across - b.across);
	/** @type {{start: number, width: number, boxes: Box[]}[]} */
	const blocks = [];
	for (const box of layer) {
		let block = { start: box.across - box.size.across / 2, width: box.size.across + boxGap, boxes: [box] };
		for (let last = blocks.at(-1); last && last.start + last.width > block.start; last = blocks.at(-1)) {
			const boxes = [...last.boxes, ...block.boxes];
			const start = (last.start * last.boxes.length + (block.start - last.width) * block.boxes.length) / boxes.length;
			block = { start, width: last.width + block.width, boxes };
			blocks.pop();
		}
		blocks.push(block);
	}
	for (const block of blocks) {
		let start = block.start;
		for (const box of block.boxes) {
			box.across = start + box.size.across / 2;
			start += box.size.across + boxGap;
		}
	}
}

/**
 * Puts groups on shelves, of the length that suits the room best, and returns the size of the whole.
 * @param {{group: Box[], size: Pair}[]} groups
 * @param {Pair} room
 */
function pack(groups, room) {
	const sizes = groups.sort((a, b) => b.size.across - a.size.across).map(({ size }) => size);
	const longest = Math.max(0, ...sizes.map(({ along }) => along));
	const attempts = Array.from({ length: shelfAttempts }, (_, i) => shelve(sizes, longest * shelfGrowth ** i));
	/** @type {(attempt: {whole: Pair}) => number} */
	const overflow = ({ whole }) => Math.max(whole.along / room.along, whole.across / room.across);
	const { corners, whole } = attempts.sort((a, b) => overflow(a) - overflow(b))[0];
	for (const [index, { group }] of groups.entries()) {
		for (const box of group) {
			box.along += corners[index].along;
			box.across += corners[index].across;
		}
	}
	return whole;
}

/**
 * @param {Pair[]} sizes
 * @param {number} length of a shelf
 */
function shelve(sizes, length) {
	const whole = { along: 0, across: 0 };
	let next = { along: 0, across: 0 };
	const corners = sizes.map((size) => {
		const corner = next.along > 0 && next.along + size.along > length ? { along: 0, across: whole.across + groupGap } : next;
		whole.along = Math.max(whole.along, corner.along + size.along);
		whole.across = Math.max(whole.across, corner.across + size.across);
		next = { along: corner.along + size.along + groupGap, across: corner.across };
		return corner;
	});
	return { corners, whole };
}
