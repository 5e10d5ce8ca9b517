// The page's view of a graph that runs in one of the server's engines.
import { toast } from "./dom.js";
import { listen } from "./server.js";

const engines = new Map();
const CLOCK_MEMORY = 45; // ticks; about three seconds

class Engine {
  state = { running: false, starting: false, error: null, troubles: [], about: null };
  status = null;
  #name;
  #zeros = [];

  constructor(name) {
    this.#name = name;
    listen(`${name}.state`, (state) => {
      if (!state.running) this.#zeros = [];
      this.state = state;
    });
    listen(`${name}.tick`, ({ status }) => {
      this.status = status;
      this.#zeros = [...this.#zeros.slice(-CLOCK_MEMORY), performance.now() - 1000 * status.time];
    });
    // Faults have a place of their own, and Live shows its warnings in its display.
    const warns = ({ level }) => level === "warning" && name !== "live";
    this.onEvent("notice", (notice) => warns(notice) && toast(notice.message, "warning"));
  }

  onState(listener) {
    listen(`${this.#name}.state`, listener);
  }

  /** About fifteen times a second. */
  onStatus(listener) {
    listen(`${this.#name}.tick`, ({ status }) => listener(status));
  }

  /** Each event of one type, as the log has it. */
  onEvent(type, listener) {
    listen(`${this.#name}.tick`, ({ events }) => {
      for (const event of events) if (event.type === type) listener(event);
    });
  }

  /** Call `action` when the stream reaches `time`, in seconds. */
  at(time, action) {
    // News can be late but never early, so the earliest is the truest.
    const wait = Math.min(...this.#zeros) + 1000 * time - performance.now();
    setTimeout(() => this.state.running && action(), wait);
  }
}

export function engine(name) {
  if (!engines.has(name)) engines.set(name, new Engine(name));
  return engines.get(name);
}
