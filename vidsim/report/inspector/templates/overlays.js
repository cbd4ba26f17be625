// Draws the overlays and their legend. `context` is in picture pixels; `scale` is the screen's
// pixels to one of them.

const TYPE_COLOURS = new Map(palette.types);
const HEAT = {
  bits: {
    label: "Bits",
    value: (mb) => totalBits(mb.bits),
    place: (bits) => Math.log1p(bits) / Math.log1p(palette.bitsTicks.at(-1)),
    ticks: () => palette.bitsTicks,
  },
  quantiser: {
    label: "Quantiser",
    value: (mb) => mb.qp,
    place: (qp, { qpRange: [low, high] }) => (qp - low) / (high - low),
    ticks({ qpRange: [low, high] }) {
      const step = Math.ceil((high - low) / 7);
      return Array.from({ length: Math.floor((high - low) / step) + 1 }, (_, i) => low + i * step);
    },
  },
};

function blockType(mb, block) {
  if (mb.type !== "inter") return mb.type;
  return block.motion.length === 2 ? "bidirectional" : ["forward", "backward"][block.motion[0].list];
}

function eachBlock(macroblocks, visit) {
  for (const mb of macroblocks) {
    for (const block of mb.blocks) visit(block, 16 * mb.column + block.x, 16 * mb.row + block.y, mb);
  }
}

// The colours of a fill, a pixel for each 4x4 block: stretched, they leave no seams.
function paintFill(canvas, { side, macroblocks }, name) {
  canvas.width = 4 * side.columns;
  canvas.height = (4 * macroblocks.length) / side.columns;
  const context = canvas.getContext("2d");
  const ramp = palette.ramps[name];
  eachBlock(macroblocks, (block, x, y, mb) => {
    const place = ramp && clamp(HEAT[name].place(HEAT[name].value(mb), side), 0, 1);
    context.fillStyle = ramp ? ramp[Math.round(place * (ramp.length - 1))] : TYPE_COLOURS.get(blockType(mb, block));
    context.fillRect(x / 4, y / 4, block.width / 4, block.height / 4);
  });
  return canvas;
}

function stroke(context, path, colour, width) {
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.stroke(path);
}

function drawNumbers(context, macroblocks, heat, side, scale) {
  if (scale < 1.6) return;
  context.font = `${Math.min(15, 6 * scale) / scale}px system-ui, sans-serif`;
  context.textAlign = "center";
  context.textBaseline = "middle";
  for (const mb of macroblocks) {
    const text = String(Math.round(heat.value(mb)));
    if (text === "0") continue;
    context.fillStyle = heat.place(heat.value(mb), side) > 0.66 ? "#000" : "#fff";
    context.fillText(text, 16 * mb.column + 8, 16 * mb.row + 8);
  }
}

function drawPartitions(context, macroblocks, colour, scale) {
  const width = (scale > 5 ? 2 : 1) / scale;
  context.fillStyle = colour;
  eachBlock(macroblocks, (block, x, y) => {
    if (block.field === "bottom") return;
    context.fillRect(x, y, block.width, block.y ? 1 / scale : width);
    context.fillRect(x, y, block.x ? 1 / scale : width, block.height);
  });
}

// The macroblock edges at which `label` changes. Outside the picture it is `outside`, if given.
function borders(subject, label, outside) {
  const [path, columns] = [new Path2D(), subject.side.columns];
  const rows = subject.macroblocks.length / columns;
  const at = (column, row) =>
    column >= 0 && row >= 0 && column < columns && row < rows ? label(macroblockAt(subject, { column, row })) : outside;
  for (let row = 0; row <= rows; row++) {
    for (let column = 0; column <= columns; column++) {
      for (const [right, down] of [[1, 0], [0, 1]]) {
        const [here, other] = [at(column, row), at(column - down, row - right)];
        if (here === other || here === undefined || other === undefined) continue;
        path.moveTo(16 * column, 16 * row);
        path.lineTo(16 * (column + right), 16 * (row + down));
      }
    }
  }
  return path;
}

// Lost slices are only outlined, so that their concealment can be seen.
function drawSlices(context, subject, scale) {
  stroke(context, borders(subject, (mb) => mb.slice), `${palette.slice}80`, 1 / scale);
  stroke(context, borders(subject, (mb) => isLost(subject, mb), false), palette.lost, 3 / scale);
}

function centreOf(block, x, y) {
  return [x + block.width / 2, y + block.height / 2 + ({ top: -2, bottom: 2 }[block.field] ?? 0)];
}

