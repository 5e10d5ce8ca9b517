// Graph: the drawing, the controls and the YAML are three faces of one text.
import { field, h, panel, put, toast } from "../lib/dom.js";
import { engine } from "../lib/engine.js";
import { transport } from "../lib/gauges.js";
import { setPresets } from "../lib/presets.js";
import { api, listen } from "../lib/server.js";
import { shared } from "../lib/shared.js";
import { nodeControls } from "./graph-controls.js";
import { diagram } from "./graph-diagram.js";
import { editor } from "./graph-editor.js";

const [live, show, draft] = [engine("live"), shared("show"), shared("draft")];
const TYPING_PAUSE_MS = 350;
const KINDS = ["audio", "spectrum", "curve", "events"];

export async function mount(root) {
  const [{ presets }] = await Promise.all([api("GET", "/menu"), show.ready, draft.ready]);
  let [nodes, chosen, sound] = [[], draft.value.node, false];
  let drawn = null; // the last text that was sound
  let timer;
  const name = () => (draft.value.text === null ? show.value.name : draft.value.name);
  /** A text that is not the show's own is a draft. */
  const keep = (given = name()) =>
    draft.change({ text: text.text === show.value.text && given === show.value.name ? null : text.text, name: given });
  const text = editor(() => {
    clearTimeout(timer);
    timer = setTimeout(check, TYPING_PAUSE_MS);
    keep();
  });
  const drawing = diagram((node) => draft.change({ node }));
  const [problem, standing] = [
    h("div", { id: "graph-problem", role: "status" }),
    h("small", { id: "standing" }),
  ];
  const [heading, about, settings] = [h("h2"), h("small"), h("div", { class: "settings" })];
  const applyButton = h("button", { onclick: apply, title: "Ctrl+Enter" }, "Apply");
  const discardButton = h("button", { onclick: () => draft.change({ text: null }) }, "Discard");
  const isApplied = () => show.value.text === text.text;

  function showStanding() {
    applyButton.disabled = isApplied() || !sound;
    discardButton.hidden = isApplied();
    const same = live.state.running ? "This is running." : "This is what Live will start.";
    standing.textContent = isApplied() ? same : "A draft: it is not applied yet.";
  }

  const shownNode = () => nodes.find(({ id }) => id === chosen) ?? nodes[0];

  function showControls() {
    const node = shownNode();
    drawing.mark(node.id);
    text.mark({ chosen: node.line });
    put(heading, node.id, h("small", {}, ` ${node.type}`));
    about.textContent = [
      node.help,
      ...node.outputs.map((port) => `Its ${port.name}: ${port.format}.`),
    ].join(" ");
    put(
      settings,
      nodeControls(node, (key, change) => turn({ node: node.id, key, ...change })),
    );
  }

  /** Check the text, and draw it if it is sound. Controls in use are left in the user's hand. */
  async function check({ keepControls = false } = {}) {
    const asked = text.text;
    const answer = await api("POST", "/graph/check", { text: asked });
    if (asked !== text.text) return;
    const { line, message } = answer.problem ?? {};
    const link =
      line && h("button", { class: "link", onclick: () => text.goTo(line) }, `Line ${line}`);
    put(problem, message && h("p", { class: "note fault" }, link, message));
    text.mark({ bad: line });
    sound = !message;
    drawing.element.classList.toggle("stale", !sound);
    if (sound) {
      [nodes, drawn] = [answer.nodes, asked];
      drawing.draw(nodes);
      if (keepControls) drawing.mark(shownNode().id);
      else showControls();
    }
    showStanding();
  }

  /** Make the text the show's own, by one of the routes that do so. */
  async function send(route, more) {
    const sent = text.text;
    const answer = await api("POST", route, { name: name(), text: sent, ...more });
    show.take(answer);
    if (text.text === sent) await draft.change({ text: null });
  }

  function apply() {
    return send("/live/apply");
  }

  // A fader moves faster than the server answers, so only its latest place waits its turn.
  const waiting = new Map();
  let [turning, heard] = [false, false];
  async function turn(change) {
    waiting.set(`${change.node}.${change.key}`, change);
    if (turning) return;
    turning = true;
    heard = isApplied() || (heard && drawn === show.value.text); // a bad value leaves the last good one playing
    try {
      for (const [target, { slid, ...next }] of waiting) {
        waiting.delete(target);
        const light = slid && isApplied() && live.state.running;
        text.text = (await api("POST", "/graph/edit", { text: text.text, ...next })).text;
        await check({ keepControls: true });
        if (sound && light) await send("/live/turn", next);
        else if (sound && heard) await apply();
      }
    } finally {
      keep();
      turning = false;
    }
  }

  /** Show the draft, or else the show's text, whichever page changed it. */
  function follow() {
    const wanted = draft.value.text ?? show.value.text;
    if (!turning && wanted !== text.text) {
      text.text = wanted;
      check();
    }
    if (chosen !== (chosen = draft.value.node) && nodes.length) showControls();
    showStanding();
  }

  async function save(overwrite = false) {
    const saved = await api("POST", "/graph/save", {
      name: saveName.value,
      text: text.text,
      overwrite,
    });
    if (saved.exists) return confirm(`Replace your preset ${saved.name}?`) && save(true);
    if (isApplied()) await send("/live/apply", { name: saved.name });
    else keep(saved.name);
    toast(`Saved as ${saved.path}`);
  }

  const preset = h("select");
  const saveName = h("input", {
    placeholder: "my-rig",
    onkeydown: ({ key }) => key === "Enter" && save(),
  });
  async function openPreset() {
    if (!isApplied() && !confirm("Open it, and lose your draft?")) return;
    const graph = await api("POST", "/graph/compose", { preset: preset.value });
    if (graph.name.endsWith(".yaml")) saveName.value = graph.name.slice(0, -".yaml".length);
    await draft.change(graph);
  }
  const stop = () => api("POST", "/live/stop");
  const button = transport(live, { label: "Run", start: () => send("/live/start"), stop, keys: false, isOn: () => show.value.running });
  text.element.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) apply();
  });

  const withButton = (label, control, caption, onclick) => {
    const made = field(label, control);
    made.append(h("button", { onclick: () => onclick() }, caption));
    made.classList.add("chooser", "grow");
    return made;
  };
  const legend = h(
    "div",
    { class: "row legend" },
    KINDS.map((kind) => h("small", { class: kind }, kind)),
  );
  const files = h(
    "div",
    { class: "row" },
    withButton("Preset", preset, "Open", openPreset),
    withButton("Save as", saveName, "Save", save),
  );
  const parts = {
    running: h("div", { class: "row middle" }, button, applyButton, discardButton, standing),
    drawing: panel("Signal path", h("div", { class: "well scroll" }, drawing.element), legend),
    node: panel(null, heading, settings, about),
    source: panel(null, text.element, problem, files),
  };
  for (const [area, part] of Object.entries(parts)) part.style.gridArea = area;
  root.append(h("div", { class: "patch" }, Object.values(parts)));

  setPresets(preset, presets, name() || presets[0].name);
  listen("menu", (menu) => setPresets(preset, menu.presets, preset.value));
  for (const section of [show, draft]) section.on(follow);
  show.on(button.show);
  live.onStatus(({ node_loads }) => root.hidden || drawing.showLoads(drawn === show.value.text ? node_loads : {}));
  live.onState(({ running }) => {
    if (!running) drawing.showLoads({});
    showStanding();
  });
}
