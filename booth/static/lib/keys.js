// Single-key shortcuts. They go on working while a list or a number has the focus.
import { h } from "./dom.js";

// Keys by the names that the `keys` node has for them: what a browser calls each, and its sign.
const NAMED = {
  space: [" ", "Space"],
  up: ["ArrowUp", "↑"],
  down: ["ArrowDown", "↓"],
  left: ["ArrowLeft", "←"],
  right: ["ArrowRight", "→"],
};
const TEXT = "textarea, input:not([type=range], [type=checkbox], [type=radio], [type=number])";
let byPointer = false; // the focus came from a finger or a mouse, and not from Tab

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
    if (owner.closest("[hidden]") || keepsKey(event.target, event.key)) return;
    event.preventDefault();
    if (!event.repeat) action(event);
  });
}

/** A button that shows its key. The key clicks it, unless `onkey` is given. */
export function keyButton(label, name, { onkey, ...attributes }) {
  const caption = h("span", {}, label);
  const sign = NAMED[name]?.[1] ?? name.toUpperCase();
  const hint = h("kbd", { "aria-hidden": "true" }, sign);
  const spoken = NAMED[name]?.[0].trim() || sign;
  const button = h("button", { "aria-keyshortcuts": spoken, ...attributes }, caption, hint);
  onKey(button, name, onkey ?? (() => button.click()));
  return Object.assign(button, { caption });
}

addEventListener("pointerdown", () => (byPointer = true), true);
addEventListener("keydown", ({ key, target }) => {
  if (key === "Tab") byPointer = false;
  const done = key === "Escape" || (key === "Enter" && byPointer && target.matches?.("input"));
  if (done) setTimeout(() => target.blur?.());
});
// A clicked button would keep the focus, and a stray Enter would press it again.
addEventListener("click", (event) => event.detail && event.target.closest?.("button")?.blur());
