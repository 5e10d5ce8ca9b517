// Builds elements. Strings always become text, never markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return put(element, children);
}

/** Replace an element's children. Lists are flattened; null and false are left out. */
export function put(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((c) => c != null && c !== false));
  return element;
}

export const h = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Change text only if it differs, which spares the browser a layout. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export const panel = (title, ...children) =>
  h("div", { class: "panel" }, title && h("h2", {}, title), children);

let fields = 0;
export function field(label, control, hint) {
  control.id ||= `field-${++fields}`;
  const caption = h("label", { for: control.id }, label);
  return h("div", { class: "field" }, caption, control, hint && h("small", {}, hint));
}

export const check = (label, box) => h("label", { class: "check" }, box, label);
export const checkbox = () => h("input", { type: "checkbox" });
export const number = (min, max, more) => h("input", { type: "number", min, max, ...more });
/** Fields side by side, in equal columns. */
export const pair = (...fields) => h("div", { class: "pairs" }, fields);

/** Fill a select with values or [value, label] pairs, keeping the choice if it is still there. */
export function setOptions(select, options, chosen = select.value) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  // A list that is open must not be rebuilt under the user's finger.
  if (select.listed !== (select.listed = JSON.stringify(pairs))) {
    put(select, pairs.map(([value, label]) => h("option", { value: String(value) }, label)));
  }
  if (pairs.some(([value]) => String(value) === String(chosen))) select.value = chosen;
  return select;
}

export function table(headings, rows) {
  const cell = (value) => (value instanceof HTMLTableCellElement ? value : h("td", {}, value));
  const head = h(
    "tr",
    {},
    headings.map((text) => (text ? h("th", { scope: "col" }, text) : h("td"))),
  );
  const body = rows.map((row) => h("tr", {}, row.map(cell)));
  const whole = h("table", {}, h("thead", {}, head), h("tbody", {}, body));
  return h("div", { class: "scroll", tabindex: 0 }, whole);
}

/** A passing message; `level` is info, warning or fault. */
export function toast(message, level = "info") {
  if (document.getElementById("faults").textContent.includes(message)) return;
  const shelf = document.getElementById("toasts");
  for (const old of [...shelf.children]) if (old.textContent === message) old.remove();
  const note = h("p", { class: `note ${level}`, onclick: () => note.remove() }, message);
  shelf.append(note);
  if (shelf.children.length > 3) shelf.firstChild.remove();
  setTimeout(() => note.remove(), level === "info" ? 4000 : 12000);
}

export function addStyles(href) {
  return new Promise((done) => {
    document.head.append(h("link", { rel: "stylesheet", href, onload: done, onerror: done }));
  });
}

/** The value of a colour in booth.css, such as "amber", for drawing on a canvas. */
export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export const clockTime = (seconds) =>
  `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
