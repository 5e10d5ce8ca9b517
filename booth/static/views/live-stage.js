// Stage mode: nothing but the display and the controls, on a screen that stays awake.
import { h, setText } from "../lib/dom.js";
import { onKey } from "../lib/keys.js";

const onStage = () => location.hash === "#stage";

/** Browsers give a wake lock only to localhost and HTTPS. Elsewhere a playing video does it. */
function keeperAwake(holder) {
  let lock = null;
  const canvas = h("canvas", { width: 2, height: 2 });
  const video = h("video", { class: "awake", playsinline: true, "aria-hidden": "true" });
  video.muted = true;
  return async (wanted) => {
    lock?.release();
    lock = wanted ? await navigator.wakeLock?.request("screen").catch(() => null) : null;
    if (!wanted || lock) {
      video.remove();
      return;
    }
    holder.prepend(video);
    video.srcObject ??= canvas.captureStream();
    canvas.getContext("2d").fillRect(0, 0, 2, 2);
    video.play().catch(() => {}); // it was taken away before it began
  };
}

export function stageButton(root) {
  const keepAwake = keeperAwake(root);
  const button = h("button", { class: "to-stage", onclick: toggle });

  function toggle() {
    // An iPhone has no full screen, and a browser may refuse it; the page is filled all the same.
    if (!onStage()) document.documentElement.requestFullscreen?.().catch(() => {});
    location.hash = onStage() ? "#live" : "#stage";
  }

  function update() {
    document.body.classList.toggle("on-stage", onStage());
    setText(button, onStage() ? "Leave stage" : "Stage mode");
    if (!onStage() && document.fullscreenElement) document.exitFullscreen();
    keepAwake(onStage() && !document.hidden);
  }

  addEventListener("hashchange", update);
  document.addEventListener("visibilitychange", update); // a hidden page loses its lock
  onKey(root, "escape", () => onStage() && toggle());
  update();
  return button;
}
