// "Simulate": starting and stopping the microsimulation, and telling how it went.
"use strict";
(() => {
  const control = Desk.element("simulate");
  let awaited = null; // the number of a job that this page has seen running

  control.onclick = async () => {
    if (Desk.running("simulate")) return Desk.busy(Desk.ask("stop", { job: "simulate" }));
    if (await Desk.send("simulate")) awaited = Desk.jobs.simulate.number;
    follow();
  };

  function follow() {
    const { number, status, share = 0, error } = Desk.jobs.simulate ?? {};
    const running = Desk.running("simulate");
    control.textContent = running ? `Stop ${Math.round(share * 100)}%` : "Simulate";
    if (running || awaited !== number) return;
    awaited = null;
    if (status === "failed") Desk.emit("refused", { lines: ["The simulation failed.", ...error.split("\n")] });
    else if (status === "stopped") Desk.notice("The simulation was stopped.");
    else Desk.notice(Desk.simulated() ? "The dashed lines are the simulation." : "The plan has changed since. Simulate it again.");
  }

  Desk.on("jobs", follow);
  Desk.on("state", () => {
    if (!Desk.data.has_physics) Object.assign(control, { disabled: true, title: "The scenario has no rolling stock and signals to simulate" });
  });
})();
