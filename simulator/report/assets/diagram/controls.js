// The lists and buttons that say what a diagram shows. Each follows the view when that changes.
"use strict";
(() => {
  const { make, choice, clock } = Report;
  const SENSES = [0, 1, -1];
  const SPANS = [[900, "15 min"], [1800, "30 min"], [3600, "1 hour"], [5400, "90 min"], [10800, "3 hours"], [21600, "6 hours"]];

  Report.viewControls = (diagram, parent) => {
    const { view, data } = diagram;
    const list = (label, options, change) => choice(parent, label, options, ({ target }) => change(+target.value));
    const set = (key) => (value) => ((view[key] = value), diagram.draw());
    const lists = {
      corridor: list("Corridor", data.corridors.map((c) => c.name), (i) => ((view.corridor = i), diagram.show(view.x))),
      sense: list("Direction", ["Both", "Down the page", "Up the page"], (i) => set("sense")(SENSES[i])),
      scale: list("Colour by", data.scales.map((s) => s.label), set("scale")),
      behind: list("Compare with", [], set("behind")),
      numbers: list("Numbers", ["Hidden", "Shown"], (i) => set("numbers")(i === 1)),
    };
    if (data.blocking) {
      lists.stairs = list("Blocking-time stairs", ["Hidden", "Chosen train and its neighbours", "All trains in view"], (i) => {
        view.stairs = i;
        return i === 1 ? diagram.reveal(view.chosen) : diagram.draw();
      });
    }
    diagram.on("drawn", () => {
      const days = [...diagram.data.others.map((day) => day.label), "Nothing"];
      if (days.join() !== [...lists.behind.options].map((option) => option.text).join()) {
        lists.behind.replaceChildren(...days.map((text, i) => new Option(text, i)));
      }
      for (const [key, select] of Object.entries(lists)) select.value = key === "sense" ? SENSES.indexOf(view.sense) : +view[key];
    });
    return lists;
  };

  Report.timeControls = (diagram, parent) => {
    const { view } = diagram;
    const whole = diagram.whole();
    const width = () => view.x[1] - view.x[0];
    const moveTo = (start) => diagram.show([start, start + width()], view.y);
    const span = choice(parent, "Window", [...SPANS.map((s) => s[1]), "Whole run", "As zoomed"], () => {
      const [seconds] = SPANS[span.value] ?? [];
      const start = Math.max(whole[0], Math.min((view.x[0] + view.x[1] - seconds) / 2, whole[1] - seconds));
      diagram.show(seconds ? [start, start + seconds] : whole, view.y);
    });
    span.lastChild.disabled = true;
    const slider = make("input", { type: "range", step: "any", oninput: () => moveTo(+slider.value) });
    parent.append(
      make("button", { onclick: () => moveTo(view.x[0] - width() / 2) }, "◀ Earlier"),
      make("label", { className: "stretch" }, `${clock(whole[0] + 60, false)} to ${clock(whole[1] - 60, false)}`, slider),
      make("button", { onclick: () => moveTo(view.x[0] + width() / 2) }, "Later ▶"),
    );
    diagram.on("drawn", () => {
      const found = SPANS.findIndex(([seconds]) => Math.abs(seconds - width()) < 1);
      span.value = view.x.join() === whole.join() ? SPANS.length : found < 0 ? SPANS.length + 1 : found;
      Object.assign(slider, { min: whole[0], max: Math.max(whole[0], whole[1] - width()), value: view.x[0] });
    });
  };
})();
