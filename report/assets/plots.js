// Draws a Plot of report/plots/specification.py as SVG. Text from data only ever becomes a text node.

function element(name, attributes = {}, ...children) {
  const isSvg = ["svg", "g", "path", "text", "rect", "circle"].includes(name);
  const node = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", name) : document.createElement(name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

// Each is a path from the middle of the mark.
const MARKS = {
  circle: "m-3,0a3,3 0 1 0 6,0a3,3 0 1 0 -6,0",
  dot: "m-1.7,0a1.7,1.7 0 1 0 3.4,0a1.7,1.7 0 1 0 -3.4,0",
  square: "m-2.7,-2.7h5.4v5.4h-5.4z",
  triangle: "m0,-3.8l3.5,6.2h-7z",
  wedge: "m0,3.8l3.5,-6.2h-7z",
  diamond: "m0,-3.9l3.9,3.9l-3.9,3.9l-3.9,-3.9z",
  plus: "m-3.5,0h7m-3.5,-3.5v7",
  cross: "m-3.3,-3.3l6.6,6.6m0,-6.6l-6.6,6.6",
  above: "m0,9v-9m-3.5,4l3.5,-4l3.5,4",
  below: "m0,-9v9m-3.5,-4l3.5,4l3.5,-4",
};
const STROKED = ["plus", "cross", "above", "below"];
const LINES = { line: { "stroke-width": 1.3 }, dashes: { "stroke-dasharray": "5 3" }, bar: { "stroke-width": 10 } };

function shapePath(d, colour, shape) {
  if (shape === "area") return element("path", { d, fill: colour, stroke: "#9db7cf", "stroke-width": 0.8 });
  if (shape in LINES) return element("path", { d, fill: "none", stroke: colour, ...LINES[shape] });
  if (STROKED.includes(shape)) return element("path", { d, fill: "none", stroke: colour, "stroke-width": 1.4 });
  return element("path", { d, fill: colour, "fill-opacity": 0.85 });
}

function formatted(value, digits = 7) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return (size && (size < 1e-4 || size >= 1e7) ? rounded.toExponential().replace("+", "") : String(rounded)).replaceAll("-", "−");
}

function ticksOf(axis, count) {
  if (axis.names) return axis.names.map((name, place) => [place, name]);
  let values = [];
  if (axis.log) {
    const [first, last] = [Math.floor(Math.log10(axis.low)), Math.ceil(Math.log10(axis.high))];
    const decades = Math.log10(axis.high / axis.low);
    const stride = Math.ceil(decades / count);
    for (let power = first; power <= last; power++)
      if (power % stride === 0) values.push(...(3 * decades <= count + 1 ? [1, 2, 5] : [1]).map((m) => m * 10 ** power));
    values = values.filter((value) => value >= axis.low && value <= axis.high);
  }
  if (values.length < 3) {
    const rough = Math.max((axis.high - axis.low) / count, axis.whole ? 1 : 0);
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((m) => m * power >= 0.8 * rough);
    const first = Math.ceil(axis.low / step);
    values = Array.from({ length: Math.floor(axis.high / step) - first + 1 }, (_, n) => (first + n) * step);
  }
  return values.map((value) => [value, formatted(value, 10)]);
}

function scaleOf(axis, from, to) {
  const along = axis.log ? (value) => Math.log(Math.max(value, 1e-300)) : (value) => value;
  const [low, high] = [along(axis.low), along(axis.high)];
  const pixel = (value) => from + ((along(value) - low) / (high - low)) * (to - from);
  return (value) => Math.round(10 * Math.min(Math.max(pixel(value), -1e5), 1e5)) / 10;
}

const keyAt = (layer, i) => (Array.isArray(layer.key) ? layer.key[i] : layer.key);
const isPoints = (layer, keys) => !layer.joined && keys[keyAt(layer, 0)]?.[2] in MARKS;

function pointsBeyond(plot, keys) {
  if (plot.y.names) return [];
  const values = plot.layers.filter((layer) => isPoints(layer, keys)).flatMap((layer) => layer.y);
  return values.filter((y) => y !== null && (y < plot.y.low || y > plot.y.high));
}

