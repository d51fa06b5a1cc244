// Blocking a length of line, or limiting its speed, for a span of time.
"use strict";
(() => {
  const { clock } = Report;
  const { field, number, element } = Desk;
  const SENSES = [["Both", 0], ["Down the page", 1], ["Up the page", -1]];
  const USUAL_S = 900;
  let band = null;

  // `x` is in seconds and `y` in km on the axis.
  Desk.showBand = (box) => {
    band = box;
    element("band").hidden = !box;
    if (!box) return;
    const { x, y } = Desk.diagram.view;
    const percent = (value, from, to) => Math.min(100, Math.max(0, ((value - from) / (to - from)) * 100));
    const [[left, right], [top, bottom]] = [box.x.map((time) => percent(time, ...x)), box.y.map((km) => percent(km, y[1], y[0]))];
    Object.assign(element("band").style, { left: `${left}%`, width: `${right - left}%`, top: `${top}%`, height: `${bottom - top}%` });
  };

  // A corridor may run over several lines, and against their direction. Each line needs its own edit.
  function places([top, bottom], sense) {
    const byLine = new Map();
    for (const { line, m0, m1, y0, y1 } of Desk.diagram.stretches()) {
      if (Math.min(bottom, y1) <= Math.max(top, y0)) continue;
      const ends = [Math.max(top, y0), Math.min(bottom, y1)].map((km) => Math.round(m0 + ((m1 - m0) * (km - y0)) / (y1 - y0)));
      const { from_m = Infinity, to_m = -Infinity } = byLine.get(line) ?? {};
      const direction = sense && { direction: sense * (m1 - m0) > 0 ? "down" : "up" };
      byLine.set(line, { line, from_m: Math.min(from_m, ...ends), to_m: Math.max(to_m, ...ends), ...direction });
    }
    return [...byLine.values()];
  }

  function between([top, bottom]) {
    const touched = Desk.diagram.stretches().filter(({ y0, y1 }) => y0 < bottom && y1 > top);
    const name = Desk.diagram.stationName;
    return touched.length ? `Between ${name(touched[0].from)} and ${name(touched.at(-1).to)}` : "There is no track here.";
  }

  Desk.restrict = (box) => {
    const stretches = Desk.diagram.stretches();
    const [first, last] = [stretches[0].y0, stretches.at(-1).y1];
    box ??= { x: [Desk.now, Desk.now + USUAL_S], y: [first, stretches[0].y1] };
    const low = Math.min(Math.max(first, Math.round(box.y[0] * 10) / 10), last - 0.1);
    const km = [low, Math.min(last, Math.max(low + 0.1, Math.round(box.y[1] * 10) / 10))].map((value) => number(+value.toFixed(3), { min: "" }));
    const start = Math.max(0, Math.round(box.x[0] / 60) * 60);
    const times = [start, Math.max(start + 60, Math.round(box.x[1] / 60) * 60)].map((time) => Desk.time(clock(time, false)));
    const sense = Desk.list(SENSES, ([words]) => words);
    sense.selectedIndex = SENSES.findIndex(([, value]) => value === Desk.diagram.view.sense);
    const speed = number("", { required: false, min: 1, placeholder: "Blocked" });
    const [where, go] = [Desk.make("p", ""), Desk.submit("")];
    const given = () => ({ x: times.map((input) => Desk.seconds(input.value)), y: km.map((input) => input.valueAsNumber).sort((a, b) => a - b) });

    function follow() {
      where.textContent = between(given().y);
      go.textContent = speed.value ? "Set the limit" : "Block the line";
      if ([...km, ...times].every((input) => input.validity.valid)) Desk.showBand(given());
    }

    async function act() {
      const kind = speed.value ? { edit: "speed_limit", speed_kmh: speed.valueAsNumber } : { edit: "blockage" };
      const edits = places(given().y, sense.item()[1]).map((place) => ({ ...kind, ...place, start: times[0].value, end: times[1].value }));
      if (!edits.length) return Desk.emit("refused", { lines: [`That is no length of this corridor. Give two places from km ${first} to km ${last}.`] });
      if (await Desk.edit(...edits)) Desk.goHome();
    }

    const zoom = Desk.button("Zoom to this", () => {
      const { x, y } = band;
      Desk.goHome();
      if (x[0] < x[1] && y[0] < y[1]) Desk.show(x, [y[1], y[0]]);
    });
    const form = Desk.form(act, where, field("From km", km[0], "half"), field("To km", km[1], "half"), field("Start", times[0], "half"), field("End", times[1], "half"),
      field("Direction", sense, "half"), field("Speed limit (km/h)", speed, "half"), go, zoom);
    form.oninput = follow;
    Desk.showPanel({
      draw: () => form.isConnected || Desk.fillPanel(Desk.heading("Block the line, or set a limit"), form, Desk.soft("Leave the speed empty to block the line.")),
      leave: () => Desk.showBand(null),
    });
    follow();
    return form;
  };

  element("restrict").onclick = () => Desk.restrict().querySelector("input").select();
  Desk.on("drawn", () => Desk.showBand(band));
})();
