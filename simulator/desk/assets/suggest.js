// "Suggest": the automatic dispatcher's progress, and its advice to accept a change at a time.
"use strict";
(() => {
  const { clock } = Report;
  const { make, button, element, field, soft } = Desk;
  const LIMITS_S = [5, 20, 60, 300];
  const objective = Desk.list(["delay", "passengers"], (key) => (key === "delay" ? "Delay" : "Disutility"));
  const limit = Desk.list(LIMITS_S, (seconds) => (seconds < 60 ? `${seconds} s` : `${seconds / 60} min`));
  limit.selectedIndex = 1;
  const again = Desk.form(search, field("Least", objective), field("Within", limit), Desk.submit("Search again", { className: "" }));
  const bar = Report.make("progress", { ariaLabel: "Time searched" });
  const [said, stop] = [soft(""), button("Stop", () => Desk.busy(Desk.ask("stop", { job: "suggest" })), { name: "first" })];
  const minutes = (value) => Desk.figure("total_delay_min", value);

  function search() {
    Desk.dismiss();
    return Desk.send("suggest", { objective: objective.item(), time_limit_s: limit.item(), now: Math.round(Desk.now) });
  }

  function show({ train, station, time_s }) {
    const v = Desk.rowOf({ train, station });
    if (v === undefined) return;
    Object.assign(Desk.diagram.view, { chosen: Desk.trainOf(train), marked: true });
    Desk.bringIntoView([time_s, Desk.data.actual.departure[v]], [station]);
  }

  function advice({ number, changes, before, after, finished, now_s, is_current }) {
    const ended = !finished && soft("The search ended early, so a longer one may do better.");
    const stale = !is_current && make("p", "warning", "The plan has changed since this search.");
    if (!changes.length) return [stale, make("p", "", `It found nothing better to do from ${clock(now_s, false)} on.`), ended];
    const open = changes.flatMap((change, i) => (change.accepted ? [] : [i]));
    const accept = (text, places, more) => button(text, () => Desk.change("accept", { search: number, advice: places }), more);
    const gain = (key, what) => key in before && make("p", "", `${what} ${Desk.figure(key, before[key])} → `, make("b", "", Desk.figure(key, after[key])));
    const items = changes.map((change, i) => make("li", "", make("div", "",
      button(change.words.join("\n"), () => show(change), { className: "plain", name: `show ${i}`, title: "Show it on the diagram" }),
      change.accepted ? make("span", "better", "Accepted") : accept("Accept", [i], { name: i === open[0] ? "first" : `accept ${i}` }))));
    return [
      stale, make("div", "gain", gain("total_delay_min", "Total delay"), gain("total_disutility_min", "Disutility")),
      soft("Simulated, with all of this advice."), make("ol", "advice", ...items),
      open.length > 1 && accept("Accept all", open, { className: "primary", name: "all" }), ended,
    ];
  }

  let drawn = "";
  const panel = {
    draw() {
      const { number, status, error, elapsed_s = 0, time_limit_s = 1, best } = Desk.jobs.suggest ?? {};
      objective.options[1].disabled = !Desk.data.has_passengers;
      Object.assign(bar, { max: time_limit_s, value: elapsed_s });
      const found = Number.isFinite(best) ? ` The best so far costs ${minutes(best / 60)}.` : "";
      said.textContent = status === "stopping" ? "Stopping…" : `Searching, for ${Math.round(elapsed_s)} s of ${time_limit_s} s.${found}`;
      const given = Desk.state.advice?.number === number && Desk.state.advice;
      const key = JSON.stringify([number, status === "failed", given]);
      if (key === drawn) return;
      drawn = key;
      const failed = status === "failed" && [make("p", "warning", error), again];
      Desk.fillPanel(Desk.heading("Advice"), ...(failed || (given ? [...advice(given), again] : [bar, said, stop])));
    },
    leave() {
      drawn = "";
      Desk.findChosen();
      Desk.draw();
    },
  };

  // Advice that is still of use is shown again, in place of a new search.
  element("suggest").onclick = async () => {
    const { is_current, changes, now_s } = Desk.state.advice ?? {};
    const useful = is_current && now_s === Math.round(Desk.now) && changes.some((change) => !change.accepted);
    if (!Desk.running("suggest") && !useful && !(await search())) return;
    Desk.showPanel(panel);
    element("panel").querySelector("[name=first]")?.focus();
  };

  Desk.on("jobs", () => {
    element("suggest").textContent = Desk.running("suggest") ? "Searching…" : "Suggest";
    if (Desk.isShown(panel)) panel.draw();
  });
  Desk.on("state", (before) => {
    if (!Desk.data.has_physics) Object.assign(element("suggest"), { disabled: true, title: "The scenario has no rolling stock and signals to dispatch by" });
    const fresh = before && Desk.state.advice && Desk.state.advice.number !== before.advice?.number;
    if (fresh && !Desk.isShown(panel)) Desk.notice("The advice is ready. Press Suggest to see it.");
  });
})();
