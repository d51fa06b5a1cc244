// The keyboard. A key that is typed into a field belongs to that field, but for Escape.
"use strict";
(() => {
  const { element } = Desk;

  // Through the trains in view, in the order in which they come into it.
  function nextTrain(by) {
    const { scene, view } = Desk.diagram;
    const starts = [...Report.layers.byTrain(scene.legs)].map(([train, [leg]]) => [Desk.data.actual.departure[leg.v], train, leg.v]);
    if (!starts.length) return;
    starts.sort((a, b) => a[0] - b[0]);
    const place = view.marked ? starts.findIndex(([, train]) => train === view.chosen) : -1;
    const [, train, v] = place < 0 ? starts.find(([time]) => time >= Desk.now) ?? starts[0] : starts.at((place + by) % starts.length);
    Desk.choose(train, v);
  }

  function escape({ target }) {
    if (Desk.refusal) Desk.dismiss();
    else if (!target.matches("input, select") || !(Desk.chosen || target.closest("#find, #stage"))) Desk.goHome();
    element("surface").focus();
  }

  const press = (id) => () => element(id).click();
  const KEYS = {
    "/": () => element("find").elements.train.focus(),
    "?": press("help"), b: press("restrict"), g: press("suggest"), s: press("simulate"), r: press("show-replay"),
    n: ({ shiftKey }) => nextTrain(shiftKey ? -1 : 1),
    arrowup: () => Desk.stepCall(-1), arrowdown: () => Desk.stepCall(1),
    arrowleft: ({ shiftKey }) => (shiftKey ? Desk.pan(-Desk.span() / 4) : Desk.setNow(Math.ceil(Desk.now / 60 - 1) * 60)),
    arrowright: ({ shiftKey }) => (shiftKey ? Desk.pan(Desk.span() / 4) : Desk.setNow(Math.floor(Desk.now / 60 + 1) * 60)),
    "+": () => Desk.zoom(1 / 1.5), "=": () => Desk.zoom(1 / 1.5), "-": () => Desk.zoom(1.5), 0: () => Desk.showNow(),
    " ": () => Desk.play(),
    ...Object.fromEntries(Object.keys(Desk.actions).map((key) => [key, () => Desk.act(key)])),
  };

  function actionFor({ key, target, ctrlKey, metaKey, altKey, shiftKey }) {
    const name = key?.toLowerCase();
    if (name === "escape") return !element("keys").matches(":popover-open") && escape;
    if (ctrlKey || metaKey) {
      const turn = { z: shiftKey ? "redo" : "undo", y: "redo" }[name];
      return turn && !altKey && !target.matches("#find input") && (() => Desk.change(turn));
    }
    if (altKey || target.matches("input, select") || (name === " " && target.matches("button, a"))) return null;
    return KEYS[name];
  }

  document.addEventListener("keydown", (event) => {
    const action = Desk.diagram?.scene && actionFor(event);
    if (!action) return;
    event.preventDefault();
    action(event);
  });
})();
