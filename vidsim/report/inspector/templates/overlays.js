// Draws the overlays. `context` is in picture pixels; `scale` is the screen's pixels to one of them.

const TYPE_COLOURS = new Map(palette.types);
const SAO_TYPES = new Map(palette.saoTypes.map(([key, label, colour]) => [key, { label, colour }]));
// A unit is coloured by its `value`, and its `number` is printed in it.
const HEAT = {
  bits: {
    label: ({ treeSize }) => (treeSize ? "Bits for each 16×16" : "Bits"),
    value: (unit) => totalBits(unit.bits) * (16 / unit.size) ** 2,
    number: (unit) => Math.round(totalBits(unit.bits)),
    place: (bits) => Math.log1p(bits) / Math.log1p(palette.bitsTicks.at(-1)),
    ticks: () => palette.bitsTicks,
  },
  quantiser: {
    label: () => "Quantiser",
    value: (unit) => unit.qp,
    number: (unit) => unit.type !== "transparent" && unit.qp,
    place: (qp, { qpRange: [low, high] }) => (qp - low) / (high - low),
    ticks({ qpRange: [low, high] }) {
      const step = Math.ceil((high - low) / 7);
      return Array.from({ length: Math.floor((high - low) / step) + 1 }, (_, i) => low + i * step);
    },
  },
};

function blockType(unit, block) {
  if (block.mode) return `intra${block.width}x${block.height}`;
  if (unit.type !== "inter") return unit.type;
  if ("merge_index" in block) return "merge";
  const derived = block.motion.filter((motion) => motion.derived).length;
  if (derived) return derived === block.motion.length ? "derived" : "mixed";
  return block.motion.length === 2 ? "bidirectional" : ["forward", "backward"][block.motion[0].list];
}

// `plane` is a choice of the menu, in which "colour" stands for luma.
function saoType({ sao }, plane) {
  const { type, edge_class } = sao[plane.toLowerCase()] ?? sao.y;
  return type === "edge" ? `edge${edge_class}` : type;
}

function eachBlock(units, visit) {
  for (const unit of units) {
    for (const block of unit.blocks) visit(block, unit.x + block.x, unit.y + block.y, unit);
  }
}

// The colours of a fill, a pixel for each 4x4 block: stretched, they leave no seams.
function paintFill(canvas, { side, units, ctus }, { fill: name, plane }) {
  canvas.width = (side.grid.columns * side.grid.side) / 4;
  canvas.height = (side.grid.rows * side.grid.side) / 4;
  const context = canvas.getContext("2d");
  const paint = (colour, ...area) => {
    context.fillStyle = colour;
    context.fillRect(...area.map((length) => length / 4));
  };
  if (name === "sao") {
    const size = side.treeSize;
    for (const ctu of ctus) paint(SAO_TYPES.get(saoType(ctu, plane)).colour, size * ctu.column, size * ctu.row, size, size);
    return;
  }
  const ramp = palette.ramps[name];
  const colourOf = (unit, block) => {
    if (name === "type") return TYPE_COLOURS.get(blockType(unit, block));
    if (name === "reference") return SOURCES.get(blockSource(unit, block)).colour;
    return ramp[Math.round(clamp(HEAT[name].place(HEAT[name].value(unit), side), 0, 1) * (ramp.length - 1))];
  };
  eachBlock(units, (block, x, y, unit) => {
    if (!ramp || unit.type !== "transparent") paint(colourOf(unit, block), x, y, block.width, block.height);
  });
}

function stroke(context, path, colour, width) {
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.stroke(path);
}

function drawNumbers(context, units, heat, side, scale) {
  context.textAlign = "center";
  context.textBaseline = "middle";
  for (const [size, group] of Map.groupBy(units, (unit) => unit.size)) {
    if (size * scale < 25.6) continue;
    context.font = `${Math.min(15, 0.375 * size * scale) / scale}px system-ui, sans-serif`;
    for (const unit of group.filter(heat.number)) {
      context.fillStyle = heat.place(heat.value(unit), side) > 0.66 ? "#000" : "#fff";
      context.fillText(heat.number(unit), unit.x + size / 2, unit.y + size / 2);
    }
  }
}

// The top and left edges of an area. Its neighbours draw the other two.
function drawCorner(context, x, y, width, height, thickness) {
  context.fillRect(x, y, width, thickness);
  context.fillRect(x, y, thickness, height);
}

