// Draws a graph from top to bottom, with its ports and each node's load.
import { put, setText, svg } from "../lib/dom.js";

const NODE = { width: 164, height: 46 };
const [GAP_X, GAP_Y, LANE, EDGE] = [16, 32, 6, 12];

/** Rows of boxes. A wire that passes a row gets a lane in it, so that it crosses no node. */
function layOut(nodes) {
  const [rows, boxes, wires] = [[], new Map(), []];
  const place = (box) => (rows[box.row] ??= []).push(box) && box;
  for (const node of nodes) {
    const feeders = node.inputs.flatMap(({ links }) => links.map(([id]) => boxes.get(id)));
    const row = Math.max(-1, ...feeders.map((box) => box.row)) + 1;
    const box = place({ node, row, width: NODE.width, above: [] });
    boxes.set(node.id, box);
    node.inputs.forEach(({ links, kind }, input) => {
      for (const [id, port] of links) {
        const path = [boxes.get(id)];
        while (path.at(-1).row < row - 1) {
          path.push(place({ row: path.at(-1).row + 1, width: LANE, above: [path.at(-1)] }));
        }
        box.above.push(path.at(-1));
        const output = path[0].node.outputs.findIndex(({ name }) => name === port);
        wires.push({ from: path[0], lanes: path.slice(1), to: box, output, input, kind });
      }
    });
  }
  const widthOf = (row) => row.reduce((sum, box) => sum + box.width + GAP_X, -GAP_X);
  const width = Math.max(...rows.map(widthOf)) + 2 * EDGE;
  const pull = ({ above }) =>
    above.reduce((sum, box) => sum + box.x + box.width / 2, 0) / (above.length || 1);
  rows.forEach((row, index) => {
    let x = (width - widthOf(row)) / 2;
    for (const box of row.sort((a, b) => pull(a) - pull(b))) {
      Object.assign(box, { x, y: EDGE + index * (NODE.height + GAP_Y) });
      x += box.width + GAP_X;
    }
  });
  const height = rows.length * (NODE.height + GAP_Y) - GAP_Y + 2 * EDGE;
  return { boxes: [...boxes.values()], wires, width, height };
}

const portX = (index, ports) => (NODE.width * (index + 0.5)) / ports.length;

function drawWire({ from, lanes, to, output, input, kind }) {
  let [x, y] = [from.x + portX(output, from.node.outputs), from.y + NODE.height];
  let d = `M${x} ${y}`;
  const bend = (toX, toY) =>
    (d += `C${x} ${y + GAP_Y / 2} ${toX} ${toY - GAP_Y / 2} ${toX} ${toY}`);
  for (const lane of lanes) {
    bend(lane.x + LANE / 2, lane.y);
    [x, y] = [lane.x + LANE / 2, lane.y + NODE.height];
    d += `V${y}`;
  }
  bend(to.x + portX(input, to.node.inputs), to.y);
  return svg("path", { d, class: `wire ${kind}` });
}

/** A wire that runs back up the graph goes round the outside. */
function drawLoops(boxes) {
  return boxes.flatMap((to) =>
    to.node.inputs.map(({ loop, kind }, input) => {
      const from = loop && boxes.find(({ node }) => node.id === loop[0]);
      if (!from) return null;
      const output = from.node.outputs.findIndex(({ name }) => name === loop[1]);
      const start = `M${from.x + portX(output, from.node.outputs)} ${from.y + NODE.height}v${LANE}`;
      const end = `V${to.y - GAP_Y / 2 - LANE}H${to.x + portX(input, to.node.inputs)}V${to.y}`;
      return svg("path", { d: `${start}H${EDGE / 2}${end}`, class: `wire loop ${kind}` });
    }),
  );
}

function drawPorts(ports, y, labelY) {
  return ports.map(({ name, kind, format }, index) => [
    svg(
      "circle",
      { cx: portX(index, ports), cy: y, r: 5, class: `port ${kind}` },
      svg("title", {}, `${name}: ${format ?? kind}`),
    ),
    ports.length > 1 &&
      svg("text", { x: portX(index, ports), y: labelY, class: "port-name" }, name),
  ]);
}

const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

export function diagram(onChoose) {
  const element = svg("svg", { role: "group", "aria-label": "The graph" });
  const drawn = new Map();

  function drawNode({ node, x, y }) {
    const load = svg("text", { x: NODE.width - 9, y: 20, class: "load" });
    const bar = svg("rect", { x: 1, y: NODE.height - 4, height: 3, width: 0, class: "load-bar" });
    const choose = () => onChoose(node.id);
    const group = svg(
      "g",
      {
        class: "node",
        transform: `translate(${x} ${y})`,
        tabindex: 0,
        role: "button",
        "aria-label": `${node.id}, ${node.type}`,
        onclick: choose,
        onkeydown: (event) => event.key === "Enter" && choose(),
      },
      svg("rect", { ...NODE, rx: 7, class: "body" }),
      svg("text", { x: 10, y: 20, class: "id" }, shortened(node.id, 11)),
      svg("text", { x: 10, y: 36, class: "type" }, node.type),
      load,
      bar,
      drawPorts(node.inputs, 0, -8),
      drawPorts(node.outputs, NODE.height, NODE.height + 15),
    );
    drawn.set(node.id, { group, load, bar });
    return group;
  }

  return {
    element,
    draw(nodes) {
      const { boxes, wires, width, height } = layOut(nodes);
      drawn.clear();
      element.setAttribute("viewBox", `0 0 ${width} ${height}`);
      element.style.cssText = `max-width: ${width}px; min-width: ${0.7 * width}px`;
      put(element, wires.map(drawWire), drawLoops(boxes), boxes.map(drawNode));
    },
    mark(chosen) {
      for (const [id, { group }] of drawn) group.setAttribute("aria-pressed", id === chosen);
    },
    /** The figure is the node's share of one core; the bar, its share of the whole graph's work. */
    showLoads(loads) {
      const total = Object.values(loads).reduce((sum, load) => sum + load, 0);
      for (const [id, { load, bar }] of drawn) {
        const text = id in loads ? `${(100 * loads[id]).toFixed(1)}%` : "";
        if (text !== load.textContent)
          bar.setAttribute("width", ((NODE.width - 2) * loads[id]) / total || 0);
        setText(load, text);
      }
    },
  };
}
