// Plots a loop invariant on two of its variables. The others are eliminated exactly, by Fourier-Motzkin;
// only the drawing uses floating point. What has to be dropped can only make the region larger.
"use strict";

/** @typedef {string | number | [string, Tree, Tree]} Tree A number, the position of a name, or an operation. */
/** @typedef {{names: string[], cases: {rows: [[number, string][], string][], others: Tree[]}[]}} Invariant */
/** @typedef {{terms: Map<number, bigint>, constant: bigint}} Row `terms + constant <= 0` */
/** @typedef {[bigint, bigint, bigint]} HalfPlane `a*x + b*y + c <= 0` */
/** @typedef {[number, number]} Pair A point, or the two ends of an axis. */

const MOST_ROWS = 300;
const MOST_POINTS = 1500;
/** Corners beyond this come from the bounds of types, and would squash the rest of the picture. */
const FAR = 1e6;
const FRAME = { width: 460, height: 260, left: 62, right: 18, top: 24, bottom: 38 };

/** @type {(tag: string, attributes: Object<string, string | number>, ...children: (Node | string)[]) => HTMLElement} */
function element(tag, attributes, ...children) {
  const isShape = ["svg", "line", "text", "polygon", "circle"].includes(tag);
  const node = isShape ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

/** @type {(a: bigint, b: bigint) => bigint} */
const gcd = (a, b) => (b ? gcd(b, a % b) : a < 0n ? -a : a);

/** The sum of multiples of two rows in which `name` cancels, in lowest terms.
 * @type {(upper: Row, lower: Row, name: number) => Row} */
function cancel(upper, lower, name) {
  const [p, q] = [-lower.terms.get(name), upper.terms.get(name)];
  const names = [...new Set([...upper.terms.keys(), ...lower.terms.keys()])].sort();
  const terms = names.map((it) => [it, p * (upper.terms.get(it) ?? 0n) + q * (lower.terms.get(it) ?? 0n)]).filter((it) => it[1]);
  const constant = p * upper.constant + q * lower.constant;
  const common = terms.reduce((sum, it) => gcd(sum, it[1]), constant) || 1n;
  return { terms: new Map(terms.map(([it, factor]) => [it, factor / common])), constant: constant / common };
}

/** The rows that lead to `x` or `y` through shared names. The others say nothing of them.
 * @type {(rows: Row[], x: number, y: number) => Row[]} */
function connected(rows, x, y) {
  const names = new Set([x, y]);
  for (;;) {
    const size = names.size;
    const touching = rows.filter((row) => [...row.terms.keys()].some((name) => names.has(name)));
    for (const row of touching) row.terms.forEach((_, name) => names.add(name));
    if (names.size === size) return touching;
  }
}

/** @type {(rows: Row[], x: number, y: number) => {planes: HalfPlane[], isExact: boolean}} */
function project(rows, x, y) {
  let isExact = true;
  for (;;) {
    /** @type {Map<number, [Row[], Row[]]>} */
    const bounds = new Map();
    for (const row of rows) {
      for (const [name, factor] of row.terms) {
        if (name !== x && name !== y) bounds.set(name, bounds.get(name) ?? [[], []]).get(name)[factor > 0n ? 0 : 1].push(row);
      }
    }
    if (!bounds.size) break;
    const cost = (/** @type {[number, [Row[], Row[]]]} */ [, sides]) => sides[0].length * sides[1].length;
    const [name, [uppers, lowers]] = [...bounds].reduce((a, b) => (cost(b) < cost(a) ? b : a));
    const made = uppers.flatMap((upper) => lowers.map((lower) => cancel(upper, lower, name))).filter((row) => row.terms.size);
    const distinct = [...new Map(made.map((row) => [`${[...row.terms]} ${row.constant}`, row])).values()];
    isExact &&= distinct.length <= MOST_ROWS;
    rows = rows.filter((row) => !row.terms.has(name)).concat(distinct.sort((a, b) => a.terms.size - b.terms.size).slice(0, MOST_ROWS));
  }
  const planes = rows.slice(0, MOST_ROWS).map((row) => [row.terms.get(x) ?? 0n, row.terms.get(y) ?? 0n, row.constant]);
  return { planes, isExact: isExact && rows.length <= MOST_ROWS };
}

/** `undefined` if the tree has a name with no value.
 * @type {(tree: Tree, values: Map<number, bigint>) => bigint | boolean | undefined} */
function evaluate(tree, values) {
  if (!Array.isArray(tree)) return typeof tree === "string" ? BigInt(tree) : values.get(tree);
  const [a, b] = [evaluate(tree[1], values), evaluate(tree[2], values)];
  if (a === undefined || b === undefined) return undefined;
  if (tree[0] === "/" || tree[0] === "%") return !b ? undefined : tree[0] === "/" ? a / b : a % b;
  return { "+": a + b, "-": a - b, "*": a * b, "==": a === b, "!=": a !== b, "<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b }[tree[0]];
}

/** Where the region's edges meet each other or an axis.
 * @type {(planes: HalfPlane[], withAxes: boolean) => Pair[]} */
function corners(planes, withAxes) {
  const lines = withAxes ? [...planes, [1n, 0n, 0n], [0n, 1n, 0n]] : planes;
  const meet = (/** @type {HalfPlane} */ [a, b, c], /** @type {HalfPlane} */ [d, e, f]) => {
    const sign = a * e < b * d ? -1n : 1n;
    const [x, y, w] = [sign * (b * f - c * e), sign * (c * d - a * f), sign * (a * e - b * d)];
    return w && planes.every(([p, q, r]) => p * x + q * y + r * w <= 0n) ? [[Number(x) / Number(w), Number(y) / Number(w)]] : [];
  };
  return lines.flatMap((line, index) => lines.slice(0, index).flatMap((other) => meet(line, other)));
}

/** @type {(regions: HalfPlane[][], zoom: number) => Pair[]} */
function view(regions, zoom) {
  const found = regions.flatMap((planes) => (corners(planes, false).length ? corners(planes, false) : corners(planes, true)));
  return [0, 1].map((axis) => {
    const values = found.map((point) => point[axis]);
    const near = values.filter((value) => Math.abs(value) < FAR);
    const shown = near.length ? near : values.length ? values : [0];
    const [low, high] = [Math.min(...shown), Math.max(...shown)];
    const margin = Math.max(1, (high - low) * 0.08, Math.abs(high) * 1e-9);
    const reach = (/** @type {bigint} */ way) => margin + (isBounded(regions, axis, way) ? 0 : Math.max(8, (high - low) / 4));
    const [from, to] = [low - reach(-1n), high + reach(1n)];
    return [(from + to) / 2 - ((to - from) / 2) * zoom, (from + to) / 2 + ((to - from) / 2) * zoom];
  });
}

/** Whether every region ends, not far off, along an axis in one direction.
 * @type {(regions: HalfPlane[][], axis: number, way: bigint) => boolean} */
function isBounded(regions, axis, way) {
  const row = (/** @type {HalfPlane} */ [a, b, constant]) => ({ terms: new Map([[0, a], [1, b]].filter((it) => it[1])), constant });
  const ends = (/** @type {HalfPlane} */ [a, , c]) => a * way > 0n && Math.abs(Number(c / a)) < FAR;
  return regions.every((planes) => project(planes.map(row), axis, -1).planes.some(ends));
}

/** The part of a convex polygon within a half-plane.
 * @type {(polygon: Pair[], plane: HalfPlane) => Pair[]} */
function clip(polygon, plane) {
  const [a, b, c] = plane.map(Number);
  const excess = (/** @type {Pair} */ [x, y]) => a * x + b * y + c - 1e-11 * (1 + Math.abs(a * x) + Math.abs(b * y));
  return polygon.flatMap((point, index) => {
    const next = polygon[(index + 1) % polygon.length];
    const [here, there] = [excess(point), excess(next)];
    const crossing = point.map((value, axis) => value + ((next[axis] - value) * here) / (here - there));
    return [...(here <= 0 ? [point] : []), ...(here <= 0 !== there <= 0 ? [crossing] : [])];
  });
}

/** The multiples of `step` along an axis.
 * @type {(axis: Pair, step: number) => number[]} */
function multiples([low, high], step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step + 0);
}

/** @type {(axis: Pair) => number[]} */
function ticks(axis) {
  const least = Math.max(1, (axis[1] - axis[0]) / 7);
  const power = 10 ** Math.floor(Math.log10(least));
  return multiples(axis, [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least));
}

/** `y` is -1 for an invariant with one variable.
 * @type {(invariant: Invariant, x: number, y: number, zoom: number) => {picture: HTMLElement, caption: string}} */
function draw({ names, cases }, x, y, zoom) {
  const row = ([terms, constant]) => ({ terms: new Map(terms.map(([name, factor]) => [name, BigInt(factor)])), constant: BigInt(constant) });
  const projected = cases.map(({ rows }) => project(connected(rows.map(row), x, y), x, y));
  const regions = projected.map(({ planes }) => (y < 0 ? [...planes, [0n, 1n, 0n], [0n, -1n, 0n]] : planes));
  const [across, up] = view(regions, zoom);
  const { width, height, left, right, top, bottom } = FRAME;
  const atX = (/** @type {number} */ value) => left + ((value - across[0]) / (across[1] - across[0])) * (width - left - right);
  const atY = (/** @type {number} */ value) => height - bottom - ((value - up[0]) / (up[1] - up[0])) * (height - top - bottom);
  const label = (/** @type {number} */ value) => (Math.abs(value) < 1e7 ? String(value) : value.toExponential(1).replace("+", ""));
  const described = `The invariant on ${names[x]}${y < 0 ? "" : ` and ${names[y]}`}`;
  const picture = element("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": described });
  for (const value of ticks(across)) {
    picture.append(element("line", { x1: atX(value), x2: atX(value), y1: top, y2: height - bottom }));
    picture.append(element("text", { x: atX(value), y: height - bottom + 14, "text-anchor": "middle" }, label(value)));
  }
  for (const value of y < 0 ? [] : ticks(up)) {
    picture.append(element("line", { x1: left, x2: width - right, y1: atY(value), y2: atY(value) }));
    picture.append(element("text", { x: left - 6, y: atY(value) + 4, "text-anchor": "end" }, label(value)));
  }
  picture.append(element("text", { class: "name", x: width - right, y: height - 7, "text-anchor": "end" }, `${names[x]} →`));
  if (y >= 0) picture.append(element("text", { class: "name", x: 10, y: 16 }, `↑ ${names[y]}`));
  const box = [[across[0], up[0]], [across[1], up[0]], [across[1], up[1]], [across[0], up[1]]];
  for (const planes of regions) {
    picture.append(element("polygon", { points: planes.reduce(clip, box).map(([a, b]) => `${atX(a)},${atY(b)}`).join(" ") }));
  }
  const hasPoints = (across[1] - across[0] + 1) * (y < 0 ? 15 : up[1] - up[0] + 1) <= MOST_POINTS;
  let isExact = projected.every((it) => it.isExact) && (hasPoints || cases.every(({ others }) => !others.length));
  for (const a of hasPoints ? multiples(across, 1).map(BigInt) : []) {
    for (const b of y < 0 ? [0n] : multiples(up, 1).map(BigInt)) {
      const holds = (/** @type {Tree} */ tree) => evaluate(tree, new Map([[x, a], [y, b]])) ?? !(isExact = false);
      const isInside = regions.some((planes, at) => planes.every(([p, q, r]) => p * a + q * b + r <= 0n) && cases[at].others.every(holds));
      if (isInside) picture.append(element("circle", { cx: atX(Number(a)), cy: atY(Number(b)), r: 2 }));
    }
  }
  const caption = `Each arrival at this loop lies ${hasPoints ? "on a dot" : "in the shaded region"}, or outside the frame.`;
  return { picture, caption: isExact ? caption : `${caption} The invariant says more than is drawn.` };
}

