// Settings that the server keeps. Every page shows the same ones, and any page may change them.
import { toast } from "./dom.js";
import { api, listen } from "./server.js";

const sections = new Map();

class Shared {
  value = null;
  #topic;
  #confirmed = null;
  #revision = 0;
  #unsent = null;
  #sending = null;
  #listeners = [];

  constructor(topic) {
    this.#topic = topic;
    this.ready = new Promise((done) => this.on(done));
    listen("contact", () => (this.#revision = 0)); // it may be another server now
    listen(topic, (latest) => this.take(latest));
  }

  /** Call `listener` with the settings, now and after each change. */
  on(listener) {
    this.#listeners.push(listener);
    if (this.value) listener(this.value);
  }

  /** Show a change at once, and send it. Changes made meanwhile go together, in order. */
  change(changes) {
    this.#unsent = { ...this.#unsent, ...changes };
    this.#sending ??= this.#send();
    this.#tell({ ...this.value, ...changes });
    return this.#sending;
  }

  /** Resolves once the server has every change. */
  async sent() {
    await this.#sending;
  }

  /** Keep a control and a setting alike. An empty field is null. */
  bind(control, key, read = usualReader(control)) {
    const property = control.type === "checkbox" ? "checked" : "value";
    let typing = false;
    const show = (value) => {
      if (!typing) control[property] = value[key] ?? "";
    };
    if (control.matches(TYPED)) control.addEventListener("input", () => (typing = true));
    control.addEventListener("blur", () => (typing = false));
    control.addEventListener(control.type === "range" ? "input" : "change", () => {
      typing = false;
      if (control.required && control.value === "") show(this.value);
      else this.change({ [key]: read(control[property]) });
    });
    this.on(show);
    return control;
  }

  /** The server's word. While a change is on its way, an older echo must not pull a slider back. */
  take(latest) {
    if (latest.revision < this.#revision) return;
    [this.#confirmed, this.#revision] = [latest, latest.revision];
    if (!this.#sending) this.#tell(latest);
  }

  #tell(value) {
    this.value = value;
    for (const listener of this.#listeners) listener(value);
  }

  async #send() {
    while (this.#unsent) {
      const changes = this.#unsent;
      this.#unsent = null;
      try {
        this.take(await api("POST", `/${this.#topic}`, changes));
      } catch (error) {
        toast(error.message, "fault");
      }
    }
    this.#sending = null;
    this.#tell(this.#confirmed);
  }
}

const TYPED = "input:not([type=range], [type=checkbox])";

function usualReader({ type }) {
  if (type === "checkbox") return Boolean;
  const kind = ["number", "range"].includes(type) ? Number : String;
  return (text) => (text === "" ? null : kind(text));
}

export function shared(topic) {
  if (!sections.has(topic)) sections.set(topic, new Shared(topic));
  return sections.get(topic);
}
