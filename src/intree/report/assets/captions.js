// The facts above and below the map.

function treeFacts() {
  const tree = data.trees[state.tree];
  if (!tree) return [parents.length ? "The tree that comes nearest to fitting, of those tried" : "The plan has no trees"];
  const end = data.rounds[state.tree + 1];
  const first = end - tree.rounds + (data.fractional ? 0 : 1);
  return [
    `Tree ${format(tree.number)} of ${format(data.treeCount)}`,
    first === end ? `round ${format(end)}` : `rounds ${format(Math.max(0, first))} to ${format(end)}`,
    `${count(tree.depth, "hop")} deep`,
    ...(tree.number > 1 ? [`${count(tree.changes, "new parent")} since tree ${format(tree.number - 1)}`] : []),
  ];
}

function nodeFacts() {
  const node = state.node;
  if (node === null) return element("find").value ? ["No node has that name."] : [];
  const facts = [data.names[node]];
  if (sinks.has(node)) facts.push(marks.gateways.has(node) ? "added gateway" : "sink");
  if (marks.relays.has(node)) facts.push("added relay");
  if (marks.upgrades.has(node)) facts.push("upgraded");
  if (parentOf(node) !== node) {
    facts.push(`sends to ${data.names[parentOf(node)]}`, count(routeFrom(node).length - 1, "hop"));
    if (data.forwards) facts.push(`${count(packetsSent()[node], "packet", roughly)} a round`);
  }
  if (isLimited(node)) {
    const battery = energyWithUnit(columns.battery[node]);
    facts.push(totalRounds ? `${(100 * shareLeft(node, currentMoment())).toFixed(1)}% of ${battery} left` : `has ${battery}`);
    if (columns.need) facts.push(`a round takes ${energyWithUnit(columns.need[node])}`);
    if (columns.value) facts.push(`${roughly(columns.value[node])} rounds per added ${data.inJoules ? "joule" : "unit"}`);
  }
  if (columns.cutsOff?.[node]) facts.push(`its loss cuts off ${count(columns.cutsOff[node], "node")}`);
  return facts;
}

function showFacts(id, facts) {
  element(id).replaceChildren(...facts.flatMap((fact) => [" · ", make("span", { className: "word" }, fact)]).slice(1));
}

function showCaptions() {
  showFacts("tree-caption", treeFacts());
  showFacts("node-caption", nodeFacts());
  element("traffic")?.replaceChildren(`traffic, up to ${count(largestOf(packetsSent()), "packet", roughly)} a round`);
}
