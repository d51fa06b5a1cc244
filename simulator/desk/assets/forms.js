// The small pieces that the panels are made of. Names only ever go in as text.
"use strict";
(() => {
  const { make } = Report;
  const kept = (children) => children.filter((child) => child || child === 0);

  Desk.element = (id) => document.getElementById(id);
  Desk.make = (tag, className, ...children) => make(tag, { className }, ...kept(children));
  Desk.button = (text, onclick, more) => make("button", { type: "button", onclick, ...more }, text);
  Desk.closer = (ariaLabel, onclick, more) => Desk.button("×", onclick, { className: "plain close", ariaLabel, title: ariaLabel, ...more });
  Desk.heading = (text) => Desk.make("div", "heading", make("h2", {}, text), Desk.closer("Close", () => Desk.goHome(), { name: "close" }));
  Desk.soft = (text) => Desk.make("p", "soft", text);
  Desk.field = (label, control, className = "") => make("label", { className }, label, Object.assign(control, { name: label, ariaLabel: label }));
  Desk.number = (value, more) => make("input", { type: "number", min: 0, step: "any", required: true, value, ...more });
  Desk.time = (value) => make("input", { type: "text", required: true, pattern: "\\d{1,3}:[0-5]\\d(:[0-5]\\d)?", title: "Such as 08:15", value });

  Desk.seconds = (text) => {
    const [hours, minutes, seconds = 0] = text.split(":").map(Number);
    return hours * 3600 + minutes * 60 + seconds;
  };

  // A list of `items`, whose `item()` is the one chosen.
  Desk.list = (items, words, onchange = null) => {
    const select = make("select", { onchange }, ...items.map((item) => new Option(words(item))));
    return Object.assign(select, { item: () => items[select.selectedIndex] });
  };

  Desk.submit = (text, more) => make("button", { className: "primary", name: text, ...more }, text);

  // Enter submits it from a list too, which a browser does not see to.
  Desk.form = (act, ...children) => {
    const form = Desk.make("form", "form", ...children);
    form.onsubmit = (event) => (event.preventDefault(), act(event.submitter));
    form.onkeydown = (event) => {
      if (event.key !== "Enter" || !event.target.matches("select")) return;
      event.preventDefault();
      form.requestSubmit();
    };
    return form;
  };

  Desk.table = (headings, rows, className = "") => {
    const cells = headings.map((text, i) => make("th", { className: i ? "number" : "" }, text));
    const table = make("table", {}, make("thead", {}, make("tr", {}, ...cells)), make("tbody", {}, ...rows));
    return Desk.make("div", `scroll ${className}`, table);
  };

  Desk.row = (...cells) => make("tr", {}, ...cells.map((cell, i) => Desk.make("td", i ? "number" : "", ...[cell].flat())));

  // Replaces what is in an element. The focus stays on the control of the same name, if there is one.
  Desk.refill = (parent, ...children) => {
    const focused = parent.contains(document.activeElement) && document.activeElement;
    parent.replaceChildren(...kept(children));
    if (!focused) return;
    const same = [...parent.querySelectorAll("[name]:enabled")].find((control) => control.name === focused.name);
    (same ?? Desk.element("surface")).focus({ preventScroll: true });
  };
})();
