// The diagram as a panel of a report, with its controls, its tip, and zooming by the mouse.
"use strict";
Report.kinds.diagram = async (section, data) => {
  const { make } = Report;
  const [above, below] = [make("div", { className: "controls" }), make("div", { className: "controls" })];
  const element = make("div", { className: "plot" });
  const remark = make("p", { className: "caption", role: "status" });
  const diagram = Report.diagram(element, data);
  section.append(above, element, below, remark, Report.tip(diagram));
  Report.viewControls(diagram, above);
  Report.timeControls(diagram, below);
  diagram.on("drawn", (scene) => (remark.textContent = scene.remark));
  await diagram.draw();
  const opening = diagram.view.x;

  // A redraw between two clicks hides the double click itself, but each press still knows its count.
  let presses = 0;
  element.addEventListener("mousedown", (event) => (presses = event.detail), true);
  element.addEventListener("click", (event) => {
    if (!event.target.matches(".nsewdrag")) return;
    if (presses === 2) return diagram.show(opening);
    const train = Report.under(diagram, event)?.train;
    if (train === undefined) return;
    diagram.choose(train);
    diagram.draw();
  });
  element.on("plotly_relayout", (change) => {
    if (change["xaxis.autorange"]) diagram.show(diagram.whole());
    else if (Object.keys(change).some((key) => key.includes("axis.range"))) {
      diagram.show([...element.layout.xaxis.range], [...element.layout.yaxis.range]);
    }
  });

  // The page's other panels reach the diagram through this.
  const scrollTo = (train) => (section.scrollIntoView(), diagram.reveal(train));
  Report.diagrams.push({
    ...diagram,
    choose: diagram.reveal,
    reveal: (id) => data.trains.includes(id) && scrollTo(data.trains.indexOf(id)),
    showStairs: data.blocking && (() => ((diagram.view.stairs = 1), scrollTo(diagram.view.chosen))),
  });
};
