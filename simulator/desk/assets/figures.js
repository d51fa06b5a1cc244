// The day in figures, each with what the edits have done to it, and a word on the last change.
"use strict";
(() => {
  const { make, element } = Desk;
  const [NOTICE_MS, PAUSE_MS] = [7000, 700];
  const digits = (places) => (value) => value.toLocaleString("en-GB", { minimumFractionDigits: places, maximumFractionDigits: places });
  const minutes = (places) => (value) => `${digits(places)(value)} min`;
  // Each figure's label, how it is written, and whether more of it is better.
  const FIGURES = {
    total_delay_min: ["Total delay", minutes(1)],
    max_arrival_delay_s: ["Worst delay", (seconds) => minutes(1)(seconds / 60)],
    punctuality: ["Within 3 min", (share) => `${digits(1)(share * 100)}%`, true],
    late_trains: ["Late trains", digits(0)],
    cancelled_arrivals: ["Stops lost", digits(0)],
    total_disutility_min: ["Passengers' disutility", minutes(0)],
  };
  let [fading, untold] = [];

  Desk.figure = (key, value) => FIGURES[key][1](value);

  // Such as "+3.5 min", or nothing if it is too small to show.
  Desk.signed = (key, change) => {
    const size = FIGURES[key][1](Math.abs(change ?? 0));
    return /[1-9]/.test(size) ? (change < 0 ? "−" : "+") + size : "";
  };

  Desk.changeIn = (key, change, words = Desk.signed(key, change)) =>
    words && make("span", `change ${change > 0 === Boolean(FIGURES[key][2]) ? "better" : "worse"}`, words);

  Desk.notice = (text) => {
    element("notice").textContent = text;
    clearTimeout(fading);
    fading = setTimeout(() => (element("notice").textContent = ""), NOTICE_MS);
  };

  function drawTiles() {
    const { figures, change } = Desk.state;
    const simulated = Desk.simulated()?.figures ?? {};
    const shown = Object.keys(FIGURES).filter((key) => key in figures && (key !== "cancelled_arrivals" || figures[key]));
    element("figures").replaceChildren(...shown.map((key) => {
      const [label, written] = FIGURES[key];
      const value = make("dd", "", make("span", "value", written(figures[key])), Desk.changeIn(key, change[key], Desk.signed(key, change[key]).replace(/ min|%/, "")));
      const tile = make("div", "", make("dt", "", label), value, key in simulated && make("dd", "simulated", `simulated ${written(simulated[key])}`));
      return Object.assign(tile, { id: key, title: "The change is from the day without edits." });
    }));
  }

  function tell() {
    if (!untold) return;
    const { done, before } = untold;
    if (Desk.state.provisional) return Desk.notice(`${done} These are the trains alone, until the passengers have travelled.`);
    untold = null;
    const said = ["total_delay_min", "cancelled_arrivals", "total_disutility_min"].flatMap((key) => {
      const words = Desk.signed(key, Desk.state.figures[key] - before?.[key]);
      return words ? [`${FIGURES[key][0]} ${words}.`] : [];
    });
    Desk.notice([done, ...(said.length || !before ? said : ["The total delay is the same."])].join(" "));
  }

  // On a large railway the passengers are asked for apart, once the dispatcher pauses.
  Desk.on("state", () => {
    const { provisional } = Desk.state;
    element("figures").classList.toggle("pending", provisional);
    if (!provisional) return drawTiles(), tell();
    const { version } = Desk.state;
    Desk.busy(new Promise((resume) => setTimeout(resume, PAUSE_MS)).then(() => Desk.state.version === version && Desk.send("passengers")));
  });

  Desk.on("changing", () => Desk.notice(""));
  Desk.on("changed", (name, { figures, provisional }) => {
    untold = { done: { undo: "Undone.", redo: "Redone.", remove: "Removed." }[name] ?? "Saved.", before: provisional ? untold?.before : figures };
    tell();
  });
})();
