// The diagram on the desk: its size, what is in view, and the keeping of both up to date.
"use strict";
(() => {
  const { element, button } = Desk;
  const [LEAST_SPAN_S, LEAST_KM] = [120, 0.5];
  const MARGIN_PX = 22;
  const SPAN_S = 5400; // at the opening, unless the traffic is too dense for it
  let [drawing, again] = [null, false];

  function roomForNames() {
    const pen = Object.assign(document.createElement("canvas").getContext("2d"), { font: `11px ${getComputedStyle(document.body).fontFamily}` });
    return 10 + Math.max(...Desk.data.names.map(([, name]) => pen.measureText(Desk.shortName(`${name}  000.0`)).width));
  }

  // Shortly before the first train in a window is late, when there is still something to be done.
  function beforeTrouble(from, to) {
    const { planned, late_s } = Desk.data;
    const late = planned.departure.filter((time, v) => time >= from && time <= to && Desk.lateness(v, "departure") >= late_s);
    return late.length ? Math.max(0, late.reduce((a, b) => Math.min(a, b)) - 240) : (from + to) / 2 - Desk.opening * 0.2;
  }

  Desk.makeDiagram = () => {
    const [left, board] = [Math.round(roomForNames()), element("board")];
    let size = [board.clientWidth, board.clientHeight]; // kept, since asking makes the browser lay out the page
    new ResizeObserver(() => `${size}` !== `${(size = [board.clientWidth, board.clientHeight])}` && Desk.draw()).observe(board);
    const area = () => ({ l: left, t: MARGIN_PX, w: Math.max(1, size[0] - left - MARGIN_PX), h: Math.max(1, size[1] - 2 * MARGIN_PX) });
    const diagram = Report.diagram(element("plot"), Desk.data, { paint: Desk.paint, area, spare: 0 });
    const { under, over } = Desk.layers;
    diagram.layers = [...under, ...diagram.layers, ...over];
    Report.viewControls(diagram, element("view-controls"));
    const zooms = [["−", "Zoom out", 1.5], ["+", "Zoom in", 1 / 1.5]];
    element("view-controls").append(Desk.make("div", "buttons",
      ...zooms.map(([sign, ariaLabel, by]) => button(sign, () => Desk.zoom(by), { ariaLabel, title: ariaLabel })),
      button("Whole day", () => Desk.show(diagram.whole(), null))));
    const tip = document.body.appendChild(Report.tip(diagram, element("surface")));
    diagram.on("drawn", () => (tip.hidden = true)); // something else may now be under the pointer
    diagram.on("drawn", fitSurface);

    const [from, to] = Desk.data.window ?? diagram.whole();
    Desk.opening = Math.min(SPAN_S, to - from);
    Desk.now = Desk.firstNow(Math.floor(beforeTrouble(from, to) / 60) * 60);
    diagram.view.x = Desk.around(Desk.now, Desk.opening);
    return diagram;
  };

  function fitSurface(scene) {
    const { view, pixel } = Desk.diagram;
    const [[left, top], [right, bottom]] = [pixel(view.x[0], view.y[1]), pixel(view.x[1], view.y[0])];
    Object.assign(element("surface").style, { left: `${left}px`, top: `${top}px`, width: `${right - left}px`, height: `${bottom - top}px` });
    element("remark").textContent = scene.remark;
    Desk.emit("drawn");
  }

  // However many parts of the page ask for it at one time, it is drawn once.
  Desk.draw = () => {
    again = true;
    drawing ??= Desk.busy((async () => {
      await Promise.resolve(); // lets the other listeners of the same event have their say first
      try {
        while (again) {
          again = false;
          await Desk.diagram.draw();
        }
      } finally {
        drawing = null;
      }
    })());
    return drawing;
  };

  // A window with more of the future in it than of the past, within the day if it fits.
  Desk.around = (time, span) => {
    const [first, last] = Desk.diagram?.whole() ?? [Desk.data.planned.departure.reduce((a, b) => Math.min(a, b)) - 60, Infinity];
    const start = Math.min(time, Math.max(first, time - span * 0.3));
    return span >= last - first && time >= first && time <= last ? [first, first + span] : [start, start + span];
  };

  Desk.span = () => Desk.diagram.view.x[1] - Desk.diagram.view.x[0];
  Desk.show = (x, y = Desk.diagram.view.y) => (Object.assign(Desk.diagram.view, { x, y }), Desk.draw());
  Desk.showNow = () => Desk.show(Desk.around(Desk.now, Desk.opening), null);

  Desk.pan = (seconds) => {
    const [{ x }, [first, last]] = [Desk.diagram.view, Desk.diagram.whole()];
    const by = Math.max(Math.min(0, first - x[1] + Desk.span() / 4), Math.min(seconds, Math.max(0, last - x[0] - Desk.span() / 4)));
    return Desk.show([x[0] + by, x[1] + by]);
  };

  Desk.zoom = (factor, about) => {
    const [{ x }, [first, last]] = [Desk.diagram.view, Desk.diagram.whole()];
    const centre = about ?? (x[0] <= Desk.now && Desk.now <= x[1] ? Desk.now : (x[0] + x[1]) / 2);
    const by = Math.max(LEAST_SPAN_S, Math.min(Desk.span() * factor, (last - first) * 1.5)) / Desk.span();
    return Desk.show(x.map((end) => centre + (end - centre) * by));
  };

  // Along the line: scales the view about a km and moves it by so many, within the corridor.
  Desk.moveAlong = (factor, about, by = 0) => {
    const { view } = Desk.diagram;
    const [bottom, top] = Report.axes.wholeCorridor(Desk.data.corridors[view.corridor]);
    const [low, high] = view.y ?? [bottom, top];
    const length = Math.min(bottom - top, Math.max(LEAST_KM, (low - high) * factor));
    const start = Math.min(bottom - length, Math.max(top, about - ((about - high) * length) / (low - high) + by));
    return Desk.show(view.x, [start + length, start]);
  };

  // Brings events into view if they are not, on the corridor that has most of their stations.
  Desk.bringIntoView = (times, stations) => {
    const { view } = Desk.diagram;
    const holds = Desk.data.corridors.map(({ places }) => stations.filter((id) => places.some((place) => place[1] === id)).length);
    if (holds[view.corridor] < Math.max(...holds)) Object.assign(view, { corridor: holds.indexOf(Math.max(...holds)), y: null });
    const [from, to] = [Math.min(...times), Math.max(...times)];
    if (from >= view.x[0] && to <= view.x[1]) return Desk.draw();
    const span = Math.max(Desk.span(), (to - from) * 1.2);
    return Desk.show([(from + to - span) / 2, (from + to + span) / 2], null);
  };

  Desk.on("state", Desk.draw);
})();
