// Train numbers along the lines. Each goes at the first place on its train's path that is still free.
"use strict";
(() => {
  const MOST_TRAINS = 160; // with more in view, the numbers would hide the lines
  const CELL_PX = 10;
  const LETTER_PX = 6.2;
  const NAME = "Train numbers";
  const short = (name) => name.replace(/^(.{15}).{2,}$/su, "$1…");

  // Each stretch of a train's path that is in view and long enough for its number, in pixels.
  function* stretches(legs, { departure, arrival }, pixel, length, size) {
    for (let i = 0; i < legs.length; i++) {
      const [x0, y0] = pixel(departure[legs[i].v], legs[i].y0);
      for (let j = i; j < legs.length && legs[j].v - legs[i].v === j - i; j++) {
        if ((legs[j].y1 - legs[j].y0) * (legs[i].y1 - legs[i].y0) < 0) break;
        const [x1, y1] = pixel(arrival[legs[j].v + 1], legs[j].y1);
        const whole = Math.hypot(x1 - x0, y1 - y0);
        if (whole < length && j + 1 < legs.length) continue;
        for (const share of whole > 3 * length ? [0.3, 0.7, 0.5, 0.1, 0.9] : [0.5]) {
          const [x, y] = [x0 + (x1 - x0) * share, y0 + (y1 - y0) * share];
          const [dx, dy] = [(x1 - x0) / whole, (y1 - y0) / whole];
          const inside = (at, reach, most) => Math.abs(reach * length) / 2 + 10 < Math.min(at, most - at);
          if (inside(x, dx, size.width) && inside(y, dy, size.height)) yield { x, y, dx, dy };
        }
        break;
      }
    }
  }

  Report.layers.numbers = (scene) => {
    const { data, view, legs, size } = scene;
    const trains = [...Report.layers.byTrain(legs)];
    const isChosen = ([train]) => view.marked && train === view.chosen;
    const wanted = [...trains.filter(isChosen), ...(trains.length > MOST_TRAINS ? [] : trains.filter((each) => !isChosen(each)))];
    const [sx, sy] = [size.width / (view.x[1] - view.x[0]), size.height / (view.y[0] - view.y[1])];
    const pixel = (time, km) => [(time - view.x[0]) * sx, (km - view.y[1]) * sy];
    const taken = new Set();
    const labels = [];
    for (const [train, own] of view.numbers ? wanted : []) {
      const text = short(data.trains[train]);
      const length = text.length * LETTER_PX + 6;
      for (const { x, y, dx, dy } of stretches(own, data.actual, pixel, length, size)) {
        const cells = [];
        for (let along = -length / 2; along <= length / 2; along += CELL_PX / 2) {
          for (const above of [3, 11]) {
            cells.push(Math.floor((x + dx * along + dy * above) / CELL_PX) * 1000 + Math.floor((y + dy * along - dx * above) / CELL_PX));
          }
        }
        if (cells.some((cell) => taken.has(cell))) continue;
        for (const cell of cells) taken.add(cell);
        labels.push({ text, time: view.x[0] + x / sx, km: view.y[1] + y / sy, slope: [dx / sx, dy / sy] });
        break;
      }
    }
    scene.numbers = labels;
    if (!labels.length) return [];
    const column = (key) => labels.map((label) => label[key]);
    const textfont = { size: 10, color: Report.colours.ink };
    return [{ name: NAME, uid: "numbers", mode: "text", x: column("time"), y: column("km"), text: column("text"), textfont, showlegend: false, hoverinfo: "skip" }];
  };

  // Plotly writes a trace's text level, so each number is turned to its line once it has been drawn.
  Report.turnNumbers = (element, labels, { sx, sy }) =>
    element.querySelectorAll(".tracenumbers text").forEach((text, i) => {
      const [seconds, km] = labels[i]?.slope ?? [1, 0];
      const degrees = (Math.atan2(km * sy, seconds * sx) * 180) / Math.PI;
      text.setAttribute("transform", `rotate(${degrees.toFixed(1)} ${text.getAttribute("x")} ${text.getAttribute("y")}) translate(0 -7)`);
    });
})();
