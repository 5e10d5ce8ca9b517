// Displays that follow an engine.
import { h, setText } from "./dom.js";
import { keyButton } from "./keys.js";

const FLOOR_DB = -60;

export const STATES = {
  listening: "Listening",
  locked: "Locked",
  coasting: "Coasting",
  no_signal: "No signal",
  fault: "Fault",
};

export const hasBeat = (state) => state === "locked" || state === "coasting";

/** A bar of level. `show(dB)` moves it, and gives the figure as text. */
export function levelMeter(label) {
  const cover = h("div");
  const range = { "aria-valuemin": FLOOR_DB, "aria-valuemax": 0 };
  const meter = h(
    "div",
    { class: "meter grow", role: "meter", "aria-label": label, ...range },
    cover,
  );
  meter.show = (level) => {
    const shown = Math.round(Math.min(0, Math.max(FLOOR_DB, level)));
    cover.style.transform = `scaleX(${shown / FLOOR_DB})`;
    meter.ariaValueNow = shown;
    return shown === FLOOR_DB ? "– dB" : `${shown} dB`;
  };
  meter.show(FLOOR_DB);
  return meter;
}

export function inputMeter(engine) {
  const meter = levelMeter("Input level");
  const figure = h("small", { class: "figure" });
  engine.onStatus(({ level_db }) => setText(figure, meter.show(level_db)));
  engine.onState(({ running }) => running || setText(figure, meter.show(FLOOR_DB)));
  return h("div", { class: "row middle" }, h("small", {}, "Input"), meter, figure);
}

/** The start and stop button of a view, on the space bar. */
export function transport(engine, { start, stop, label = "Start" }) {
  let busy = false;
  const button = keyButton(label, " ", { class: "primary", onclick: press });

  function show() {
    const { running, starting } = engine.state;
    button.className = running ? "transport stop" : "transport primary";
    button.ariaDisabled = busy || starting;
    setText(button.caption, running ? "Stop" : busy || starting ? "Starting…" : label);
  }

  async function press() {
    if (busy || engine.state.starting) return;
    busy = true;
    show();
    try {
      await (engine.state.running ? stop() : start());
    } finally {
      busy = false;
      show();
    }
  }

  engine.onState(show);
  return button;
}
