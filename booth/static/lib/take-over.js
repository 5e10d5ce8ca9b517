// The first release kept its picks in the browser. A booth that has none of its own takes them.
import { api } from "./server.js";

const NAMES = ["preset", "input", "device", "port"];

export async function handOverPicks() {
  let picks;
  try {
    picks = NAMES.map((name) => [name, localStorage.getItem(`beatgraph.1.${name}`) ?? ""]);
  } catch {
    return; // storage is turned off
  }
  if (picks.some(([, value]) => value)) await api("POST", "/rig/take-over", Object.fromEntries(picks));
}
