// Paints the diagram's traces and axes straight into SVG, with their legend beside.
// Plotly, which paints them in a report, takes several times as long, since it lays out the axes
// again after every edit. The desk needs none of its tools, and only these few kinds of trace.
"use strict";
(() => {
  const { ink } = Report.colours;

  function svg(tag, attributes, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
  }

  // A station's label is its name, two spaces and its km.
  Desk.shortName = (label) => label.replace(/^(.{22}).{2,}( {2}\S+ ?)$/su, "$1…$2");

  const dashes = ({ dash }) => (dash?.includes("px") ? dash : "none");

  function path(points, { line, fillcolor }) {
    const pieces = points.map((point, i) => (point ? `${points[i - 1] ? "L" : "M"}${point[0].toFixed(1)},${point[1].toFixed(1)}` : fillcolor ? "Z" : ""));
    return svg("path", { d: pieces.join(""), fill: fillcolor ?? "none", stroke: line.color ?? "none", "stroke-width": line.width, "stroke-dasharray": dashes(line) });
  }

  function marker([x, y], before, { symbol, color }, size) {
    if (symbol !== "arrow") return svg("circle", { cx: x, cy: y, r: size / 2, fill: color, stroke: "white" });
    const degrees = (Math.atan2(y - before[1], x - before[0]) * 180) / Math.PI;
    return svg("path", { d: `M0,0l${-size},${size / 2.5}v${-size / 1.25}Z`, fill: color, transform: `translate(${x} ${y}) rotate(${degrees})` });
  }

  function text([x, y], words, { textfont, textposition }) {
    const place = textposition === "bottom right" ? { x: x + 3, y: y + textfont.size + 1 } : { x, y: y + textfont.size * 0.35, "text-anchor": "middle" };
    return svg("text", { ...place, "font-size": textfont.size, fill: textfont.color }, words);
  }

  function drawn(trace, across, down) {
    const points = trace.x.map((x, i) => (x === null || trace.y[i] === null ? null : [across(x), down(trace.y[i])]));
    const sizeAt = (i) => trace.marker.size[i] ?? trace.marker.size;
    const each = (kind, draw) => (trace.mode.includes(kind) ? points.flatMap((point, i) => (point && draw(point, i)) || []) : []);
    return svg("g", { class: `trace${trace.uid}`, "data-name": trace.name },
      ...(trace.mode.includes("lines") ? [path(points, trace)] : []),
      ...each("markers", (point, i) => sizeAt(i) && marker(point, points[i - 1], trace.marker, sizeAt(i))),
      ...each("text", (point, i) => text(point, trace.text[i], trace)));
  }

  // `area` is the part of the element within the axes.
  Desk.paint = (element, traces, { xaxis, yaxis }, { left, top, width, height }) => {
    const across = (time) => ((time - xaxis.range[0]) / (xaxis.range[1] - xaxis.range[0])) * width;
    const down = (km) => ((km - yaxis.range[1]) / (yaxis.range[0] - yaxis.range[1])) * height;
    const grid = xaxis.tickvals.map((time) => `M${across(time)},0v${height}`).join("") + (yaxis.minor ?? yaxis).tickvals.map((km) => `M0,${down(km)}h${width}`).join("");
    const times = xaxis.tickvals.map((time, i) => svg("text", { x: left + across(time), y: top + height + 15, "text-anchor": "middle", "font-size": 12 }, xaxis.ticktext[i]));
    const stations = yaxis.tickvals.flatMap((km, i) =>
      down(km) < -1 || down(km) > height + 1 ? [] : svg("text", { x: left - 2, y: top + down(km) + 4, "text-anchor": "end", "font-size": 11 }, Desk.shortName(yaxis.ticktext[i])));
    element.replaceChildren(svg("svg", { width: "100%", height: "100%", fill: ink, "aria-hidden": true }, ...times, ...stations,
      svg("svg", { x: left, y: top, width, height },
        svg("path", { d: grid, stroke: "#e3e8ed", "shape-rendering": "crispEdges" }),
        svg("path", { d: `M0.5,0V${height - 0.5}H${width}`, fill: "none", stroke: "#b9c4cf" }),
        ...traces.map((trace) => drawn(trace, across, down)))));

    const listed = traces.filter((trace) => trace.showlegend !== false).sort((a, b) => (a.legendrank ?? 0) - (b.legendrank ?? 0));
    Desk.element("legend").replaceChildren(...listed.map(({ name, line, fillcolor }) => {
      const sample = svg("path", { d: "M0,5H18", stroke: fillcolor ?? line.color, "stroke-width": fillcolor ? 10 : Math.max(1.5, line.width), "stroke-dasharray": dashes(line) });
      return Desk.make("span", "", svg("svg", { width: 18, height: 10 }, sample), name);
    }));
  };
})();
