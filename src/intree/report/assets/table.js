// The table per node, a page of rows at a time.

const ROWS_PER_PAGE = 15;
const perRound = (node) => (columns.sending[node] + columns.receiving[node] + columns.idling[node]) / totalRounds;
const ownLife = (node) => (perRound(node) ? columns.battery[node] / perRound(node) : Infinity);

const stored = (title, name, show, unlimited) => ({ title, of: (node) => columns[name][node], show, unlimited });
const LIFE = {
  title: "Own life",
  of: ownLife,
  show: (rounds) => (data.period ? durationText(rounds * data.period) : count(rounds, "round", compactly)),
  unlimited: "unlimited",
};
const NAME = { title: "Node" };
const HEADINGS = [
  NAME,
  LIFE,
  stored("Battery", "battery", energyText, "unlimited"),
  stored("Sending", "sending", energyText),
  stored("Receiving", "receiving", energyText),
  stored("Idling", "idling", energyText),
  stored("Left", "left", energyText, "–"),
  data.period && data.inJoules
    ? { title: "Mean power", of: (node) => perRound(node) / data.period, show: (watts) => withPrefix(watts, "W") }
    : { title: "Per round", of: perRound, show: energyText },
  ...(columns.peakPackets ? [stored("Peak packets", "peakPackets", roughly)] : []),
  ...(columns.peakOnAir ? [stored("Peak on air", "peakOnAir", (share) => `${roughly(100 * share, 3)}%`)] : []),
  ...(columns.cutsOff ? [stored("Cuts off", "cutsOff", format)] : []),
];

const table = { by: null, rising: true, first: 0, order: [...data.names.keys()] };

function make(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function sortTable(by) {
  const rising = by === table.by ? !table.rising : [NAME, LIFE].includes(by);
  const keys = data.names.map((name, node) => (by === NAME ? name : by.of(node)));
  const compare = by === NAME ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => (a > b) - (a < b);
  table.order.sort((a, b) => compare(keys[a], keys[b]) * (rising ? 1 : -1) || a - b);
  Object.assign(table, { by, rising });
  showRows(0);
}

function headingCell(heading) {
  const button = make("button", { className: "sort", onclick: () => sortTable(heading) }, heading.title);
  const cell = make("th", { className: heading === NAME ? "" : "figure" }, button);
  if (heading === table.by) cell.setAttribute("aria-sort", table.rising ? "ascending" : "descending");
  return cell;
}

function nodeRow(node) {
  const button = make("button", { className: "node", title: data.names[node] }, data.names[node]);
  button.dataset.node = node;
  const figures = HEADINGS.slice(1).map(({ of, show, unlimited }) => (
    make("td", { className: "figure" }, of(node) < Infinity ? show(of(node)) : unlimited)
  ));
  return make("tr", { className: node === state.node ? "chosen" : "" }, make("td", {}, button), ...figures);
}

function showRows(first) {
  const nodes = table.order.slice(first, first + ROWS_PER_PAGE);
  table.first = first;
  element("node-table").tHead.replaceChildren(make("tr", {}, ...HEADINGS.map(headingCell)));
  element("node-table").tBodies[0].replaceChildren(...nodes.map(nodeRow));
  element("pages").hidden = size <= ROWS_PER_PAGE;
  element("previous-rows").disabled = !first;
  element("next-rows").disabled = first + ROWS_PER_PAGE >= size;
  element("rows-caption").textContent = `${format(first + 1)} to ${format(first + nodes.length)} of ${format(size)}`;
}

function showRowOf(node) {
  const row = node === null ? table.first : table.order.indexOf(node);
  showRows(row - (row % ROWS_PER_PAGE));
}
