// The part of a track plan that is in view, and moving it by the mouse and the keys.
"use strict";
Report.planView = (canvas, redraw) => {
  const ROW_PX = [12, 34]; // the least and the most between two tracks of the plan
  const view = { shapes: null, x: 0, y: 0, scale: 1 };
  const size = () => [canvas.clientWidth, canvas.clientHeight];

  // The map has one scale. The plan's rows keep apart until all of it is in view.
  function yScale() {
    if (view.shapes.view === "map") return view.scale;
    const { top, bottom } = view.shapes.whole;
    const fits = size()[1] / (bottom - top + 3);
    return Math.min(ROW_PX[1], Math.max(fits, Math.min(2 * view.scale, ROW_PX[1]), Math.min(view.scale * 6, ROW_PX[0])));
  }

  function placer() {
    const [[width, height], down] = [size(), yScale()];
    return ([x, y]) => [width / 2 + (x - view.x) * view.scale, height / 2 + (y - view.y) * down];
  }

  function scaleFor({ left, right, top, bottom }) {
    const [width, height] = size();
    const across = (width - 60) / (right - left || 1);
    return view.shapes.view === "map" ? Math.min(across, (height - 60) / (bottom - top || 1)) : across;
  }

  function show(box, scale = scaleFor(box)) {
    Object.assign(view, { x: (box.left + box.right) / 2, y: (box.top + box.bottom) / 2, scale });
    const { top, bottom } = view.shapes.whole;
    if (view.shapes.view === "plan" && (bottom - top + 2) * yScale() < size()[1]) view.y = (top + bottom) / 2 - 0.3;
    redraw();
  }

  function move(right, down) {
    Object.assign(view, { x: view.x + right / view.scale, y: view.y + down / yScale() });
    redraw();
  }

  // About a point, in pixels from the middle.
  function zoom(by, right = 0, down = 0) {
    move(right, down);
    view.scale = Math.min(Math.max(view.scale * by, scaleFor(view.shapes.whole) / 2), view.shapes.view === "map" ? 20000 : 400);
    move(-right, -down);
  }

  const zoomAt = (by, event) => zoom(by, event.offsetX - size()[0] / 2, event.offsetY - size()[1] / 2);
  let held = null;
  canvas.onpointerdown = (event) => (canvas.setPointerCapture(event.pointerId), (held = event));
  canvas.onpointerup = canvas.onpointercancel = () => (held = null);
  canvas.addEventListener("pointermove", (event) => held && (move(held.clientX - event.clientX, held.clientY - event.clientY), (held = event)));
  canvas.ondblclick = (event) => zoomAt(event.shiftKey ? 0.5 : 2, event);
  // The wheel scrolls the page until the plan has been clicked.
  canvas.addEventListener("wheel", (event) => {
    if (document.activeElement !== canvas) return;
    event.preventDefault();
    zoomAt(event.deltaY < 0 ? 1.25 : 0.8, event);
  }, { passive: false });
  const KEYS = {
    ArrowLeft: () => move(-120, 0), ArrowRight: () => move(120, 0), ArrowUp: () => move(0, -60), ArrowDown: () => move(0, 60),
    "+": () => zoom(1.5), "=": () => zoom(1.5), "-": () => zoom(1 / 1.5), 0: () => show(view.shapes.whole),
  };
  canvas.onkeydown = (event) => {
    if (!KEYS[event.key] || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    KEYS[event.key]();
  };

  return Object.assign(view, { placer, scaleFor, show, zoom, size });
};
