// The map: one tree, the batteries at its end, and the marked nodes.

const network = element("network");
const extent = [0, 1].map((axis) => largestOf(points.filter((_, i) => i % 2 === axis)));
// In pixels. The foot holds the scale bar; nodes are named once they stand `named` apart.
const MAP = { margin: 44, foot: 24, lowest: 200, highest: 720, named: 40, mark: 7, mostNamedMarks: 30 };
const CROWDING = data.crowding;
const SHADES = 32;
const RAMP = data.ramp.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));

function shade(share) {
  const place = share * (RAMP.length - 1);
  const low = Math.min(Math.floor(place), RAMP.length - 2);
  const mixed = RAMP[low].map((from, i) => Math.round(from + (RAMP[low + 1][i] - from) * (place - low)));
  return `rgb(${mixed})`;
}

function fitMapHeight() {
  const wanted = ((network.clientWidth - MAP.margin) * extent[1]) / extent[0] || 0;
  const highest = Math.min(size < 10 ? MAP.highest / 2 : MAP.highest, 1.4 * network.clientWidth);
  network.style.height = `${Math.round(clamp(wanted + MAP.margin + MAP.foot, MAP.lowest, highest))}px`;
}

function mapScale() {
  const [width, height] = [network.clientWidth, network.clientHeight - MAP.foot];
  return state.zoom * Math.min((width - MAP.margin) / extent[0], (height - MAP.margin) / extent[1], width);
}

function networkPlacer() {
  const [width, height, scale] = [network.clientWidth, network.clientHeight - MAP.foot, mapScale()];
  return (node) => [
    width / 2 + state.panX + (points[2 * node] - extent[0] / 2) * scale,
    height / 2 + state.panY - (points[2 * node + 1] - extent[1] / 2) * scale,
  ];
}

// The share of the map's square that nodes occupy, so that clusters count as crowded.
const occupied = (() => {
  const across = Math.ceil(Math.sqrt(size) / 2);
  const cell = (node) => Math.floor(points[2 * node] * across * 0.999) * across + Math.floor(points[2 * node + 1] * across * 0.999);
  return new Set(data.names.map((_, node) => cell(node))).size / across ** 2;
})();

// Returns the boxes of the labels.
function drawNetwork() {
  fitMapHeight();
  const context = freshContext(network);
  const place = networkPlacer();
  const spacing = mapScale() * Math.sqrt(occupied / size);
  const radius = clamp(spacing / (size > 500 ? 6.5 : 5), 0.7, 6);
  drawBottleneck(context, place, radius);
  drawLinks(context, place, clamp(radius / 1.8, 0.7, 1.5));
  if (state.node !== null) strokeThrough(context, routeFrom(state.node).map(place), colour("chosen"), 3);
  drawSensors(context, place, radius);
  drawMarks(context, place, radius);
  const labels = new Labels(context, network.clientWidth, network.clientHeight);
  if (data.lengthUnit && data.span) labels.reserve(drawScaleBar(context));
  drawNames(labels, place, radius, spacing > MAP.named);
  return labels.boxes;
}

function drawBottleneck(context, place, radius) {
  context.fillStyle = colour("halo");
  for (const node of marks.limiting) {
    context.beginPath();
    context.arc(...place(node), radius + 9, 0, 2 * Math.PI);
    context.fill();
  }
}

// With forwarding, the square root of its traffic, so that quiet links stay visible.
function linkWidths(thinnest) {
  if (!data.forwards) return () => thinnest;
  const packets = packetsSent();
  const most = largestOf(packets) || 1;
  const widest = clamp(0.9 * thinnest * Math.sqrt(most / (largestOf(columns.rate) || 1)), thinnest, 5 * thinnest);
  return (node) => Math.max(thinnest / 3, widest * Math.sqrt(packets[node] / most));
}

function drawLinks(context, place, thinnest) {
  const [widthOf, children] = [linkWidths(thinnest), new Int32Array(size)];
  const senders = [...data.names.keys()].filter((node) => parentOf(node) !== node);
  for (const node of senders) children[parentOf(node)]++;
  const links = senders.map((node) => {
    const changed = state.tree > 0 && parentOf(node) !== parentOf(node, state.tree - 1);
    const kind = marks.short.has(node) ? "bad" : changed ? "accent" : "link";
    const alpha = Math.min(1, CROWDING.fan / children[parentOf(node)]) ** CROWDING.falloff;
    return { from: place(node), to: place(parentOf(node)), kind, width: widthOf(node), alpha };
  });
  const inkOf = ({ from, to, width, alpha }) => Math.hypot(from[0] - to[0], from[1] - to[1]) * width * alpha;
  const area = (extent[0] * mapScale() + MAP.margin) * (extent[1] * mapScale() + MAP.margin);
  const fade = Math.min(1, (CROWDING.ink * area) / links.reduce((sum, link) => sum + inkOf(link), 0));
  context.lineCap = "round";
  for (const kind of ["link", "accent", "bad"]) {
    context.strokeStyle = colour(kind);
    for (const { from, to, width, alpha } of links.filter((link) => link.kind === kind)) {
      context.globalAlpha = Math.max(CROWDING.faintest, alpha * fade);
      context.lineWidth = kind === "link" || data.forwards ? width : 1.5 * width;
      context.beginPath();
      context.moveTo(...from);
      context.lineTo(...to);
      context.stroke();
    }
  }
  context.globalAlpha = 1;
}

