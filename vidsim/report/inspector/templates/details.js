// The figures of the picture and of the selected macroblock or coding unit.

const CLASS_COLOURS = { header: "#a0a9b6", mode: "#d77fc0", motion: "#ffe14d", residual: "#5fd0f5" };
const FLAG_NAMES = {
  filtered: "loop filter",
  field_motion: "field prediction",
  field_transform: "field DCT",
  ac_prediction: "AC prediction",
};
const CROP_NAMES = { prediction: "predict.", reconstruction: "decoded", interlayer: "layer" };

function facts(rows) {
  return html("table", {}, rows.filter(([, value]) => value).map(([name, value]) =>
    html("tr", {}, html("th", {}, name), html("td", { "data-fact": name }, value))));
}

function bitsByClass(bits, classes) {
  const shares = classes.filter((name) => bits[name]).map((name) =>
    html("i", { style: `flex: ${bits[name] / totalBits(bits)}; background: ${CLASS_COLOURS[name]}` }));
  const figures = classes.map((name) =>
    html("span", {}, swatch(CLASS_COLOURS[name]), name, html("b", { "data-bits": name }, decimal(bits[name]))));
  return [html("div", { class: "shares" }, shares), html("div", { class: "classes" }, figures)];
}

function pictureDetails({ picture, side, source, units }) {
  const from = (list) => picture.uses.filter((use) => use.list === list)
    .map((use) => `${use.frame}\u00a0(${percent(use.share)})`).join(", ") || "–";
  const badge = html("span", { class: "badge", style: `background: var(--${picture.type})` }, picture.type);
  return html("div", { class: "picture" },
    html("h2", {}, `Frame ${picture.frame}`, badge, sides.length > 1 ? html("small", {}, ` ${side.label}`) : null),
    facts([
      ["Coding order", String(picture.coding_order)],
      ["Figures of", "layer_id" in picture && `layer ${picture.layer_id} alone`],
      ["Temporal layer", picture.temporal_id?.toString()],
      ...side.listNames.map((name, list) => [`${name} from`, from(list)]),
      ...derivedFacts(picture),
      ["Mean quantiser", picture.qp.toFixed(1)],
      ["PSNR Y U V", source && [picture.psnr_y, picture.psnr_u, picture.psnr_v].map((db) => db.toFixed(1)).join(" ")],
      ["PSNR Y received", picture.received_psnr?.toFixed(1)],
      ["Coding units", side.treeSize && decimal(units.length)],
      ["Slices", picture.slices > 1 && String(picture.slices)],
      [side.treeSize ? "CTUs lost" : "Macroblocks lost", picture.lost && String(picture.lost)],
      ["Drift", "drift" in picture && (picture.drift ? `RMS ${picture.drift.toFixed(1)}, in ${percent(picture.drifted)} of Y` : "none")],
      ...modelFacts(picture),
      ["Bits", decimal(8 * picture.bytes)],
    ]),
    bitsByClass(picture.bits, Object.keys(CLASS_COLOURS)),
    picture.coder === "native" ? null : html("p", { class: "quiet" },
      `${picture.type === "I" ? "Coded" : "The residual is coded"} whole by ${picture.coder}. Its bits are shown spread evenly, and it has no macroblock levels.`),
  );
}

function crops(subject, { x, y, size }, settings) {
  const area = { x, y, width: Math.min(size, clip.width - x), height: Math.min(size, clip.height - y) };
  const views = clip.views.filter((view) => view in SUBTRACTED || subject[view]);
  return html("div", { class: "crops" }, views.map((view) => html("figure", {},
    paintView(html("canvas", {}), subject, { ...settings, view }, area),
    html("figcaption", {}, CROP_NAMES[view] ?? view))));
}

function modeName(mode) {
  return mode?.replace("angular", "angular ");
}

function motionText({ vector, reference, field, derived }) {
  return `(${vector.join(", ")}) from ${reference}${derived ? `, ${derived}` : ""}${field ? ` ${field}` : ""}`;
}

function blockTable({ blocks }) {
  const predictionOf = (block) => modeName(block.mode) ?? block.motion.map((motion) =>
    html("div", { class: "motion" }, swatch(motionColour(motion), true), motionText(motion)));
  const rows = blocks.filter((block) => block.mode || block.motion.length).map((block) => {
    const place = blocks.length > 1 ? ` at ${block.x},${block.y}` : "";
    const name = block.field ? `${block.field} field` : `${block.width}×${block.height}${place}`;
    const merge = "merge_index" in block ? html("div", { class: "merge" }, `merge candidate ${block.merge_index}`) : null;
    return html("tr", {}, html("th", {}, name), html("td", {}, merge, predictionOf(block)));
  });
  const title = blocks[0].mode ? "Intra prediction" : "Vectors, in pixels";
  return rows.length ? [html("h3", {}, title), html("table", { class: "blocks" }, rows)] : null;
}

