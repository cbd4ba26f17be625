// The state of the page, and the controls and keys that change it.

const FILLS = ["type", "reference", "sao", ...Object.keys(HEAT)];
const state = {
  frame: opening.frame,
  view: opening.view,
  fill: FILLS.find((name) => opening.overlays.includes(name)) ?? "none",
  lines: opening.overlays.filter((name) => !FILLS.includes(name) && !clip.hiddenOverlays.includes(name)),
  order: "display",
  plane: "colour",
  speed: 5,
  playing: false,
  selection: null, // a pixel: each side shows its own unit there
  span: opening.span,
  stretch: opening.stretch,
};
const all = (selector) => [...document.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);
const stages = all(".pane").map((pane) => new Stage(pane));
const timelines = all(".timeline").map((node, index) => new Timeline(node, sides[index]));
let drawing = false;
let stale = false;
let timer;

// Changes that come while a frame is being unpacked are drawn together afterwards.
async function update(changes = {}) {
  Object.assign(state, changes);
  showControls();
  stale = true;
  if (drawing) return;
  drawing = true;
  document.body.setAttribute("aria-busy", "true");
  try {
    while (stale) {
      stale = false;
      const settings = { ...state };
      draw(await loadFrame(settings.frame), settings);
    }
    loadFrame(neighbour(1, true)).catch(() => {}); // reported if that frame is asked for
  } catch (error) {
    byId("failure").textContent = `Cannot show frame ${state.frame}: ${error.message}. The file may be damaged, or the browser older than 2024.`;
    byId("failure").hidden = false;
    throw error;
  } finally {
    drawing = false;
    document.body.setAttribute("aria-busy", "false");
  }
}

function draw(subjects, settings) {
  subjects.forEach((subject, index) => {
    stages[index].show(subject, settings);
    timelines[index].show(settings);
    all(".details")[index].replaceChildren(pictureDetails(subject), unitDetails(subject, settings));
  });
  drawStages();
}

function drawStages() {
  for (const stage of stages) stage.draw();
  byId("fit").textContent = `${Math.round(100 * stages[0].scale)}%`;
}

function showControls() {
  for (const input of all("input")) input.checked = [state[input.name]].flat().includes(input.value);
  for (const menu of all("select")) menu.value = state[menu.name];
  byId("play").textContent = state.playing ? "Pause" : "Play";
}

// Two sides may code their pictures in different orders; stepping follows the first.
function neighbour(distance, wrap = false) {
  const pictures = inOrder(sides[0], state.order);
  const place = pictures.findIndex((picture) => picture.frame === state.frame) + distance;
  return pictures[wrap ? place % pictures.length : clamp(place, 0, pictures.length - 1)].frame;
}

function step(distance) {
  play(false, { frame: neighbour(distance) });
}

function play(playing, changes = {}) {
  update({ playing, ...changes });
  clearInterval(timer);
  if (playing) timer = setInterval(() => drawing || update({ frame: neighbour(1, true) }), 1000 / state.speed);
}

// To the next unit of the first side.
function moveSelection([right, down]) {
  const from = state.selection ?? { x: Math.floor(camera.x), y: Math.floor(camera.y) };
  const unit = unitAt(stages[0].subject, from);
  const beyond = (axis, way) => (!way || !state.selection ? from[axis] : unit[axis] + (way > 0 ? unit.size : -1));
  const selection = { x: clamp(beyond("x", right), 0, clip.width - 1), y: clamp(beyond("y", down), 0, clip.height - 1) };
  Object.assign(camera, selectedCentre(selection));
  update({ selection });
}

function selectedCentre(selection) {
  if (!selection) return { x: camera.x, y: camera.y };
  const { x, y, size } = unitAt(stages[0].subject, selection);
  return { x: x + size / 2, y: y + size / 2 };
}

function zoom(factor) {
  Object.assign(camera, selectedCentre(state.selection));
  stages[0].zoomBy(factor);
}

const BUTTONS = {
  previous: () => step(-1),
  next: () => step(1),
  play: () => play(!state.playing),
  "zoom-in": () => zoom(1.5),
  "zoom-out": () => zoom(1 / 1.5),
  fit: () => zoom(0),
  help: () => document.querySelector("dialog").showModal(),
};
const KEYS = {
  arrowleft: BUTTONS.previous,
  arrowright: BUTTONS.next,
  home: () => step(-Infinity),
  end: () => step(Infinity),
  " ": BUTTONS.play,
  "+": BUTTONS["zoom-in"],
  "=": BUTTONS["zoom-in"],
  "-": BUTTONS["zoom-out"],
  0: BUTTONS.fit,
  "?": BUTTONS.help,
  o: () => update({ order: state.order === "display" ? "coding" : "display" }),
  escape: () => update({ selection: null }),
  ...Object.fromEntries(all("input").map((input) => [input.dataset.key, () => press(input)])),
};
const MOVES = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };

// The key of the fill that is showing turns it off.
function press(input) {
  if (input.name === "fill" && input.checked) update({ fill: "none" });
  else input.click();
}

for (const [id, action] of Object.entries(BUTTONS)) byId(id).addEventListener("click", action);

document.addEventListener("change", ({ target: { name, value } }) => {
  if (name === "lines") update({ lines: all("[name=lines]:checked").map((input) => input.value) });
  else if (name === "speed") play(state.playing, { speed: Number(value) });
  else update({ [name]: typeof state[name] === "number" ? Number(value) : value });
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog").open) return;
  const key = event.key.toLowerCase();
  const action = event.shiftKey && key in MOVES ? () => moveSelection(MOVES[key]) : KEYS[key];
  if (!action) return;
  event.preventDefault();
  action();
});

new ResizeObserver(() => update()).observe(document.querySelector("main"));
update();
