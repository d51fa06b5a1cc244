// What lies under the pointer, and the tip that says so. Plotly finds only the corners of a line.
"use strict";
(() => {
  const { clock, duration, word, make } = Report;
  const REACH_PX = 7;

  function nearestLeg(lines, { time, km, sx, sy }) {
    let [nearest, leg] = [REACH_PX, null];
    for (const { x, y, legs } of lines) {
      for (let i = 0; i < x.length - 1; i++) {
        if (x[i] === null || x[i + 1] === null) continue;
        const [ax, dx] = [(x[i] - time) * sx, (x[i + 1] - x[i]) * sx];
        if (ax > nearest || ax + dx < -nearest) continue;
        const [ay, dy] = [(y[i] - km) * sy, (y[i + 1] - y[i]) * sy];
        const along = Math.min(1, Math.max(0, -(ax * dx + ay * dy) / (dx * dx + dy * dy || 1)));
        const gap = Math.hypot(ax + along * dx, ay + along * dy);
        if (gap < nearest) [nearest, leg] = [gap, legs[i]];
      }
    }
    return leg;
  }

  function legInWords(diagram, { v }, { visits, actual }) {
    const call = (at, event) => {
      const planned = visits[`planned_${event}_s`][at];
      const late = actual[event][at] - planned;
      const against = Math.abs(late) >= 1 ? ` (${duration(Math.abs(late))} ${late > 0 ? "late" : "early"}), planned ${clock(planned)}` : "";
      return `${diagram.stationName(word(visits.station, at))} ${clock(actual[event][at])}${against}`;
    };
    return `from ${call(v, "departure")}\nto ${call(v + 1, "arrival")}`;
  }

  // Null, or `text` with whichever there is of the `train`, the nearer `visit`, and the `shaded` thing.
  Report.under = (diagram, event) => {
    const { data, scene } = diagram;
    const at = diagram.locate(event);
    if (!at?.inside) return null;
    const leg = nearestLeg(scene.lines, at);
    if (leg) {
      const visit = Math.abs(at.km - leg.y0) <= Math.abs(at.km - leg.y1) ? leg.v : leg.v + 1;
      return { train: leg.train, visit, leg, text: `${diagram.title(leg.train)}\n${legInWords(diagram, leg, data)}` };
    }
    const behind = scene.behind && !scene.behind.day.plan && nearestLeg([scene.behind], at);
    if (behind) {
      const day = { ...data, ...scene.behind.day };
      return { text: `${day.trains[behind.train]} · ${day.label}\n${legInWords(diagram, behind, day)}` };
    }
    const holds = (box) => box.x0 <= at.time && at.time <= box.x1 && (at.km - box.y0) * (at.km - box.y1) <= 0;
    const block = scene.boxes.find(holds);
    if (block) {
      const span = `${clock(block.x0)} to ${clock(block.x1)} (${duration(block.x1 - block.x0)})`;
      return { train: block.train, text: `${diagram.title(block.train)}\nblock of signal ${word(data.blocking.signal, block.row)}\n${span}` };
    }
    const shaded = scene.shaded.find(holds)?.thing;
    if (!shaded) return null;
    const when = [["from", shaded.start], ["until", shaded.end]].flatMap(([side, time]) => (Number.isFinite(time) ? [`${side} ${clock(time)}`] : []));
    const where = `km ${(shaded.from_m / 1000).toFixed(1)} to ${(shaded.to_m / 1000).toFixed(1)}, ${shaded.direction ?? "both directions"}`;
    return { shaded, text: `${shaded.label}\n${where}\n${when.join(" ") || "all day"}` };
  };

  // `surface` is the element that the pointer moves over.
  Report.tip = (diagram, surface = diagram.element) => {
    const tip = make("div", { className: "tip", hidden: true });
    surface.addEventListener("mousemove", (event) => {
      const found = !event.buttons && Report.under(diagram, event);
      tip.hidden = !found;
      surface.classList.toggle("on-train", found?.train !== undefined);
      if (!found) return;
      tip.textContent = found.text;
      tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
      tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
    });
    for (const name of ["mouseleave", "pointerdown"]) surface.addEventListener(name, () => (tip.hidden = true));
    return tip;
  };
})();
