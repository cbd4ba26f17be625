// The state of the report, and the controls that change it. page.py packs its data.

const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const packed = (id) => byId(`packed-${id}`).textContent;
const unpackedText = async (id) => new TextDecoder().decode(await inflate(packed(id)));
const controls = byId("controls").elements;
const hidden = new Set(); // the indices of curves
const player = new Player(byId("player"));
const current = {}; // the table and the sequence that the page holds
let data;
let updates = Promise.resolve();
let waiting = 0;

function fail(error) {
  byId("failure").textContent = `Cannot show the report: ${error.message}. The file may be damaged, or the browser older than 2024.`;
  byId("failure").hidden = false;
  throw error;
}

// Drawings take turns, and of those that wait only the last is done.
function update() {
  document.body.setAttribute("aria-busy", "true");
  waiting++;
  updates = updates
    .then(() => waiting === 1 && draw())
    .then(() => document.body.setAttribute("aria-busy", String(--waiting > 0)), fail);
}

async function draw() {
  const view = {
    curves: data.curves,
    visible: [...data.curves.keys()].filter((index) => !hidden.has(index)),
    sequence: data.sequences[controls.sequence.value],
    metric: controls.metric.value,
    metricTitle: controls.metric.selectedOptions[0].text,
    table: data.views[controls.metric.value][controls.anchor.value],
  };
  if (view.table !== current.table) showTable((current.table = view.table));
  if (byId("channel")) showChannel(view);
  if (byId("layers")) showLayers(view);
  for (const box of all("[data-curve]")) box.checked = !hidden.has(Number(box.dataset.curve));
  if (view.sequence !== current.sequence) await showSequence((current.sequence = view.sequence));
  for (const box of all(":is(#tables, #layers) .scroll")) box.classList.toggle("cut", box.scrollWidth > box.clientWidth + 1);
  player.resize();
  for (const node of all("section:not([hidden]) .chart")) {
    await drawChart(node, view);
    await new Promise((resolve) => setTimeout(resolve)); // the first plot shows without waiting for the rest
  }
}

function showTable({ html, latex, markdown }) {
  byId("tables").innerHTML = html;
  byId("latex").value = latex;
  byId("markdown").value = markdown;
}

// Lists the panels in their menu, and returns the one that is chosen.
function chosenPanel(panels, menu) {
  const chosen = Math.min(Math.max(menu.selectedIndex, 0), panels.length - 1);
  menu.replaceChildren(...panels.map(({ title }, index) => new Option(title, index, false, index === chosen)));
  menu.parentNode.hidden = panels.length < 2;
  return panels[chosen];
}

function showLayers(view) {
  byId("layers").hidden = !view.sequence.layers.length;
  if (byId("layers").hidden) return;
  view.layers = chosenPanel(view.sequence.layers, byId("layer-curve"));
  view.layerRates = data.layerRates[view.metric];
  byId("layer-rates").innerHTML = view.layerRates.html;
  byId("layer-about").textContent = `${view.layers.title}: ${view.layers.about}`;
  byId("layer-keys").innerHTML = view.layers.keys;
  byId("layer-table").innerHTML = view.layers.table;
}

function showChannel(view) {
  byId("channel").hidden = !view.sequence.loss.length;
  if (byId("channel").hidden) return;
  view.loss = chosenPanel(view.sequence.loss, byId("loss-point"));
  byId("loss-title").textContent = view.loss.title;
  byId("decay-title").textContent = view.loss.frameTitle;
  byId("loss-table").innerHTML = view.loss.tables[lossMetric(view).metric];
  if (view.loss !== current.loss) byId("loss-keys").innerHTML = (current.loss = view.loss).keys;
}

async function showSequence({ title, shown, shownNote, video, crops, encodes }) {
  byId("rd-title").textContent = title;
  byId("crops").innerHTML = crops ?? "";
  byId("encodes").innerHTML = encodes;
  for (const note of all(".shown-note")) note.textContent = shownNote;
  byId("by-frame").hidden = !shown.length;
  byId("shares").hidden = !shown.some(({ bits }) => bits);
  byId("savings").hidden = data.curves.length < 2 || data.hasOnlyLoss;
  byId("video").hidden = !video;
  byId("video-note").textContent = video?.note ?? "";
  player.pause();
  player.node.hidden = !video?.clips;
  if (video?.clips) await player.load(video);
}

function listen() {
  byId("controls").addEventListener("change", update);
  for (const id of ["loss-point", "layer-curve"]) byId(id)?.addEventListener("change", update);
  document.addEventListener("change", ({ target }) => {
    if (!target.dataset.curve) return;
    hidden[target.checked ? "delete" : "add"](Number(target.dataset.curve));
    update();
  });
  byId("all").onclick = () => {
    hidden.clear();
    update();
  };
  byId("none").onclick = () => {
    data.curves.forEach((_, index) => hidden.add(index));
    update();
  };
  for (const area of all("textarea")) area.onfocus = () => area.select();
  let width = innerWidth; // a phone's height changes as it scrolls
  addEventListener("resize", () => {
    if (width !== innerWidth) update();
    width = innerWidth;
  });
}

async function start() {
  const [library, text] = await Promise.all(["plotly", "data"].map(unpackedText));
  document.head.append(Object.assign(document.createElement("script"), { textContent: library }));
  data = JSON.parse(text);
  listen();
  update();
}

start().catch(fail);
