// Layers, derived references, the mesh and an object. derived.py and marks.py prepare them.

const SOURCES = new Map(palette.sources.map(([key, label, colour]) => [key, { label, colour }]));

// Its key in SOURCES.
function blockSource(unit, block) {
  if (!block.motion.length) return SOURCES.has(unit.type) ? unit.type : "intra";
  const kinds = new Set(block.motion.map(({ derived }) => derived ?? "temporal"));
  return kinds.size > 1 ? "mixed" : [...kinds][0];
}

function motionColour({ list, derived }) {
  return derived ? palette.derived : palette.lists[list];
}

// A tint would falsify the legend of a fill or a difference, and hide the sprite.
function shownMarks({ marks }, { view, fill, lines }) {
  const tints = fill === "none" && !(view in SUBTRACTED) && view !== "sprite";
  return marks.filter(({ overlay, form }) => lines.includes(overlay) && (tints || form !== "areas"));
}

function drawMarks(context, { form, rows, colour, thickness }, stretch, scale) {
  if (form === "areas") {
    const path = new Path2D();
    for (const area of rows) path.rect(...area);
    Object.assign(context, { fillStyle: colour, globalAlpha: palette.opacity });
    context.fill(path);
    context.globalAlpha = 1;
    return;
  }
  const width = (thickness * clamp(0.5 * scale, 1, 2)) / scale;
  // In parts: browsers are slow to stroke one long path.
  for (let first = 0; first < rows.length; first += 100) {
    const path = new Path2D();
    for (const [x, y, dx, dy, ...end] of rows.slice(first, first + 100)) {
      if (form === "arrows") {
        addArrow(path, [x, y], [stretch * dx, stretch * dy], scale);
      } else {
        path.moveTo(x + stretch * dx, y + stretch * dy);
        path.lineTo(end[0] + stretch * end[2], end[1] + stretch * end[3]);
      }
    }
    if (form === "arrows") stroke(context, path, "#000a", width + 1.4 / scale);
    stroke(context, path, colour, width);
  }
}

function markKey({ form, colour, label, is_stretched }, stretch) {
  if (form === "areas") return html("span", {}, swatch(colour), label);
  return lineKey(colour, is_stretched && stretch > 1 ? `${label} ×${stretch}` : label);
}

function derivedViewKey({ picture }, view) {
  const { title, legend } = picture.views[view] ?? {};
  return html("span", { class: "note" }, title ? `${title}. ${legend}` : palette.absentView);
}

// Rows for `facts`.
function derivedFacts({ derivedUses, frame: own }) {
  return derivedUses.flatMap(({ kind, frame, share, warp }) => {
    const used = share ? percent(share) : "unused";
    return [
      [SOURCES.get(kind).label, frame === own ? used : `${frame}\u00a0(${used})`],
      [`Warp to ${frame}`, warp],
    ];
  });
}

function modelFacts({ mesh, sprite, side_bits: bits = {} }) {
  const count = (name) => bits[name] && decimal(bits[name]);
  return [
    ["Mesh nodes", mesh],
    ["Warp to sprite", sprite?.warp],
    ["Object", sprite && (sprite.share ? `${percent(sprite.share)} of the pixels` : "none")],
    [mesh ? "Mesh bits" : "Warp bits", count("motion")],
    ["Shape bits", count("mode")],
    ["Sprite bits", count("residual")],
  ];
}
