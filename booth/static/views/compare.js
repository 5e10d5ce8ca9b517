// Compare: every tracker hears the same input.
import { check, checkbox, clockTime, colour, field, h, number, pair, panel, put, setOptions, setText } from "../lib/dom.js";
import { engine } from "../lib/engine.js";
import { STATES, inputMeter, transport } from "../lib/gauges.js";
import { inputChooser } from "../lib/inputs.js";
import { plot, span } from "../lib/plot.js";
import { Refusal, api, listen } from "../lib/server.js";
import { shared } from "../lib/shared.js";
import { batchPanel } from "./compare-batch.js";
import { earlierResults, showResults } from "./compare-results.js";

const [compare, trial] = [engine("compare"), shared("trial")];
const COLOURS = ["amber", "blue", "green", "violet", "red", "text"];
const [TEST_S, WINDOW_S, REDRAW_S] = [30, 120, 0.25];
const expectedBpm = () => compare.state.about?.expected_bpm;

function card(name, index) {
  const ink = colour(COLOURS[index % COLOURS.length]);
  const [bpm, off, facts] = [h("div", { class: "readout" }), h("b"), h("small")];
  const title = h("h2", { style: `--ink: ${ink}` }, name);
  const element = h("div", { class: "well card", "data-tracker": name }, title, bpm, off, facts);
  let points, beats, state;
  function show() {
    const last = points.at(-1)?.[1];
    setText(bpm, last?.toFixed(1) ?? "–––");
    bpm.classList.toggle("idle", !last);
    const apart = last && expectedBpm() ? last - expectedBpm() : null;
    const size = Math.abs(apart);
    off.className = size <= 1 ? "good" : size <= 4 ? "fair" : "poor";
    setText(
      off,
      apart === null
        ? ""
        : `${size.toFixed(1)} ${size < 0.05 ? "off" : apart > 0 ? "fast" : "slow"}`,
    );
    setText(facts, state ? `${STATES[state]} · ${beats} beats` : "");
  }
  function clear() {
    [points, beats, state] = [[], 0, null];
    show();
  }
  const own = (type, take) => compare.onEvent(type, (event) => event.node === name && take(event));
  own("tempo", (event) => {
    points.push([event.emitted, event.bpm]);
    if (points[1]?.[0] < event.emitted - WINDOW_S) points.shift();
  });
  own("beat", () => beats++);
  own("state", (event) => (state = event.state));
  clear();
  return { element, ink, show, clear, points: () => points };
}

function readings(trackers) {
  const cards = trackers.map(card);
  const [elapsed, guide] = [h("small", { id: "elapsed" }), colour("dim")];
  let now = 0;
  const canvas = plot("Each tracker's tempo over time", ({ pen, axes, line }) => {
    const [end, expected] = [Math.max(now, TEST_S), expectedBpm()];
    const tempi = cards.flatMap(({ points }) => points().map(([, bpm]) => bpm));
    const range = span(expected ? [expected, ...tempi] : tempi, 6, [80, 160]);
    axes([Math.max(0, end - WINDOW_S), end], range, { xLabel: clockTime });
    for (const { points, ink } of cards) line(points(), ink);
    pen.setLineDash([4, 6]);
    if (expected)
      line(
        [
          [0, expected],
          [end, expected],
        ],
        guide,
        1,
      );
  });
  function show() {
    const length = compare.state.about?.duration_s;
    setText(elapsed, clockTime(now) + (length ? ` of ${clockTime(length)}` : ""));
    for (const each of cards) each.show();
    canvas.redraw();
  }
  compare.onStatus(({ time }) => {
    if (Math.abs(time - now) < REDRAW_S) return;
    now = time;
    show();
  });
  compare.onState(({ starting }) => {
    now = starting ? 0 : (compare.status?.time ?? 0);
    if (starting) for (const each of cards) each.clear();
    show();
  });
  const meter = inputMeter(compare);
  meter.append(elapsed);
  meter.prepend(startButton());
  return panel(
    null,
    meter,
    h(
      "div",
      { class: "cards" },
      cards.map(({ element }) => element),
    ),
    canvas,
  );
}

function chosenInput({ input, mic, pattern, bpm, file }) {
  if (input === "file" && !file) throw new Refusal("Add a file first.");
  const choices = {
    drums: { type: "drum_machine", pattern, bpm },
    file: { type: "file", name: file },
  };
  return choices[input] ?? { type: "mic", device: mic };
}

function startButton() {
  async function start() {
    const { expected_bpm, duration_s, lowpass, fast } = trial.value;
    const input = chosenInput(trial.value);
    await api("POST", "/compare/start", { input, expected_bpm: expected_bpm ?? input.bpm ?? null, duration_s, lowpass, fast });
  }
  return transport(compare, { start, stop: () => api("POST", "/compare/stop") });
}

function setup(patterns, lowpassHz) {
  const expected = trial.bind(number(10, 1000, { step: "any", placeholder: "optional" }), "expected_bpm");
  const lengths = setOptions(h("select"), [[TEST_S, `${TEST_S} seconds`], ["", "Until I stop"]]);
  return panel(
    null,
    inputChooser(trial, patterns),
    pair(field("Expected BPM", expected), field("Test", trial.bind(lengths, "duration_s", (text) => Number(text) || null))),
    h("div", { class: "row" },
      check(`Low-pass ${lowpassHz / 1000} kHz`, trial.bind(checkbox(), "lowpass")),
      check("Full speed", trial.bind(checkbox(), "fast"))),
  );
}

export async function mount(root) {
  const [names, { patterns }] = await Promise.all([api("GET", "/compare"), api("GET", "/menu"), trial.ready]);
  const summary = h("div", { class: "stack", id: "summary" });
  const clear = () => put(summary, h("small", {}, "They appear here when a test ends."));
  clear();
  compare.onState(({ starting }) => starting && clear());
  listen("compare.results", (results) => compare.state.running || showResults(summary, results));
  root.append(
    h("div", { class: "with-side" }, readings(names.trackers), setup(patterns, names.lowpass_hz)),
    panel("Results", summary),
    batchPanel(names),
    earlierResults(),
  );
}
