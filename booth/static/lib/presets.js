import { h, put } from "./dom.js";

/** Fill a select with the built-in presets and the user's own, keeping the choice. */
export function setPresets(select, presets, wanted) {
  const known = presets.some(({ name }) => name === wanted);
  const names = JSON.stringify([presets.map(({ name }) => name), known || wanted]);
  const group = (label, own) => {
    const members = presets.filter((preset) => preset.own === own);
    const options = members.map(({ name }) => h("option", { value: name }, name));
    return members.length > 0 && h("optgroup", { label }, options);
  };
  if (select.listed !== (select.listed = names)) {
    const other = !known && h("option", { value: wanted, disabled: true }, wanted || "A graph of your own");
    put(select, other, group("Your own", true), group("Built in", false));
  }
  select.value = wanted;
}
