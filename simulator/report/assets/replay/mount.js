// The track plan with its controls, for a report or the desk. With a day, it replays that.
"use strict";
// With `clock: false` it has no controls for the time, and only `setTime` moves that.
Report.replay = (element, data, { clock: ownClock = true } = {}) => {
  const { make, choice, clock } = Report;
  const SPEEDS = [1, 5, 10, 30, 60, 120, 300];
  const CLOSE = { plan: 22, map: 500 }; // the scales at which a station is shown
  const LARGE = 600; // lengths of track. A whole network reads better on the map
  const views = ["plan", "map"].filter((name) => data.views[name]).map((name) => Report.shapes(data, name));
  const day = data.day && Report.replayedDay(data.day);
  const canvas = make("canvas", { tabIndex: 0, role: "img", ariaLabel: "Track plan. The arrows move it, and plus and minus zoom." });
  const [controls, tip] = [make("div", { className: "controls" }), make("div", { className: "tip", hidden: true })];
  const view = Report.planView(canvas, redraw);
  let [time, signal, targets, waiting, timed] = [day?.span[0], undefined, [], false, () => {}];
  element.append(controls, make("div", { className: "track-plan" }, canvas), legend(), tip);
  const rows = views[0].whole.bottom - views[0].whole.top;
  if (ownClock && views.length === 1 && rows < 8) canvas.parentNode.style.height = `${34 * (rows + 4)}px`;

  function redraw() {
    if (waiting) return;
    waiting = true;
    queueMicrotask(() => {
      waiting = false;
      const [[width, height], ratio] = [view.size(), devicePixelRatio];
      Object.assign(canvas, { width: width * ratio, height: height * ratio });
      const context = canvas.getContext("2d");
      context.scale(ratio, ratio);
      targets = Report.paintPlan(context, { shapes: view.shapes, day, time, signal, place: view.placer(), scale: view.scale, width, height });
    });
  }

  function legend() {
    const colours = Report.planColours;
    const keys = Object.entries(data.day?.services ?? {}).filter(([, colour]) => colour !== Report.colours.grey);
    if (day) keys.push(["Route set", colours.route], ["Stop", colours.stop], ["Caution", colours.caution], ["Proceed", colours.proceed]);
    if (day?.mostWaiting) keys.push(["People waiting", colours.crowd]);
    if (views[0].ofKind.critical.length) keys.push(["Critical section", colours.critical]);
    const key = ([text, colour]) => {
      const swatch = make("span", { className: "swatch" });
      swatch.style.background = colour;
      return make("span", {}, swatch, text);
    };
    return make("p", { className: "key" }, ...[...keys, ["Platform", colours.platform]].map(key));
  }

  // The places to go to. A plan too long to read opens at the first after "Everything".
  const places = choice(controls, "Show", [], () => go());
  let boxes = [];
  function go() {
    const n = places.selectedIndex;
    view.show(boxes[n], n ? Math.max(CLOSE[view.shapes.view], view.scaleFor(boxes[0])) : undefined);
  }
  function open(shapes) {
    view.shapes = shapes;
    const critical = new Map(shapes.ofKind.critical.map((shape) => [shapes.label(shape), shapes.extent([shape])]));
    const stations = shapes.stations.toSorted((a, b) => a.name.localeCompare(b.name));
    const largest = stations.reduce((a, b) => (b.platforms.length > a.platforms.length ? b : a), stations[0]);
    const all = [["Everything", shapes.whole], ...critical, ...stations.map(({ name, box }) => [name, box])];
    boxes = all.map(([, box]) => box);
    places.replaceChildren(...all.map(([name], n) => new Option(name, n)));
    const crowded = shapes.view === "plan" && view.scaleFor(shapes.whole) < 7;
    places.selectedIndex = !crowded ? 0 : critical.size ? 1 : Math.max(0, boxes.indexOf(largest?.box));
    go();
  }
  const opening = views.length > 1 && views[0].ofKind.track.length > LARGE ? 1 : 0;
  if (views.length > 1) {
    const which = choice(controls, "View", ["Track plan", "Map"], () => open(views[which.selectedIndex]));
    which.selectedIndex = opening;
  }
  const button = (text, ariaLabel, onclick) => make("button", { type: "button", ariaLabel, onclick }, text);
  controls.append(button("−", "Zoom out", () => view.zoom(1 / 1.5)), button("+", "Zoom in", () => view.zoom(1.5)));

  function setTime(seconds) {
    time = seconds;
    timed();
    redraw();
  }

  if (day && ownClock) {
    const [min, max] = [Math.floor(day.span[0]), Math.ceil(day.span[1])];
    let playing = null;
    const play = button("Play", null, () => {
      const turn = (playing = playing ? null : {});
      play.textContent = playing ? "Pause" : "Play";
      if (playing && time >= max) time = min;
      let last = performance.now();
      requestAnimationFrame(function frame() {
        if (!turn || playing !== turn) return;
        const seconds = Math.min(1, (performance.now() - last) / 1000) * SPEEDS[speed.selectedIndex];
        last = performance.now();
        setTime(Math.min(time + seconds, max));
        if (time < max) requestAnimationFrame(frame);
        else play.click();
      });
    });
    play.className = "play";
    controls.append(play);
    const speed = choice(controls, "Speed", SPEEDS.map((times) => `${times}×`), () => {});
    speed.selectedIndex = SPEEDS.indexOf(30);
    const slider = make("input", { type: "range", min, max, ariaLabel: "Time of the replay", oninput: () => setTime(+slider.value) });
    const shown = make("output", {});
    controls.append(make("label", { className: "stretch" }, shown, slider));
    timed = () => (slider.ariaValueText = shown.value = clock((slider.value = time)));
    setTime(data.day.opens);
  }

  canvas.addEventListener("pointermove", ({ offsetX, offsetY, clientX, clientY }) => {
    const gap = ({ at }) => Math.hypot(at[0] - offsetX, at[1] - offsetY);
    const found = targets.filter((target) => gap(target) < 12).sort((a, b) => gap(a) - gap(b))[0];
    Object.assign(tip, { hidden: !found, textContent: found?.text ?? "" });
    Object.assign(tip.style, { left: `${Math.min(clientX + 14, innerWidth - tip.offsetWidth - 8)}px`, top: `${clientY + 14}px` });
    if (signal !== (signal = found?.signal)) redraw();
  });
  canvas.onpointerleave = () => (tip.hidden = true);
  new ResizeObserver(redraw).observe(canvas);
  open(views[opening]);
  return (element.replay = { setTime, day, shapes: views[0] });
};

Report.kinds.replay = (section, data) => Report.replay(section, data);
