// Live: the tempo and the beat, large enough to read from behind a kit.
import { clockTime, h, panel, put, setText } from "../lib/dom.js";
import { engine } from "../lib/engine.js";
import { STATES, hasBeat, inputMeter, transport } from "../lib/gauges.js";
import { keyButton } from "../lib/keys.js";
import { api } from "../lib/server.js";
import { plots } from "./live-plots.js";
import { setupPanel } from "./live-setup.js";

const live = engine("live");
const FLASH = { filter: ["brightness(1.6)", "brightness(1.6)"] };
const FLASH_MS = 140;
const CONTROLS = [
  ["tap", "Tap", "t"],
  ["count_in", "Count in", "c"],
  ["beat_one", "Beat one", "b"],
  ["half", "Half", "-"],
  ["double", "Double", "="],
  ["hold", "Hold", "h"],
  ["nudge_earlier", "Earlier", ","],
  ["nudge_later", "Later", "."],
  ["start", "Start clock", "s"],
  ["stop", "Stop clock", "x"],
];

/** One lamp for each beat of the bar; two that swing, for a tracker that knows no bars. */
function beatLights() {
  const row = h("div", { class: "lights", role: "img", "aria-label": "Beat lights" });
  let [length, last] = [4, 0];
  function light(place, lamps, bars) {
    if (row.children.length !== lamps)
      put(
        row,
        Array.from({ length: lamps }, () => h("span")),
      );
    [...row.children].forEach((lamp, index) => {
      lamp.className = `lamp${index + 1 === place ? " on" : ""}${bars && !index ? " first" : ""}`;
      setText(lamp, bars ? String(index + 1) : "");
    });
    row.children[place - 1]?.animate(FLASH, FLASH_MS);
  }
  live.onEvent("beat", ({ time, number, beat_in_bar: place }) => {
    live.at(time, () => {
      if (!place) return light(1 + (number % 2), 2, false);
      length = place === 1 && last > 2 ? last : Math.max(length, place);
      last = place;
      light(place, length, true);
    });
  });
  const darken = () =>
    light(0, row.children.length || length, row.textContent || !row.children.length);
  live.onEvent("state", ({ state }) => hasBeat(state) || darken());
  live.onState(({ running }) => running || darken());
  darken();
  return row;
}

function display() {
  const bpm = h("span", { class: "readout", id: "bpm" });
  const lock = h("span", { id: "lock", role: "status" });
  const [facts, said] = [h("small", { id: "facts" }), h("small", { id: "said" })];
  function show(status) {
    const state = status ? (status.state ?? "running") : "stopped";
    const following = status?.bpm && hasBeat(state);
    setText(bpm, following ? status.bpm.toFixed(1) : "–––");
    bpm.classList.toggle("idle", !following);
    lock.dataset.state = state;
    setText(lock, STATES[state] ?? (status ? "Running" : "Stopped"));
    if (!status) return;
    const lost = Object.values(status.drops).reduce((sum, count) => sum + count, 0);
    const load = `load ${Math.round(100 * status.load)}%`;
    const parts = [live.state.about.name, clockTime(status.time), load, `${lost} dropped`];
    parts.push(...status.troubles);
    setText(facts, parts.filter(Boolean).join(" · "));
  }
  show(null);
  live.onStatus(show);
  live.onState(({ running, starting }) => {
    if (!running) show(null);
    if (starting) said.textContent = "";
  });
  live.onEvent("notice", ({ message }) => (said.textContent = message));
  return h(
    "div",
    { class: "well display" },
    h("div", { class: "tempo" }, bpm, h("b", {}, "BPM")),
    h("div", { class: "beat" }, lock, beatLights()),
    h("div", { class: "foot" }, inputMeter(live), h("div", { class: "row" }, facts, said)),
  );
}

function controls(help) {
  const buttons = CONTROLS.map(([action, label, key]) => {
    const send = () => api("POST", "/live/control", { action });
    // A tap counts when the finger lands. A key, or a screen reader, clicks without one.
    const onclick = (event) => event.detail || send();
    const onpointerdown = (event) => event.button || event.currentTarget.disabled || send();
    return keyButton(label, key, { title: help[action], disabled: true, onclick, onpointerdown });
  });
  const buttonFor = (action) => buttons[CONTROLS.findIndex(([name]) => name === action)];
  const hold = buttonFor("hold");
  live.onState(({ running }) => {
    for (const button of buttons) button.disabled = !running;
    if (!running) hold.ariaPressed = false;
  });
  // A button lights when the engine has heard its control, be it from here or from a pedal.
  live.onEvent("control", ({ action }) => {
    buttonFor(action)?.animate(FLASH, FLASH_MS);
    if (action === "hold")
      hold.ariaPressed = hold.ariaPressed !== "true" && hasBeat(live.status.state);
  });
  live.onEvent("state", ({ state }) => hasBeat(state) || (hold.ariaPressed = false));
  return h(
    "div",
    { class: "controls", role: "group", "aria-label": "The player's controls" },
    buttons,
  );
}

export async function mount(root) {
  const menu = await api("GET", "/menu");
  const setup = setupPanel(menu);
  const composed = async () => api("POST", "/graph/compose", await setup.choices());
  const pending = h("p", { class: "note" });
  const button = transport(live, {
    start: async () => api("POST", "/live/start", await composed()),
    stop: () => api("POST", "/live/stop"),
  });

  // The drum machine can be played with while it runs; other choices need a new start.
  let drumming = false;
  live.onStatus(({ source }) => (drumming = source === "drum machine"));
  live.onState(({ running }) => running || (pending.textContent = ""));
  setup.element.addEventListener("change", async ({ target }) => {
    if (!live.state.running) return;
    const key = ["pattern", "bpm"].find((name) => setup.input[name] === target);
    if (!key || !drumming) {
      pending.textContent = "Stop and start again to use this.";
      return;
    }
    const { name, text } = live.state.about;
    const edited = await api("POST", "/graph/edit", { text, node: "in", key, yaml: target.value });
    await api("POST", "/live/apply", { name, ...edited });
  });

  setup.element.prepend(pending);
  const stage = panel(null, display(), h("div", { class: "pads" }, button, controls(menu.actions)));
  root.append(
    h(
      "div",
      { class: "with-side" },
      h("div", { class: "stack" }, stage, plots(live)),
      setup.element,
    ),
  );
}
