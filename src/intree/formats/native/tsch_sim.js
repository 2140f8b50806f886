// TSCH-Sim runs this as its SIMULATION_SCRIPT_FILE, with `state`. `plan` is defined above.
//
// Years cannot be simulated, so each tree runs for a while, and what it costs each node is
// measured. The life follows from running the plan's rounds at those costs. RPL keeps running
// throughout; with INTREE_FOLLOW_PLAN, each node accepts only its planned parent.

const SINK = 1;
const followsPlan = state.config.INTREE_FOLLOW_PLAN;
const trees = followsPlan ? plan.trees : [{ rounds: plan.rounds }];
const sensors = plan.sensors.map((sensor, index) => ({
    ...sensor,
    node: state.network.get_node(SINK + 1 + index),
    joulesPerRound: [],
}));

const tasks = new Map();

function at(seconds, task) {
    const slot = Math.max(1, Math.round(seconds / plan.slotSeconds));
    if (!tasks.has(slot)) tasks.set(slot, []);
    tasks.get(slot).push(task);
}

function sum(numbers) {
    return numbers.reduce((total, number) => total + number, 0);
}

function parentOf(node) {
    return node.routing.preferred_parent ? node.routing.preferred_parent.neighbor.id : null;
}

function follow(tree) {
    sensors.forEach(({ node }, index) => {
        node.routing.of_nbr_is_acceptable_parent = (candidate) =>
            candidate.neighbor.id === tree.parents[index];
    });
}

function coulombsSpent(node) {
    const slots = (bySize) => sum(Object.values(bySize));
    return (
        plan.coulombs.listen * (node.stats_slots_rx_idle + node.stats_slots_rx_scanning) +
        plan.coulombs.send * slots(node.stats_slots_tx_packet_rx_ack) +
        plan.coulombs.receive * slots(node.stats_slots_rx_packet_tx_ack) +
        plan.coulombs.sendBroadcast * slots(node.stats_slots_tx_packet) +
        plan.coulombs.receiveBroadcast * slots(node.stats_slots_rx_packet)
    );
}

let onPlan = 0;

function measure(tree, from) {
    let before;
    at(from, () => (before = sensors.map(({ node }) => coulombsSpent(node))));
    at(from + plan.measureSeconds, () => {
        const parents = sensors.map(({ node }) => parentOf(node));
        sensors.forEach((sensor, index) => {
            const amperes = (coulombsSpent(sensor.node) - before[index]) / plan.measureSeconds;
            const children = parents.filter((parent) => parent === sensor.node.id).length;
            const besides = sensor.idle + sensor.perChild * children;
            sensor.joulesPerRound.push(amperes * plan.volts * plan.period + besides);
            if (followsPlan && parents[index] === tree.parents[index]) onPlan += 1;
        });
    });
}

// Lehmer's generator, since a script cannot reach the simulator's own.
let seed = 1 + (Math.abs(state.config.SIMULATION_SEED) % 2147483646);

function random() {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
}

// The simulator's own source skips packets while a node has no parent, which would hide losses.
function makePackets({ node, rate }, from, until) {
    const interval = plan.period / rate;
    for (let start = from; start < until; start += interval) {
        const when = start + random() * interval;
        if (when >= until) break;
        at(when, () => {
            for (const bytes of plan.frameBytes) {
                const packet = new state.pkt.Packet(node, SINK, bytes);
                packet.seqnum = ++node.seqnum_generator;
                node.add_app_packet(packet);
            }
        });
    }
}

// The trees run in order, and the last one runs on.
function roundsUntilEmpty({ battery, joulesPerRound }) {
    let left = battery === null ? Infinity : battery;
    let done = 0;
    for (const [index, { rounds }] of trees.entries()) {
        const lasts = left / joulesPerRound[index];
        if (lasts < rounds || index === trees.length - 1) return done + Math.floor(lasts);
        left -= rounds * joulesPerRound[index];
        done += rounds;
    }
}

function report() {
    const lives = sensors.map(roundsUntilEmpty);
    const rounds = lives.reduce((least, life) => Math.min(least, life));
    const made = sum(sensors.map(({ node }) => node.stats_app_num_tx));
    const arrived = sum(sensors.map(({ node }) => node.stats_app_num_endpoint_rx));
    const result = {
        planned_rounds: plan.rounds,
        rounds,
        lifetime_seconds: rounds * plan.period,
        first_empty: sensors[lives.indexOf(rounds)].id,
        delivered: made ? arrived / made : null,
        on_plan: followsPlan ? onPlan / (sensors.length * trees.length) : null,
    };
    const years = (count) => `${((count * plan.period) / (365.25 * 86400)).toPrecision(3)} years`;
    const percent = (share) => `${(Math.floor(1000 * share) / 10).toFixed(1)}%`;
    console.log(`Routes       ${followsPlan ? "the plan's" : "RPL's own"}`);
    console.log(`Simulated    ${years(rounds)}; the plan predicts ${years(plan.rounds)}`);
    console.log(`First empty  ${JSON.stringify(result.first_empty)}`);
    if (made) console.log(`Delivered    ${percent(result.delivered)} of ${made} frames`);
    if (followsPlan) console.log(`On plan      ${percent(result.on_plan)} of parents`);
    console.log(`intree ${JSON.stringify(result)}`);
}

const secondsPerTree = plan.settleSeconds + plan.measureSeconds;
const end = plan.joinSeconds + trees.length * secondsPerTree;
trees.forEach((tree, index) => {
    const start = plan.joinSeconds + index * secondsPerTree;
    if (followsPlan) at(index ? start : 0, () => follow(tree));
    measure(tree, start + plan.settleSeconds);
});
for (const sensor of sensors) {
    if (sensor.rate > 0) makePackets(sensor, plan.joinSeconds, end);
}
at(end + plan.drainSeconds, report);

const callbacks = {};
for (const [slot, due] of tasks) callbacks[slot] = () => due.forEach((task) => task());
return callbacks;