// The edges between units have `unitWidth`, which may be 0.
function drawPartitions(context, units, colour, unitWidth, scale) {
  context.fillStyle = colour;
  eachBlock(units, (block, x, y) => {
    if (block.field === "bottom") return;
    context.fillRect(x, y, block.width, block.y ? 1 / scale : unitWidth);
    context.fillRect(x, y, block.x ? 1 / scale : unitWidth, block.height);
  });
}

function unitEdgeWidth(scale) {
  return (scale > 5 ? 2 : 1) / scale;
}

function drawTree(context, { ctus, side: { treeSize } }, units, colour, scale) {
  const width = unitEdgeWidth(scale);
  const bold = scale < 1.5 ? 2 / scale : width + 2 / scale;
  context.fillStyle = colour;
  for (const { x, y, size } of units) drawCorner(context, x, y, size, size, width);
  for (const { column, row } of ctus) {
    drawCorner(context, treeSize * column - 1 / scale, treeSize * row - 1 / scale, treeSize, treeSize, bold);
  }
}

// `transforms` has three bytes for each 4x4 cell: see luma_transforms in units.py.
function drawTransforms(context, { transforms, side: { grid } }, units, tints, scale) {
  const [across, line] = [(grid.columns * grid.side) / 4, 1 / scale];
  context.fillStyle = palette.transform;
  for (const unit of units) {
    for (let y = unit.y; y < unit.y + unit.size; y += 4) {
      for (let x = unit.x; x < unit.x + unit.size; x += 4) {
        const at = 3 * ((y / 4) * across + x / 4);
        if (!transforms[at]) continue;
        const [width, height, coded] = transforms.subarray(at, at + 3);
        context.globalAlpha = palette.codedOpacity;
        if (coded && tints) context.fillRect(x, y, width, height);
        context.globalAlpha = 1;
        drawCorner(context, x, y, width, height, line);
        drawCorner(context, x + width + line, y + height + line, -width - line, -height - line, -line);
      }
    }
  }
}

// The units' edges at which `label` changes. Outside the picture it is `outside`, if given.
function borders({ unitGrid, side: { grid: { side, columns, rows } } }, label, outside) {
  const [path, labels] = [new Path2D(), unitGrid.map(label)];
  const at = (column, row) =>
    column >= 0 && row >= 0 && column < columns && row < rows ? labels[row * columns + column] : outside;
  for (let row = 0; row <= rows; row++) {
    for (let column = 0; column <= columns; column++) {
      for (const [right, down] of [[1, 0], [0, 1]]) {
        const [here, other] = [at(column, row), at(column - down, row - right)];
        if (here === other || here === undefined || other === undefined) continue;
        path.moveTo(side * column, side * row);
        path.lineTo(side * (column + right), side * (row + down));
      }
    }
  }
  return path;
}

// Lost slices are only outlined, so that their concealment can be seen.
function drawSlices(context, subject, scale) {
  stroke(context, borders(subject, (unit) => unit.slice), `${palette.slice}80`, 1 / scale);
  stroke(context, borders(subject, (unit) => isLost(subject, unit), false), palette.lost, 3 / scale);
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

function drawVectors(context, units, stretch, scale) {
  const colours = [...palette.lists, palette.derived, "#fff"];
  const width = clamp(0.55 * scale, 0.8, 2) / scale;
  // A path for each row of units: browsers are slow to stroke one long path.
  for (const row of Map.groupBy(units, (unit) => unit.y >> 4).values()) {
    const paths = colours.map(() => new Path2D());
    eachBlock(row, (block, left, top) => {
      const [x, y] = centreOf(block, left, top);
      for (const motion of block.motion) {
        addArrow(paths[motion.derived ? 2 : motion.list], [x, y], frameVector(motion).map((v) => v * stretch), scale);
      }
      const direction = palette.intraDirections[block.mode];
      if (!direction || block.width * scale < 7) return;
      const [dx, dy] = direction.map((v) => (v * 0.32 * block.width) / Math.hypot(...direction));
      paths[3].moveTo(x - dx, y - dy);
      paths[3].lineTo(x + dx, y + dy);
    });
    paths.forEach((path, index) => {
      if (index < 3) stroke(context, path, "#000a", width + 1.4 / scale);
      stroke(context, path, colours[index], width);
    });
  }
}

function drawSelection(context, { x, y, size }, scale) {
  const path = new Path2D();
  path.rect(x, y, size, size);
  stroke(context, path, "#000", 5 / scale);
  stroke(context, path, "#fff", 2.5 / scale);
}
