// The keys under a picture.

function swatch(colour, line = false) {
  return html("i", { class: line ? "swatch line" : "swatch", style: `background: ${colour}` });
}

function scaleKey(label, colours, ticks) {
  const marks = ticks.map(([place, text]) => html("span", { style: `left: ${100 * place}%` }, text));
  const style = `background: linear-gradient(to right, ${colours.join()})`;
  return html("div", { class: "scale" }, label, html("div", { class: "ramp", style }, marks));
}

function lineKey(colour, label, height = 3) {
  const line = swatch(colour, true);
  line.style.height = `${height}px`;
  return html("span", {}, line, label);
}

function shareKey(colour, label, share) {
  return html("span", {}, swatch(colour), `${label} `, html("small", {}, percent(share)));
}

// `styles` has a label and a colour for each class that `classOf` gives.
function classKeys({ units, side }, classOf, styles) {
  const areas = new Map();
  eachBlock(units, (block, x, y, unit) => {
    const key = classOf(unit, block);
    areas.set(key, (areas.get(key) ?? 0) + (block.width * block.height) / (block.field ? 2 : 1));
  });
  const whole = side.grid.columns * side.grid.rows * side.grid.side ** 2;
  return [...styles].filter(([key]) => areas.has(key))
    .map(([key, { label, colour }]) => shareKey(colour, label, areas.get(key) / whole));
}

function typeKeys(subject) {
  const styles = [...TYPE_COLOURS].map(([key, colour]) => [key, { label: subject.side.typeLabels[key], colour }]);
  return classKeys(subject, blockType, styles);
}

function saoKeys({ ctus }, plane) {
  if (!ctus.length) return [html("span", {}, "Macroblocks have no SAO")];
  const groups = Map.groupBy(ctus, (ctu) => saoType(ctu, plane));
  const keys = [...SAO_TYPES].filter(([key]) => groups.has(key))
    .map(([key, { label, colour }]) => shareKey(colour, label, groups.get(key).length / ctus.length));
  return [html("span", {}, `SAO of ${plane in PLANES ? plane : "Y"}:`), ...keys];
}

function edgeKeys({ side }, { fill, lines }) {
  const keys = [];
  if (side.treeSize && lines.includes("tree")) {
    const colour = fill === "type" ? "#000" : "#fff";
    keys.push(lineKey(colour, "CTU", 4), lineKey(colour, "Coding unit", 1));
    for (const key of fill === "type" ? keys : []) key.firstChild.style.outline = "1px solid var(--quiet)";
    if (lines.includes("partitions")) keys.push(lineKey(palette.partition, "Partition", 1));
  }
  if (lines.includes("transforms")) {
    keys.push(lineKey(palette.transform, "Luma transform", 1));
    if (fill === "none") keys.push(html("span", {}, swatch(`${palette.transform}70`), "With levels"));
  }
  return keys;
}

function percent(share) {
  return share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`;
}

function legendOf(subject, { view, plane, span, fill, lines, stretch }) {
  const keys = [];
  if (view in SUBTRACTED) {
    const [first, second] = SUBTRACTED[view];
    const label = `${first[0].toUpperCase()}${first.slice(1)} − ${second}, ${plane in PLANES ? plane : "Y"}`;
    keys.push(scaleKey(label, ["#000", "#fff"], [[0, `−${span}`], [0.5, "0"], [1, `+${span}`]]));
  }
  if (view === "prediction" && subject.units.some((unit) => ["intra", "pcm"].includes(unit.type) && !unit.chroma_mode)) {
    keys.push(html("span", {}, swatch("#828282"), "Not predicted"));
  }
  if (palette.derivedViews.includes(view)) keys.push(derivedViewKey(subject, view));
  if (fill === "type") keys.push(...typeKeys(subject));
  if (fill === "reference") keys.push(...classKeys(subject, blockSource, SOURCES));
  if (fill === "sao") keys.push(...saoKeys(subject, plane));
  if (fill in HEAT) {
    const { label, ticks, place } = HEAT[fill];
    const marks = ticks(subject.side).map((value) => [place(value, subject.side), String(value)]);
    keys.push(scaleKey(label(subject.side), palette.ramps[fill], marks));
  }
  keys.push(...edgeKeys(subject, { fill, lines }));
  keys.push(...shownMarks(subject, { view, fill, lines }).map((marks) => markKey(marks, stretch)));
  if (lines.includes("vectors")) {
    const vectorKey = (colour, name) => lineKey(colour, `${name} vector${stretch > 1 ? ` ×${stretch}` : ""}`);
    for (const list of new Set(subject.picture.uses.map((use) => use.list))) {
      keys.push(vectorKey(palette.lists[list], subject.side.listNames[list]));
    }
    if (subject.picture.derivedUses.some((use) => use.share)) keys.push(vectorKey(palette.derived, "Derived"));
    if (subject.units.some((unit) => unit.chroma_mode)) {
      keys.push(lineKey("#fff", "Intra direction"));
    }
  }
  if (lines.includes("slices")) {
    keys.push(lineKey(palette.slice, "Slice edge"));
    if (subject.picture.lost) keys.push(lineKey(palette.lost, "Lost or damaged"));
  }
  return keys;
}
