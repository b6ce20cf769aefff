// Spells the layout as the fragment of the URL, such as "#topics;above?follow=base_link;message?topic=/odom".

/** @typedef {{kind: string, options: URLSearchParams}} Place one panel and its options */

export const maxPanels = 12;

/**
 * @param {string} fragment with or without its "#"
 * @returns {Place[]}
 */
export function parseLayout(fragment) {
	const parts = fragment.replace(/^#/, "").split(";");
	return parts
		.filter((part) => part !== "")
		.map((part) => {
			const [kind, ...query] = part.split("?");
			return { kind, options: new URLSearchParams(query.join("?")) };
		});
}

/** @param {Place[]} places */
export function formatLayout(places) {
	const parts = places.map(({ kind, options }) => {
		const query = options.toString().replace(/%(2F|3A)/g, decodeURIComponent);
		return query ? `${kind}?${query}` : kind;
	});
	return `#${parts.join(";") || ";"}`; // an empty fragment would mean the first layout
}