function widened(axis, values) {
  const [low, high] = values.reduce(([a, b], y) => [Math.min(a, y), Math.max(b, y)], [axis.low, axis.high]);
  const room = axis.log ? 0 : 0.04 * (high - low);
  return { ...axis, low: low - room, high: high + room };
}

function frameOf(plot, yAxis, width) {
  const height = yAxis.names ? Math.max(150, 26 * yAxis.names.length + 60) : Math.min(400, Math.max(270, 0.58 * width));
  const yTicks = ticksOf(yAxis, 6);
  const left = Math.max(...yTicks.map(([, text]) => 6.6 * text.length), 22) + (yAxis.label ? 30 : 12);
  const box = { left, right: width - 12, top: 6, bottom: height - 42 };
  const X = scaleOf(plot.x, box.left, box.right);
  const Y = scaleOf(yAxis, box.bottom, box.top);
  const xTicks = ticksOf(plot.x, Math.max(3, (box.right - box.left) / 65));
  const grid = xTicks.map(([x]) => `M${X(x)},${box.top}V${box.bottom}`).join("") + yTicks.map(([y]) => `M${left},${Y(y)}H${box.right}`).join("");
  const middle = { "text-anchor": "middle" };
  const svg = element(
    "svg",
    { width, height, role: "img", "aria-label": plot.title },
    element("path", { d: grid, class: "grid" }),
    ...xTicks.map(([x, text]) => element("text", { x: X(x), y: box.bottom + 16, ...middle }, text)),
    ...yTicks.map(([y, text]) => element("text", { x: left - 6, y: Y(y) + 4, "text-anchor": "end" }, text)),
    element("text", { x: (left + box.right) / 2, y: height - 6, class: "label", ...middle }, plot.x.label),
    element("text", { transform: `translate(13,${box.bottom / 2}) rotate(-90)`, class: "label", ...middle }, yAxis.label),
  );
  return { svg, box, X, Y };
}

function areaPath(layer, X, Y) {
  const edge = (values) => values.map((y, i) => `${X(layer.x[i])},${Y(y)}`);
  return `M${[...edge(layer.y), ...edge(layer.top).reverse()].join("L")}z`;
}

function drawLayer(layer, keys, { box, X, Y }, spots) {
  if (layer.top) return [shapePath(areaPath(layer, X, Y), ...keys[layer.key].slice(1))];
  const paths = new Map();
  const asPoints = isPoints(layer, keys);
  let penDown = false;
  layer.x.forEach((x, i) => {
    if (x === null || layer.y[i] === null) return (penDown = false);
    const key = keyAt(layer, i);
    let [px, py, shape] = [X(x), Y(layer.y[i]), layer.joined ? "line" : keys[key][2]];
    if (asPoints) {
      if (layer.outlier?.[i]) shape = "cross";
      if (py < box.top) [py, shape] = [box.top + 1, "above"];
      if (py > box.bottom) [py, shape] = [box.bottom - 1, "below"];
      if (layer.tips) spots.push({ px, py, layer, i });
    }
    const name = `${key} ${shape}`;
    if (!paths.has(name)) paths.set(name, { key, shape, d: "" });
    paths.get(name).d += asPoints ? `M${px},${py}${MARKS[shape]}` : `${penDown ? "L" : "M"}${px},${py}`;
    penDown = true;
  });
  const inBackground = (path) => keys[path.key][2] === "dot";
  return [...paths.values()]
    .sort((a, b) => inBackground(b) - inBackground(a) || a.key - b.key)
    .map(({ key, shape, d }) => {
      const path = shapePath(d, keys[key][1], shape);
      path.dataset.key = key;
      path.classList.add(asPoints ? "points" : "curve");
      return path;
    });
}

function tipOf({ layer: { tips, outlier }, i }) {
  const known = Object.entries(tips.numbers).filter(([, values]) => values[i] !== null);
  return [
    tips.names && element("b", {}, tips.names[tips.name[i]]),
    ...known.map(([label, values]) => element("div", {}, `${label}: ${formatted(values[i], label.includes("%") ? 3 : 7)}`)),
    outlier?.[i] && element("div", {}, "outlier"),
  ].filter(Boolean);
}

