// The song's spectrograms with its bars over them. A press goes to a bar, and a drag loops bars.
import { h, put } from "../lib/dom.js";

const [DRAG_PIXELS, LINE_PIXELS, NUMBER_PIXELS] = [6, 7, 34];

export const barStart = (song, bar) => song.beats[song.lines[Math.min(bar, song.lines.length) - 1]];
export const barAt = (song, seconds) =>
  Math.max(1, song.lines.slice(0, -1).findLastIndex((beat) => song.beats[beat] <= seconds + 0.01) + 1);

export function timeline({ onBar, onLoop }) {
  const strips = ["Song", "Drums", "Band"].map((name) => {
    const image = h("img", { alt: `Spectrogram of the ${name.toLowerCase()}`, draggable: "false" });
    return { name, image, element: h("div", { class: "strip" }, image, h("b", {}, name)) };
  });
  const [head, region] = [h("div", { class: "head" }), h("div", { class: "region", hidden: true })];
  const bars = h("div", { class: "bars", "aria-hidden": "true" });
  const element = h("div", { class: "timeline" }, strips.map((strip) => strip.element), bars, region, head);
  let [song, downX, dragged] = [null, null, null];
  const length = () => song.frames / song.sample_rate;
  const share = (seconds) => 100 * Math.min(1, seconds / length());

  function barUnder(x) {
    const { left, width } = element.getBoundingClientRect();
    return barAt(song, (length() * (x - left)) / width);
  }

  /** Where bars are narrow, only every second, fourth or eighth has a line or a number. */
  function drawBars() {
    if (!song || !element.clientWidth) return;
    const count = song.lines.length - 1;
    const every = (pixels) => 2 ** Math.max(0, Math.ceil(Math.log2((pixels * count) / element.clientWidth)));
    const [lined, numbered] = [every(LINE_PIXELS), every(NUMBER_PIXELS)];
    put(bars, song.lines.slice(0, -1).map((beat, index) =>
      index % lined === 0 && h("i", { style: `left: ${share(song.beats[beat])}%` }, index % numbered === 0 && String(index + 1))));
  }

  element.onpointerdown = (event) => {
    downX = event.clientX;
    element.setPointerCapture(event.pointerId);
  };
  element.onpointermove = ({ clientX }) => {
    if (downX === null || Math.abs(clientX - downX) < DRAG_PIXELS) return;
    dragged = [barUnder(downX), barUnder(clientX)].sort((a, b) => a - b);
  };
  element.onpointercancel = () => (downX = dragged = null);
  element.onpointerup = ({ clientX }) => {
    const [loop, pressed] = [dragged, downX !== null];
    downX = dragged = null;
    if (loop) onLoop(loop);
    else if (pressed) onBar(barUnder(clientX));
  };
  new ResizeObserver(drawBars).observe(element);

  return {
    element,
    open(latest) {
      song = latest;
      for (const { name, image } of strips) image.src = `${song.address}/${name.toLowerCase()}.png`;
      drawBars();
    },
    show(seconds, chosenLoop) {
      const loop = dragged ?? chosenLoop;
      head.style.left = `${share(seconds)}%`;
      region.hidden = !loop;
      if (!loop) return;
      const [from, to] = [share(barStart(song, loop[0])), share(barStart(song, loop[1] + 1))];
      region.style.cssText = `left: ${from}%; width: ${to - from}%`;
    },
  };
}
