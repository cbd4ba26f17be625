// A side's picture on the screen. All stages share one camera, so they zoom and pan together.

const camera = { zoom: 1, x: clip.width / 2, y: clip.height / 2 }; // zoom 1 fits; x, y: the centre
const MAX_SCALE = 48;

class Stage {
  constructor(pane) {
    this.canvas = pane.querySelector("canvas");
    this.legend = pane.querySelector(".legend");
    this.probe = pane.querySelector("output");
    this.view = document.createElement("canvas");
    this.fill = document.createElement("canvas");
    this.listen();
  }

  get scale() {
    const fit = Math.min(this.canvas.clientWidth / clip.width, this.canvas.clientHeight / clip.height);
    return camera.zoom * Math.max(fit, 0.01);
  }

  // From the canvas's pixels to the picture's.
  locate(x, y) {
    const { scale, canvas } = this;
    return {
      x: camera.x + (x - canvas.clientWidth / 2) / scale,
      y: camera.y + (y - canvas.clientHeight / 2) / scale,
    };
  }

  pixelAt(event) {
    const { x, y } = this.locate(event.offsetX, event.offsetY);
    const inside = x >= 0 && y >= 0 && x < clip.width && y < clip.height;
    return inside ? { x: Math.floor(x), y: Math.floor(y) } : null;
  }

  zoomBy(factor, about = camera) {
    const change = clamp(factor, 1 / camera.zoom, Math.max(1, MAX_SCALE / this.scale));
    camera.zoom *= change;
    camera.x = about.x + (camera.x - about.x) / change;
    camera.y = about.y + (camera.y - about.y) / change;
    drawStages();
  }

  keepInView() {
    for (const [axis, length, room] of [
      ["x", clip.width, this.canvas.clientWidth],
      ["y", clip.height, this.canvas.clientHeight],
    ]) {
      const half = Math.min(room / this.scale, length) / 2;
      camera[axis] = clamp(camera[axis], half, length - half);
    }
  }

  listen() {
    const { canvas } = this;
    const point = (pixel) => stages.forEach((stage) => stage.point(pixel));
    let press = null;
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoomBy(Math.exp(-pixels / 400), this.locate(event.offsetX, event.offsetY));
    }, { passive: false });
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      press = { x: event.clientX, y: event.clientY, from: { ...camera }, dragged: false };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!press) return point(this.pixelAt(event));
      const [dx, dy] = [event.clientX - press.x, event.clientY - press.y];
      press.dragged ||= Math.hypot(dx, dy) > 4;
      if (!press.dragged) return;
      camera.x = press.from.x - dx / this.scale;
      camera.y = press.from.y - dy / this.scale;
      drawStages();
    });
    canvas.addEventListener("pointerup", (event) => {
      const pixel = this.pixelAt(event);
      if (press && !press.dragged) update({ selection: pixel });
      press = null;
    });
    canvas.addEventListener("pointercancel", () => (press = null));
    canvas.addEventListener("pointerleave", () => point(null));
  }

  point(pixel) {
    this.pointed = pixel;
    this.probe.textContent = pixel && this.subject ? samplesAt(this.subject, pixel) : "";
  }

  show(subject, settings) {
    Object.assign(this, { subject, settings });
    // Under a fill, the picture's own colours would falsify the legend.
    const filled = settings.fill !== "none";
    const plane = filled && settings.plane === "colour" ? "Y" : settings.plane;
    paintView(this.view, subject, { ...settings, plane });
    if (filled) paintFill(this.fill, subject, settings);
    this.point(this.pointed);
    this.legend.replaceChildren(...legendOf(subject, settings));
  }

  draw() {
    if (!this.subject) return;
    this.keepInView();
    const { canvas, scale } = this;
    canvas.style.touchAction = camera.zoom > 1 ? "none" : "pan-y"; // a finger scrolls past a whole picture
    const corner = this.locate(0, 0);
    const far = this.locate(canvas.clientWidth, canvas.clientHeight);
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    const context = canvas.getContext("2d");
    const device = scale * devicePixelRatio;
    context.setTransform(device, 0, 0, device, Math.round(-corner.x * device), Math.round(-corner.y * device));
    context.beginPath();
    context.rect(0, 0, clip.width, clip.height);
    context.clip();
    context.imageSmoothingEnabled = device < 2;
    context.drawImage(this.view, 0, 0);
    context.imageSmoothingEnabled = false;
    const near = this.subject.units.filter(({ x, y, size }) =>
      x + size > corner.x - 48 && x < far.x + 48 && y + size > corner.y - 48 && y < far.y + 48);
    this.drawOverlays(context, near, scale);
  }

  drawOverlays(context, units, scale) {
    const { view, fill, lines, stretch, selection } = this.settings;
    if (fill !== "none") {
      context.globalAlpha = palette.opacity;
      context.drawImage(this.fill, 0, 0, 4 * this.fill.width, 4 * this.fill.height);
      context.globalAlpha = 1;
    } else if (lines.some((name) => name !== "slices") && !(view in SUBTRACTED)) {
      context.fillStyle = "#0005"; // so that lines stand out from bright areas
      context.fillRect(0, 0, clip.width, clip.height);
    }
    const { subject } = this;
    const hasTree = subject.side.treeSize && lines.includes("tree");
    const [solid, faint] = fill === "type" ? ["#000", "#0009"] : ["#fff", "#fffa"];
    if (lines.includes("transforms")) drawTransforms(context, subject, units, fill === "none", scale);
    if (lines.includes("partitions")) {
      drawPartitions(context, units, hasTree ? palette.partition : faint, hasTree ? 0 : unitEdgeWidth(scale), scale);
    }
    if (hasTree) drawTree(context, subject, units, solid, scale);
    for (const marks of shownMarks(subject, this.settings)) drawMarks(context, marks, stretch, scale);
    if (lines.includes("vectors")) drawVectors(context, units, stretch, scale);
    else if (fill in HEAT) drawNumbers(context, units, HEAT[fill], subject.side, scale);
    if (lines.includes("slices")) drawSlices(context, subject, scale);
    if (selection) drawSelection(context, unitAt(subject, selection), scale);
  }
}
