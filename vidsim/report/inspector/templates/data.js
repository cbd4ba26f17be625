// Unpacks a frame when it is first needed. page.py packs it.

const sides = clip.sides;
const palette = clip.palette;
const CHROMA = { width: (clip.width + 1) >> 1, height: (clip.height + 1) >> 1 };
const LUMA_SIZE = clip.width * clip.height;
const PLANES = {
  Y: { start: 0, width: clip.width, shift: 0 },
  U: { start: LUMA_SIZE, width: CHROMA.width, shift: 1 },
  V: { start: LUMA_SIZE + CHROMA.width * CHROMA.height, width: CHROMA.width, shift: 1 },
};
const FRAMES_HELD = Math.max(3, Math.min(64, Math.floor(1e7 / LUMA_SIZE)));
const unpacked = new Map(); // by frame, the least recently used first

function pictureOf(side, frame) {
  return side.pictures[frame - side.pictures[0].frame];
}

async function inflate(id) {
  const text = atob(document.getElementById(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// Samples that are stored as differences from `others`, or null if the page has none.
async function addedTo(others, id) {
  if (!document.getElementById(id)) return null;
  return (await inflate(id)).map((difference, i) => difference + others[i]);
}

async function unpack(frame) {
  const base = await inflate(`base-${frame}`);
  for (let i = 1; i < base.length; i++) base[i] += base[i - 1];
  return Promise.all(sides.map(async (side, index) => {
    const [reconstruction, prediction, lines, transforms] = await Promise.all(
      ["reconstruction", "prediction", "lines", "transforms"].map((name) => inflate(`${name}-${index}-${frame}`)),
    );
    for (let i = 0; i < base.length; i++) {
      reconstruction[i] += base[i];
      prediction[i] += reconstruction[i];
    }
    const samples = { prediction, reconstruction };
    if (clip.views.includes("source")) samples.source = (await addedTo(base, `source-${index}-${frame}`)) ?? base;
    for (const view of ["received", ...palette.derivedViews]) {
      samples[view] = await addedTo(reconstruction, `${view}-${index}-${frame}`);
    }
    const { units, ctus, marks } = JSON.parse(new TextDecoder().decode(lines));
    const blocks = { units, ctus, marks, transforms, unitGrid: gridOf(units, side.grid) };
    return { side, picture: pictureOf(side, frame), ...samples, ...blocks };
  }));
}

// A unit is a macroblock or a coding unit. This gives the one in each square of the grid.
function gridOf(units, { side, columns, rows }) {
  const grid = new Array(columns * rows);
  for (const unit of units) {
    for (let y = unit.y; y < unit.y + unit.size; y += side) {
      const first = (y / side) * columns + unit.x / side;
      grid.fill(unit, first, first + unit.size / side);
    }
  }
  return grid;
}

// Resolves to one subject for each side: a picture with its samples and its lines of the trace.
function loadFrame(frame) {
  const subjects = unpacked.get(frame) ?? unpack(frame);
  unpacked.delete(frame);
  unpacked.set(frame, subjects);
  if (unpacked.size > FRAMES_HELD) unpacked.delete(unpacked.keys().next().value);
  return subjects;
}

function sampleIndex(plane, x, y) {
  return plane.start + (y >> plane.shift) * plane.width + (x >> plane.shift);
}

function unitAt({ unitGrid, side: { grid } }, { x, y }) {
  return unitGrid[Math.floor(y / grid.side) * grid.columns + Math.floor(x / grid.side)];
}

function ctuAt({ ctus, side: { treeSize } }, { x, y }) {
  return ctus[Math.floor(y / treeSize) * (ctus.at(-1).column + 1) + Math.floor(x / treeSize)];
}

function isLost({ picture }, unit) {
  return unit.type === "lost" || picture.hit.includes(unit.slice);
}

function totalBits(bits) {
  return bits.header + bits.mode + bits.motion + bits.residual;
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

function decimal(value, digits = 2) {
  return value.toLocaleString("en", { maximumFractionDigits: digits });
}

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat(Infinity).filter((child) => child !== null));
  return node;
}

function html(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}