// The top left of a large block, in whole 4x4 groups, beyond which all levels are zero.
function significantRows(rows) {
  if (rows.length <= 8) return rows;
  const groups = (last) => 4 * (Math.floor(last / 4) + 1);
  const width = groups(Math.max(...rows.map((row) => row.findLastIndex(Boolean))));
  return rows.slice(0, groups(rows.findLastIndex((row) => row.some(Boolean)))).map((row) => row.slice(0, width));
}

function levelTable({ block, transform, kind, rows: allRows, ...place }) {
  const rows = significantRows(allRows);
  const isCut = rows.length < allRows.length || rows[0].length < allRows[0].length;
  const notes = `${kind === "dst" ? " DST" : ""}${"x" in place ? ` at ${place.x},${place.y}` : ""}${isCut ? "; the rest is 0" : ""}`;
  const [width, height] = transform.split("x").map(Number);
  const cell = (level, x, y) => {
    const sign = level > 0 ? "positive" : level < 0 ? "negative" : "zero";
    const edges = `${x && x % width === 0 ? " left-edge" : ""}${y && y % height === 0 ? " top-edge" : ""}`;
    return html("td", { class: sign + edges }, String(level));
  };
  return html("figure", { "data-block": block },
    html("figcaption", {}, `${block.toUpperCase().replace("_", " ")}, ${width}×${height}${notes}`),
    html("table", {}, rows.map((row, y) => html("tr", {}, row.map((level, x) => cell(level, x, y))))));
}

function typeName({ side }, unit) {
  return side.typeLabels[unit.type] ?? "Inter";
}

// "4 of 16×16, 8 of 8×8"
function transformCounts(transforms) {
  const groups = [...Map.groupBy(transforms, ({ size }) => size)].sort(([a], [b]) => b - a);
  return groups.map(([size, group]) => `${group.length}\u00a0of\u00a0${size}×${size}`).join(", ") || "none";
}

function saoDetails(ctu) {
  const describe = (plane) => {
    const { band, offsets } = ctu.sao[plane.toLowerCase()];
    const name = band === undefined ? SAO_TYPES.get(saoType(ctu, plane)).label : `Bands from ${band}`;
    return offsets ? `${name}: ${offsets.join(" ")}` : "off";
  };
  return [
    html("h3", {}, `SAO of CTU ${ctu.column}, ${ctu.row}`),
    facts([
      ["Merged with", ctu.sao.merge !== "none" && ctu.sao.merge],
      ...Object.keys(PLANES).map((plane) => [plane, describe(plane)]),
      ["SAO bits", decimal(ctu.sao.bits)],
    ]),
  ];
}

function unitDetails(subject, settings) {
  const { treeSize } = subject.side;
  if (!settings.selection) {
    return html("div", { class: "unit quiet" }, `Click a ${treeSize ? "coding unit" : "macroblock"} for its mode, vectors, levels and bits.`);
  }
  const unit = unitAt(subject, settings.selection);
  const { x, y, size, levels, slice } = unit;
  const stages = [levels.filter(({ block }) => !block.endsWith("dc")), levels.filter(({ block }) => block.endsWith("dc"))];
  return html("div", { class: "unit" },
    html("h2", {}, treeSize ? `Coding unit at ${x}, ${y}` : `Macroblock ${x / 16}, ${y / 16}`),
    facts([
      ["Type", typeName(subject, unit)],
      ["Size", treeSize && `${size}×${size}, ${unit.part_mode}`],
      ["Slice", slice >= 0 && (subject.picture.slices > 1 || isLost(subject, unit)) && `${slice}${isLost(subject, unit) ? ", lost or damaged" : ""}`],
      ["With", unit.flags?.map((flag) => FLAG_NAMES[flag]).join(", ")],
      ["Chroma mode", modeName(unit.chroma_mode)],
      ["Transforms", treeSize && transformCounts(unit.transforms)],
      ["Quantiser", !["lost", "transparent"].includes(unit.type) && String(unit.qp)],
      ["Bits", decimal(totalBits(unit.bits))],
    ]),
    bitsByClass(unit.bits, Object.keys(CLASS_COLOURS).filter((name) => name !== "header" || unit.bits.header)),
    crops(subject, unit, settings),
    blockTable(unit),
    treeSize ? saoDetails(ctuAt(subject, unit)) : null,
    html("h3", {}, levels.length ? "Quantised levels" : "No levels"),
    stages.map((blocks) => html("div", { class: "levels" }, blocks.map(levelTable))),
  );
}

function samplesAt(subject, pixel) {
  const samples = (view) => Object.values(PLANES).map((plane) => subject[view][sampleIndex(plane, pixel.x, pixel.y)]).join(" ");
  const source = subject.source ? `source ${samples("source")}, ` : "";
  const received = subject.received ? `, received ${samples("received")}` : "";
  const unit = unitAt(subject, pixel);
  const name = subject.side.treeSize ? `; ${typeName(subject, unit)}, ${unit.size}×${unit.size}` : "";
  return `${pixel.x}, ${pixel.y}: ${source}decoded ${samples("reconstruction")}${received}${name}`;
}
