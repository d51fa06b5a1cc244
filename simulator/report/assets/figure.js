// A figure given as plotly JSON, whose clock axes are ticked afresh at every zoom.
"use strict";
Report.kinds.figure = async (section, { traces, layout }) => {
  const element = section.appendChild(Report.make("div", { className: "plot" }));
  element.style.height = `${layout.height}px`;
  const clocks = Object.keys(layout).filter((key) => layout[key]?.clock);

  for (const trace of traces) {
    const onClock = (letter) => clocks.includes((trace[`${letter}axis`] ?? letter).replace(letter, `${letter}axis`));
    const letter = ["x", "y"].find((l) => onClock(l) && trace[l]);
    if (!letter || trace.hoverinfo || trace.hovertext) continue;
    trace.hovertext = trace[letter].map((seconds) => Report.clock(seconds));
    trace.hovertemplate = (trace.hovertemplate ?? "%{x}, %{y}").replaceAll(`%{${letter}}`, "%{hovertext}");
  }
  await Report.plot(element, traces, layout);

  let ticked;
  function tick() {
    const update = {};
    for (const key of clocks) {
      const pixels = key[0] === "x" ? element.clientWidth : 2 * layout.height;
      const ticks = Report.clockTicks(element.layout[key].range ?? [0, 3600], pixels);
      for (const name in ticks) update[`${key}.${name}`] = ticks[name];
    }
    if (ticked === (ticked = JSON.stringify(update))) return;
    return Plotly.relayout(element, update);
  }
  if (clocks.length) {
    element.on("plotly_relayout", tick);
    await tick();
  }
};