function addTips(svg, holder, spots) {
  const tip = element("div", { class: "tip", hidden: "" });
  const ring = element("circle", { r: 6, class: "ring", visibility: "hidden" });
  let nearest = null;
  const address = () => nearest?.layer.tips.links?.[nearest.layer.tips.name[nearest.i]];
  const point = (event) => {
    const corner = svg.getBoundingClientRect();
    const distance = (spot) => Math.hypot(spot.px - event.clientX + corner.left, spot.py - event.clientY + corner.top);
    nearest = spots.reduce((best, spot) => (distance(spot) < (best ? distance(best) : 14) ? spot : best), null);
    tip.hidden = !nearest;
    ring.setAttribute("visibility", nearest ? "visible" : "hidden");
    svg.style.cursor = address() ? "pointer" : "";
    if (!nearest) return;
    tip.replaceChildren(...tipOf(nearest));
    ring.setAttribute("transform", `translate(${nearest.px},${nearest.py})`);
    const toTheLeft = nearest.px > corner.width / 2;
    tip.style.cssText = `top:${nearest.py}px;${toTheLeft ? `right:${corner.width - nearest.px + 12}` : `left:${nearest.px + 12}`}px`;
  };
  for (const name of ["pointermove", "pointerdown"]) svg.addEventListener(name, point);
  svg.addEventListener("mouseleave", () => point({ clientX: -1e6, clientY: -1e6 }));
  svg.addEventListener("click", () => address() && location.assign(address()));
  svg.append(ring);
  holder.append(tip);
}

function drawPlot(holder, plot, keys, yAxis) {
  const frame = frameOf(plot, yAxis, holder.clientWidth);
  const { left, right, top, bottom } = frame.box;
  const area = { x: left, y: top, width: right - left, height: bottom - top };
  const spots = [];
  const marks = plot.layers.flatMap((layer) => drawLayer(layer, keys, frame, spots));
  const zero = plot.zero_line && element("path", { d: `M${left},${frame.Y(0)}H${right}`, class: "zero" });
  const clipped = element("svg", { ...area, viewBox: Object.values(area).join(" ") }, ...marks, zero);
  frame.svg.append(clipped, element("rect", { ...area, class: "frame" }));
  holder.replaceChildren(frame.svg);
  addTips(frame.svg, holder, spots);
}

// Pointing at an entry fades all other marks in the plots that `holders` gives.
function legendOf(keys, holders) {
  const emphasise = (place) => {
    for (const holder of holders)
      for (const path of holder.querySelectorAll("[data-key]"))
        path.classList.toggle("faded", place !== null && path.dataset.key !== String(place));
  };
  const entries = keys.map(([label, colour, shape], place) => {
    const d = shape in MARKS ? `M9,7${MARKS[shape]}` : shape === "area" ? "M1,2h16v10h-16z" : "M0,7h18";
    const entry = element("span", {}, element("svg", { width: 18, height: 14 }, shapePath(d, colour, shape)), label);
    if (!["area", "cross"].includes(shape)) entry.addEventListener("mouseenter", () => emphasise(place));
    entry.addEventListener("mouseleave", () => emphasise(null));
    return label && entry;
  });
  return element("div", { class: "legend" }, ...entries);
}

// The figure is drawn once it has a width, and again when that changes.
function figureOf(plot, sharedKeys) {
  const keys = plot.legend ?? sharedKeys;
  const holder = element("div", { class: "plot" });
  const beyond = pointsBeyond(plot, keys);
  const showAll = element("input", { type: "checkbox" });
  const draw = () => holder.clientWidth && drawPlot(holder, plot, keys, showAll.checked ? widened(plot.y, beyond) : plot.y);
  showAll.addEventListener("change", draw);
  const figure = element(
    "figure",
    {},
    element("figcaption", {}, element("b", {}, plot.title), beyond.length > 0 && element("label", {}, showAll, ` show ${beyond.length} off the scale`)),
    holder,
    plot.legend && legendOf(keys, [holder]),
    plot.note && element("p", { class: "note" }, plot.note),
  );
  return { figure, holder, draw };
}
