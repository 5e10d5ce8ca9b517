// Single-key shortcuts. They go on working while a list or a number has the focus.
import { h, setText, toast } from "./dom.js";
import { api } from "./server.js";

// Keys by the names that the `keys` node has for them: what a browser calls each, and its sign.
const NAMED = {
  space: [" ", "Space"],
  up: ["ArrowUp", "↑"],
  down: ["ArrowDown", "↓"],
  left: ["ArrowLeft", "←"],
  right: ["ArrowRight", "→"],
};
const TEXT = "textarea, input:not([type=range], [type=checkbox], [type=radio], [type=number])";
const AGAIN_MS = 1500;
let byPointer = false; // the focus came from a finger or a mouse, and not from Tab
let table = {};

/** Fetch the terminal's keys. No view is mounted before they have come. */
export const learnKeys = async () => (table = await api("GET", "/keys"));
export const keyFor = (action) => Object.keys(table).find((name) => table[name] === action);

/** Whether the control that has the focus needs this key for itself. */
function keepsKey(target, key) {
  if (target.matches?.(TEXT)) return true;
  const arrow = key.startsWith("Arrow");
  if (target.matches?.("input[type=number]")) return arrow || /^[\d.,+-]$/.test(key);
  if (byPointer) return false;
  if (key === " ") return target.matches?.("button, summary, [type=checkbox], [type=radio]");
  return arrow && target.matches?.("select, input, .scroll");
}

/** Call `action` when a key is pressed, while `owner` is on show and nobody is typing. */
export function onKey(owner, name, action) {
  const key = (NAMED[name]?.[0] ?? name).toLowerCase();
  addEventListener("keydown", (event) => {
    if (event.key?.toLowerCase() !== key || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.defaultPrevented || owner.closest("[hidden]") || keepsKey(event.target, event.key)) return;
    event.preventDefault();
    if (!event.repeat) action(event);
  });
}

/** A key's handler that acts only on a second press while `matters()`, so a stray one does no harm. */
export function twiceWhile(matters, name, label, action) {
  let armedAt = -Infinity;
  return ({ timeStamp }) => {
    const again = timeStamp - armedAt < AGAIN_MS;
    armedAt = again ? -Infinity : timeStamp;
    if (again || !matters()) action();
    else toast(`Press ${name.toUpperCase()} twice for “${label}”.`);
  };
}

function hinted(label, attributes) {
  const [caption, hint] = [h("span", {}, label), h("kbd", { "aria-hidden": "true" })];
  const button = h("button", attributes, caption, hint);
  function showKey(name) {
    const sign = NAMED[name]?.[1] ?? name.toUpperCase();
    setText(hint, sign);
    button.setAttribute("aria-keyshortcuts", NAMED[name]?.[0].trim() || sign);
  }
  return Object.assign(button, { caption, showKey });
}

/** A button that shows its key. The key clicks it, unless `onkey` is given. */
export function keyButton(label, name, { onkey, ...attributes }) {
  const button = hinted(label, attributes);
  button.showKey(name);
  onKey(button, name, onkey ?? (() => button.click()));
  return button;
}

/** A button that one key presses to start, and another to stop. Call `showOn` when `isOn` changes. */
export function switchButton(label, { isOn, isShow = () => false, ...attributes }) {
  const button = hinted(label, attributes);
  const stop = twiceWhile(isShow, keyFor("stop"), "Stop", () => button.click());
  onKey(button, keyFor("start"), () => isOn() || button.click());
  onKey(button, keyFor("stop"), (event) => isOn() && stop(event));
  button.showOn = () => button.showKey(keyFor(isOn() ? "stop" : "start"));
  button.showOn();
  return button;
}

addEventListener("pointerdown", () => (byPointer = true), true);
addEventListener("keydown", ({ key, target }) => {
  if (key === "Tab") byPointer = false;
  const done = key === "Escape" || (key === "Enter" && byPointer && target.matches?.("input"));
  if (done) setTimeout(() => target.blur?.());
});
// A clicked button would keep the focus, and a stray Enter would press it again.
addEventListener("click", (event) => event.detail && event.target.closest?.("button")?.blur());
