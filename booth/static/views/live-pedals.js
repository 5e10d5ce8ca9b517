// Pedals and pads: choose a control, then press the one that is to have it.
import { field, h, panel, put, setOptions, setText } from "../lib/dom.js";
import { api, listen } from "../lib/server.js";
import { shared } from "../lib/shared.js";
import { LABELS } from "./live-controls.js";

const rig = shared("rig");

export function pedalPanel() {
  const action = setOptions(h("select"), Object.entries(LABELS));
  const [list, news] = [h("div", { id: "pedals" }), h("p", { class: "note", id: "learning", "aria-live": "polite" })];
  let learning = null;
  const button = h("button", { onclick: () => api("POST", "/pedals/learn", { action: learning ? null : action.value }) });
  listen("pedals", ({ action: wanted, listening, problem }) => {
    learning = wanted;
    setText(button, learning ? "Cancel" : "Assign");
    const asking = listening ? `Press the pedal or pad for “${LABELS[learning]}”.` : "Opening the MIDI inputs…";
    setText(news, learning ? asking : (problem ?? ""));
  });

  function line(port, message, does) {
    const others = Object.entries(rig.value.pedals[port]).filter(([each]) => each !== message);
    const onclick = () => rig.change({ pedals: { ...rig.value.pedals, [port]: Object.fromEntries(others) } });
    const name = LABELS[does] ?? does;
    return h("div", { class: "row middle" },
      h("span", { class: "grow" }, name, " ", h("small", {}, `${message} of ${port}`)),
      h("button", { onclick, "aria-label": `Free ${message} from ${name}` }, "Free"));
  }

  let shown;
  rig.on(({ pedals }) => {
    if (shown === (shown = JSON.stringify(pedals))) return;
    put(list, Object.entries(pedals).map(([port, map]) => Object.entries(map).map((entry) => line(port, ...entry))));
  });
  const chooser = field("Control", action);
  chooser.append(button);
  chooser.classList.add("chooser");
  return panel("Pedals and pads", chooser, news, list);
}