// A field vector counts lines of its field, which lie two of the frame's apart.
function frameVector({ vector: [x, y], field }) {
  return [x, field ? 2 * y : y];
}

function addArrow(path, [x, y], [dx, dy], scale) {
  const length = Math.hypot(dx, dy);
  path.moveTo(x, y);
  path.lineTo(x + dx + (length ? 0 : 1.5 / scale), y + dy);
  if (length * scale < 4) return;
  const head = Math.min(0.45, clamp(1.8 * scale, 3, 8) / scale / length);
  path.moveTo(x + dx - head * (dx + dy / 2), y + dy - head * (dy - dx / 2));
  path.lineTo(x + dx, y + dy);
  path.lineTo(x + dx - head * (dx - dy / 2), y + dy - head * (dy + dx / 2));
}

function drawVectors(context, macroblocks, stretch, scale) {
  const colours = [...palette.lists, "#fff"];
  const width = clamp(0.55 * scale, 0.8, 2) / scale;
  // A path for each row of macroblocks: browsers are slow to stroke one long path.
  for (const row of Map.groupBy(macroblocks, (mb) => mb.row).values()) {
    const paths = colours.map(() => new Path2D());
    eachBlock(row, (block, left, top) => {
      const [x, y] = centreOf(block, left, top);
      for (const motion of block.motion) {
        addArrow(paths[motion.list], [x, y], frameVector(motion).map((v) => v * stretch), scale);
      }
      const direction = palette.intraDirections[block.mode];
      if (!direction || block.width * scale < 7) return;
      const [dx, dy] = direction.map((v) => (v * 0.32 * block.width) / Math.hypot(...direction));
      paths[2].moveTo(x - dx, y - dy);
      paths[2].lineTo(x + dx, y + dy);
    });
    paths.forEach((path, index) => {
      if (index < 2) stroke(context, path, "#000a", width + 1.4 / scale);
      stroke(context, path, colours[index], width);
    });
  }
}

function drawSelection(context, { column, row }, scale) {
  const path = new Path2D();
  path.rect(16 * column, 16 * row, 16, 16);
  stroke(context, path, "#000", 5 / scale);
  stroke(context, path, "#fff", 2.5 / scale);
}

function swatch(colour, line = false) {
  return html("i", { class: line ? "swatch line" : "swatch", style: `background: ${colour}` });
}

function scaleKey(label, colours, ticks) {
  const marks = ticks.map(([place, text]) => html("span", { style: `left: ${100 * place}%` }, text));
  const style = `background: linear-gradient(to right, ${colours.join()})`;
  return html("div", { class: "scale" }, label, html("div", { class: "ramp", style }, marks));
}

function typeKeys({ macroblocks, side }) {
  const areas = new Map();
  eachBlock(macroblocks, (block, x, y, mb) => {
    const type = blockType(mb, block);
    areas.set(type, (areas.get(type) ?? 0) + (block.width * block.height) / (block.field ? 2 : 1));
  });
  return [...TYPE_COLOURS].filter(([key]) => areas.has(key)).map(([key, colour]) => {
    const label = side.typeLabels[key];
    const share = percent(areas.get(key) / 256 / macroblocks.length);
    return html("span", {}, swatch(colour), `${label} `, html("small", {}, share));
  });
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
  if (view === "prediction" && subject.macroblocks.some((mb) => mb.type === "intra" || mb.type === "pcm")) {
    keys.push(html("span", {}, swatch("#828282"), "Not predicted"));
  }
  if (fill === "type") keys.push(...typeKeys(subject));
  if (fill in HEAT) {
    const { label, ticks, place } = HEAT[fill];
    const marks = ticks(subject.side).map((value) => [place(value, subject.side), String(value)]);
    keys.push(scaleKey(label, palette.ramps[fill], marks));
  }
  if (lines.includes("vectors")) {
    for (const list of new Set(subject.picture.uses.map((use) => use.list))) {
      keys.push(html("span", {}, swatch(palette.lists[list], true), `${subject.side.listNames[list]} vector${stretch > 1 ? ` ×${stretch}` : ""}`));
    }
    if (subject.macroblocks.some((mb) => mb.chroma_mode)) {
      keys.push(html("span", {}, swatch("#fff", true), "Intra direction"));
    }
  }
  if (lines.includes("slices")) {
    keys.push(html("span", {}, swatch(palette.slice, true), "Slice edge"));
    if (subject.picture.lost) keys.push(html("span", {}, swatch(palette.lost, true), "Lost or damaged"));
  }
  return keys;
}
