// The list of edits, with what each step did, and undo and redo.
"use strict";
(() => {
  const { make, element } = Desk;

  function item({ words, change, set_aside }, place) {
    const riders = Desk.signed("total_disutility_min", change?.total_disutility_min);
    const effect = make("span", "effect", set_aside && "set aside", Desk.changeIn("total_delay_min", change?.total_delay_min),
      riders && Desk.changeIn("total_disutility_min", change.total_disutility_min, `disutility ${riders}`));
    const remove = Desk.closer(`Remove edit ${place + 1}`, () => Desk.change("remove", { step: place }), { name: `remove ${place}` });
    const row = make("li", set_aside ? "set-aside" : "", make("div", "", make("span", "words", words.join(". ")), " ", effect), remove);
    return Object.assign(row, { title: set_aside ? `It does not fit this moment. ${set_aside}` : "" });
  }

  for (const name of ["undo", "redo"]) element(name).onclick = () => Desk.change(name);

  Desk.on("state", (before) => {
    const { steps, can_undo, can_redo } = Desk.state;
    Desk.refill(element("steps"), ...steps.map(item));
    if (steps.length > (before?.steps.length ?? 0)) requestAnimationFrame(() => (element("steps").scrollTop = element("steps").scrollHeight));
    [element("undo").disabled, element("redo").disabled] = [!can_undo, !can_redo];
    element("saved").title = Desk.data.edits_file;
  });
})();
