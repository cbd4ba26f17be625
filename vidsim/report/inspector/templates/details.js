// The figures of the picture and of the selected macroblock.

const CLASS_COLOURS = { header: "#a0a9b6", mode: "#d77fc0", motion: "#ffe14d", residual: "#5fd0f5" };
const FLAG_NAMES = {
  filtered: "loop filter",
  field_motion: "field prediction",
  field_transform: "field DCT",
  ac_prediction: "AC prediction",
};
const CROP_NAMES = { prediction: "predict.", reconstruction: "decoded" };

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

function pictureDetails({ picture, side, source }) {
  const from = (list) => picture.uses.filter((use) => use.list === list)
    .map((use) => `${use.frame}\u00a0(${percent(use.share)})`).join(", ") || "–";
  const badge = html("span", { class: "badge", style: `background: var(--${picture.type})` }, picture.type);
  return html("div", { class: "picture" },
    html("h2", {}, `Frame ${picture.frame}`, badge, sides.length > 1 ? html("small", {}, ` ${side.label}`) : null),
    facts([
      ["Coding order", String(picture.coding_order)],
      ...side.listNames.map((name, list) => [`${name} from`, from(list)]),
      ["Mean quantiser", picture.qp.toFixed(1)],
      ["PSNR Y U V", source && [picture.psnr_y, picture.psnr_u, picture.psnr_v].map((db) => db.toFixed(1)).join(" ")],
      ["PSNR Y received", picture.received_psnr?.toFixed(1)],
      ["Slices", picture.slices > 1 && String(picture.slices)],
      ["Macroblocks lost", picture.lost && String(picture.lost)],
      ["Drift", "drift" in picture && (picture.drift ? `RMS ${picture.drift.toFixed(1)}, in ${percent(picture.drifted)} of Y` : "none")],
      ["Bits", decimal(8 * picture.bytes)],
    ]),
    bitsByClass(picture.bits, Object.keys(CLASS_COLOURS)),
    picture.coder === "native" ? null : html("p", { class: "quiet" },
      `Coded whole by ${picture.coder}. Its bits are shown spread evenly, and it has no macroblock levels.`),
  );
}

function crops(subject, { column, row }, settings) {
  const [x, y] = [16 * column, 16 * row];
  const area = { x, y, width: Math.min(16, clip.width - x), height: Math.min(16, clip.height - y) };
  return html("div", { class: "crops" }, clip.views.map((view) => html("figure", {},
    paintView(html("canvas", {}), subject, { ...settings, view }, area),
    html("figcaption", {}, CROP_NAMES[view] ?? view))));
}

function blockTable({ blocks }) {
  const predictionOf = (block) => block.mode ?? block.motion.map(({ list, reference, vector, field }) =>
    html("div", { class: "motion" }, swatch(palette.lists[list], true),
      `(${vector.join(", ")}) from ${reference}${field ? ` ${field}` : ""}`));
  const rows = blocks.filter((block) => block.mode || block.motion.length).map((block) => {
    const place = blocks.length > 1 ? ` at ${block.x},${block.y}` : "";
    const name = block.field ? `${block.field} field` : `${block.width}×${block.height}${place}`;
    return html("tr", {}, html("th", {}, name), html("td", {}, predictionOf(block)));
  });
  const title = blocks[0].mode ? "Intra prediction" : "Vectors, in pixels";
  return rows.length ? [html("h3", {}, title), html("table", { class: "blocks" }, rows)] : null;
}

function levelTable({ block, transform, rows }) {
  const [width, height] = transform.split("x").map(Number);
  const cell = (level, x, y) => {
    const sign = level > 0 ? "positive" : level < 0 ? "negative" : "zero";
    const edges = `${x && x % width === 0 ? " left-edge" : ""}${y && y % height === 0 ? " top-edge" : ""}`;
    return html("td", { class: sign + edges }, String(level));
  };
  return html("figure", { "data-block": block },
    html("figcaption", {}, `${block.toUpperCase().replace("_", " ")}, ${width}×${height}`),
    html("table", {}, rows.map((row, y) => html("tr", {}, row.map((level, x) => cell(level, x, y))))));
}

function macroblockDetails(subject, settings) {
  if (!settings.selection) {
    return html("div", { class: "macroblock quiet" }, "Click a macroblock for its mode, vectors, levels and bits.");
  }
  const mb = macroblockAt(subject, settings.selection);
  const stages = [mb.levels.filter(({ block }) => !block.endsWith("dc")), mb.levels.filter(({ block }) => block.endsWith("dc"))];
  return html("div", { class: "macroblock" },
    html("h2", {}, `Macroblock ${mb.column}, ${mb.row}`),
    facts([
      ["Type", subject.side.typeLabels[mb.type] ?? "Inter"],
      ["Slice", mb.slice >= 0 && (subject.picture.slices > 1 || isLost(subject, mb)) && `${mb.slice}${isLost(subject, mb) ? ", lost or damaged" : ""}`],
      ["With", mb.flags.map((flag) => FLAG_NAMES[flag]).join(", ")],
      ["Chroma mode", mb.chroma_mode],
      ["Quantiser", mb.type !== "lost" && String(mb.qp)],
      ["Bits", decimal(totalBits(mb.bits))],
    ]),
    bitsByClass(mb.bits, Object.keys(CLASS_COLOURS).filter((name) => name !== "header" || mb.bits.header)),
    crops(subject, mb, settings),
    blockTable(mb),
    html("h3", {}, mb.levels.length ? "Quantised levels" : "No levels"),
    stages.map((blocks) => html("div", { class: "levels" }, blocks.map(levelTable))),
  );
}

function samplesAt(subject, pixel) {
  const samples = (view) => Object.values(PLANES).map((plane) => subject[view][sampleIndex(plane, pixel.x, pixel.y)]).join(" ");
  const source = subject.source ? `source ${samples("source")}, ` : "";
  const received = subject.received ? `, received ${samples("received")}` : "";
  return `${pixel.x}, ${pixel.y}: ${source}decoded ${samples("reconstruction")}${received}`;
}