/** It opens on two variables that the invariant relates, if there are any.
 * @type {(invariant: Invariant) => HTMLElement} */
function figure(invariant) {
  const { names, cases } = invariant;
  if (!names.length) return element("p", {}, "This invariant has no variable to plot.");
  const related = cases.flatMap(({ rows }) => rows).filter(([terms]) => terms.length > 1).sort((a, b) => a[0].length - b[0].length)[0];
  const [x, y] = (related ? related[0].slice(0, 2).map(([name]) => name) : [0, 1]).map((chosen) =>
    element("select", {}, ...names.map((name, at) => element("option", at === chosen ? { value: at, selected: "" } : { value: at }, name))),
  );
  const [zoomIn, zoomOut] = ["zoom in", "zoom out"].map((text) => element("button", {}, text));
  const caption = element("small", { "aria-live": "polite" });
  const vertical = element("label", names.length > 1 ? {} : { hidden: "" }, "vertical", y);
  const controls = element("figcaption", {}, element("label", {}, "horizontal", x), vertical, element("div", {}, zoomIn, " ", zoomOut), caption);
  const whole = element("figure", {}, element("svg", {}), controls);
  let zoom = 1;
  const redraw = (/** @type {number} */ factor) => {
    zoom = Math.min(Math.max(factor, 2 ** -8), 2 ** 40);
    const drawn = draw(invariant, Number(x.value), x.value === y.value ? -1 : Number(y.value), zoom);
    whole.firstElementChild.replaceWith(drawn.picture);
    caption.textContent = drawn.caption;
  };
  controls.addEventListener("change", () => redraw(1));
  zoomIn.addEventListener("click", () => redraw(zoom / 2));
  zoomOut.addEventListener("click", () => redraw(zoom * 2));
  redraw(1);
  return whole;
}
