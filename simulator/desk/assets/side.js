// The panel beside the diagram shows one thing at a time, and the late trains when there is no other.
// A refusal stands above it until the next change.
"use strict";
(() => {
  const { make, element, button } = Desk;
  const MOST_LISTED = 100;
  let shown = null;

  // A panel has `draw`, which fills it in, and may have `leave`.
  Desk.showPanel = (panel) => {
    if (shown !== panel) shown?.leave?.();
    shown = panel;
    dismiss();
    element("side").scrollTop = 0;
    return panel.draw();
  };
  Desk.isShown = (panel) => shown === panel;
  Desk.fillPanel = (...children) => Desk.refill(element("panel"), ...children);
  Desk.goHome = () => Desk.showPanel(home);
  Desk.warnings = () => Desk.state.warnings.map((text) => make("p", "warning", text[0].toUpperCase() + text.slice(1).replace(/\.?$/, ".")));

  // With a log, nothing more can be done for a train that has finished.
  const isOver = (train) => Desk.data.actual.arrival[Desk.data.visits.first[train + 1] - 1] <= (Desk.state.log?.now ?? -Infinity);

  function lateRow([train, seconds]) {
    const timed = Desk.callsOf(train).slice(1).filter((v) => Desk.data.visits.stop[v] || v + 1 === Desk.data.visits.first[train + 1]);
    const worst = timed.find((v) => Desk.lateness(v, "arrival") > seconds - 0.01) ?? timed.at(-1);
    const name = button(Desk.data.trains[train], () => Desk.choose(train, worst, "arrival", { reveal: true }), { className: "plain", name: `train ${Desk.data.ids[train]}` });
    const row = Desk.row(name, Desk.diagram.stationAt(worst), Report.duration(seconds));
    row.cells[1].className = "";
    return Object.assign(row, isOver(train) && { className: "finished", title: "It has finished its run" });
  }

  const home = {
    draw() {
      const { trains, worst_s } = Desk.state.late;
      const late = trains.map((train, i) => [train, worst_s[i]]).sort((a, b) => isOver(a[0]) - isOver(b[0]) || b[1] - a[1]);
      const table = Desk.table(["Train", "Latest at", "Late by"], late.slice(0, MOST_LISTED).map(lateRow));
      table.querySelectorAll("th")[1].className = "";
      Desk.fillPanel(make("h2", "", "Late trains"), late.length ? table : Desk.soft("No train arrives a minute late."),
        late.length > MOST_LISTED && Desk.soft(`And ${late.length - MOST_LISTED} more.`), ...Desk.warnings());
    },
  };

  function dismiss() {
    const drawn = Desk.refusal?.cycle?.length;
    Desk.refusal = null;
    Desk.refill(element("refusal"));
    element("refusal").hidden = true;
    if (drawn) Desk.draw();
  }
  Desk.dismiss = dismiss;

  Desk.on("refused", (refusal) => {
    const { lines, step = [], cycle = [] } = (Desk.refusal = refusal);
    const waits = cycle.filter((wait) => !wait.own).length;
    const paragraphs = (some) => some.map((line) => make("p", "", line));
    Desk.refill(Object.assign(element("refusal"), { hidden: false }),
      make("div", "heading", make("h2", "", step.length ? `Refused: ${step.join(". ")}` : "Not done"), Desk.closer("Dismiss", dismiss)),
      ...paragraphs(lines.slice(0, 1)), waits > 0 && make("ol", "", ...lines.slice(1, 1 + waits).map((line) => make("li", "", line))),
      ...paragraphs(lines.slice(1 + waits)));
    element("side").scrollTop = 0;
    const events = cycle.map((wait) => wait.waits);
    return events.length && Desk.bringIntoView(events.map(Desk.timeOf), events.map((event) => event.station));
  });

  Desk.on("changing", dismiss);
  Desk.on("state", (before) => {
    if (before && before.revision !== Desk.state.revision) dismiss();
    return (shown ??= home).draw(before);
  });
})();