function drawSensors(context, place, radius) {
  // Grouped by colour, because changing it costs more than drawing a dot.
  const groups = Array.from({ length: SHADES + 2 }, () => []);
  for (let node = 0; node < size; node++) {
    const group = isLimited(node) ? Math.round((1 - shareLeft(node, currentMoment())) * SHADES) : SHADES + 1;
    if (!sinks.has(node)) groups[group].push(place(node));
  }
  Object.assign(context, { strokeStyle: colour("ink"), lineWidth: 1 });
  groups.forEach((places, group) => {
    const unlimited = group > SHADES;
    context.fillStyle = unlimited ? "white" : totalRounds ? shade(1 - group / SHADES) : colour("link");
    for (const [x, y] of places) {
      if (radius < 1.5 && !unlimited) {
        context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
        continue;
      }
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
      if (unlimited) context.stroke();
    }
  });
}

function drawRing(context, at, radius, strokeStyle, lineWidth) {
  context.beginPath();
  context.arc(...at, radius, 0, 2 * Math.PI);
  Object.assign(context, { strokeStyle, lineWidth });
  context.stroke();
}

function drawShape(context, [x, y], corners, reach, fillStyle, strokeStyle = "white") {
  context.beginPath();
  for (const [right, down] of corners) context.lineTo(x + right * reach, y + down * reach);
  context.closePath();
  Object.assign(context, { fillStyle, strokeStyle, lineWidth: 1.5 });
  context.fill();
  context.stroke();
}

const SQUARE = [[-1, -1], [1, -1], [1, 1], [-1, 1]];
const DIAMOND = [[0, -1.3], [1.3, 0], [0, 1.3], [-1.3, 0]];
const TRIANGLE = [[0, -1.3], [1.3, 1], [-1.3, 1]];

function drawMarks(context, place, radius) {
  for (const node of marks.cutting) drawRing(context, place(node), radius + 3, colour("ink"), 1.5);
  for (const node of marks.upgrades) drawShape(context, place(node), SQUARE, radius + 4, "transparent", colour("ink"));
  for (const node of marks.relays) {
    const fill = totalRounds && isLimited(node) ? shade(shareLeft(node, currentMoment())) : "white";
    drawShape(context, place(node), DIAMOND, MAP.mark, fill, colour("ink"));
  }
  for (const node of sinks) {
    drawShape(context, place(node), marks.gateways.has(node) ? TRIANGLE : SQUARE, MAP.mark, colour("ink"));
  }
  const reach = marks.short.size > MAP.mostNamedMarks ? Math.max(1.5, radius) : MAP.mark - 1;
  for (const [x, y] of data.marks.short.map(place)) {
    for (const side of [-reach, reach]) {
      strokeThrough(context, [[x - reach, y - side], [x + reach, y + side]], colour("bad"), reach / 2);
    }
  }
  if (state.node !== null) drawRing(context, place(state.node), radius + 5, colour("chosen"), 2.5);
}

// Returns the box that it takes.
function drawScaleBar(context) {
  const perPixel = data.span / mapScale();
  const length = roundStep(50 * perPixel);
  const [left, right, y] = [4, 4 + length / perPixel, network.clientHeight - 8];
  const text = data.lengthUnit === "m" ? withPrefix(length, "m") : count(length, data.lengthUnit, roughly);
  const box = [0, y - 12, right + 12 + context.measureText(text).width, 20];
  context.clearRect(...box);
  strokeThrough(context, [[left, y - 5], [left, y], [right, y], [right, y - 5]], colour("ink"), 1.5);
  Object.assign(context, { fillStyle: colour("ink"), textAlign: "left", textBaseline: "middle" });
  context.fillText(text, right + 6, y - 2);
  return box;
}

function drawNames(labels, place, radius, nameAll) {
  const inView = (node) => {
    const [x, y] = place(node);
    return x >= 0 && y >= 0 && x <= labels.width && y <= labels.height;
  };
  const keepClear = (node, reach) => labels.reserve([...place(node).map((at) => at - reach), 2 * reach, 2 * reach]);
  const { gateways, relays, upgrades, short, cutting } = data.marks;
  const chosen = state.node === null ? [] : [state.node];
  const marked = new Set([chosen, gateways, relays, upgrades, short, data.sinks, nameAll ? cutting : []].flatMap(
    (nodes) => nodes.filter(inView).slice(0, MAP.mostNamedMarks),
  ));
  const others = nameAll ? [...data.names.keys()].filter((node) => !marked.has(node) && inView(node)) : [];
  for (const node of marked) keepClear(node, MAP.mark);
  for (const node of marked) {
    const ink = node === state.node ? "chosen" : marks.short.has(node) ? "bad" : "ink";
    labels.add(data.names[node], place(node), MAP.mark + 3, colour(ink), 600);
  }
  for (const node of others) keepClear(node, radius - 1);
  for (const node of others) labels.add(data.names[node], place(node), radius + 2, colour("muted"), 400);
}
