// The mouse on the diagram. A click chooses an event, and a drag marks track, moves now, or pans.
"use strict";
(() => {
  const surface = Desk.element("surface");
  const LEAST_DRAG_PX = 6;
  let [drag, clicked] = [null, {}];
  Desk.on("changed", () => (clicked = {}));

  // Where lines lie on each other, as in a station, each click at the same place takes the next train.
  function trainUnder(event) {
    const { scene } = Desk.diagram;
    if (!(Math.hypot(event.clientX - clicked.x, event.clientY - clicked.y) < LEAST_DRAG_PX)) clicked = { x: event.clientX, y: event.clientY, trains: [] };
    const lines = scene.lines.map((line) => ({ ...line, x: line.x.map((time, i) => (clicked.trains.includes(line.legs[i].train) ? null : time)) }));
    let found = Report.under({ ...Desk.diagram, scene: { ...scene, lines } }, event);
    if (found?.train === undefined) [found, clicked.trains] = [Report.under(Desk.diagram, event), []];
    clicked.trains.push(found?.train);
    return found ?? {};
  }

  function click(event) {
    const { train, visit } = trainUnder(event);
    if (train === undefined) return Desk.chosen && Desk.goHome();
    const [{ time }, { arrival, departure }] = [Desk.diagram.locate(event), Desk.data.actual];
    Desk.choose(train, visit, time < (arrival[visit] + departure[visit]) / 2 ? "arrival" : "departure");
  }

  function marked(event) {
    const { view, locate } = Desk.diagram;
    const within = (value, ends) => Math.min(Math.max(value, Math.min(...ends)), Math.max(...ends));
    const { time, km } = locate(event);
    const ordered = (...ends) => ends.sort((a, b) => a - b);
    return { x: ordered(drag.at.time, within(time, view.x)), y: ordered(drag.at.km, within(km, view.y)) };
  }

  surface.addEventListener("pointerdown", (event) => {
    if (!Desk.diagram?.scene || event.button > 1) return;
    const kind = event.target.closest("#now-line") ? "now" : event.shiftKey || event.button ? "pan" : "mark";
    drag = { kind, from: event, at: Desk.diagram.locate(event), moved: false };
    surface.setPointerCapture(event.pointerId);
  });

  surface.addEventListener("pointermove", (event) => {
    if (!drag) return;
    drag.moved ||= Math.hypot(event.clientX - drag.from.clientX, event.clientY - drag.from.clientY) >= LEAST_DRAG_PX;
    if (!drag.moved) return;
    const [{ time, km }, { x }] = [Desk.diagram.locate(event), Desk.diagram.view];
    if (drag.kind === "now") Desk.setNow(Math.min(Math.max(Math.round(time), Math.ceil(x[0])), Math.floor(x[1])), { passing: true });
    else if (drag.kind === "pan") Desk.pan(drag.at.time - time), Desk.moveAlong(1, km, drag.at.km - km);
    else Desk.showBand(marked(event));
  });

  surface.addEventListener("pointerup", (event) => {
    if (!drag) return;
    if (!drag.moved) click(event);
    else if (drag.kind === "now") Desk.setNow(Desk.now);
    else if (drag.kind === "mark") Desk.restrict(marked(event));
    drag = null;
  });

  surface.addEventListener("pointercancel", () => ((drag = null), Desk.showBand(null)));
  surface.addEventListener("dblclick", (event) => Report.under(Desk.diagram, event)?.train === undefined && Desk.showNow());

  surface.addEventListener("wheel", (event) => {
    event.preventDefault();
    const { time, km, sx } = Desk.diagram.locate(event);
    const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? 30 : 1));
    if (event.ctrlKey || event.metaKey) Desk.moveAlong(1.002 ** down, km);
    else if (event.shiftKey || Math.abs(across) > Math.abs(down)) Desk.pan((across || down) / sx);
    else Desk.zoom(1.002 ** down, time);
  }, { passive: false });
})();
