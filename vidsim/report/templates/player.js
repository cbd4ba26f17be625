// Two clips of one sequence, in step: one wiped over the other, or apart.

class Player {
  constructor(node) {
    const all = (selector) => [...node.querySelectorAll(selector)];
    Object.assign(this, { node, menus: all(".sides select"), canvases: all("canvas") });
    for (const id of ["frame", "play", "speed", "layout", "wipe"]) this[id] = node.querySelector(`#${id}`);
    this.screen = node.querySelector(".screen");
    this.listen();
    this.moveWipe(50);
  }

  // The sides keep their codecs from one sequence to the next.
  load(video) {
    this.pause();
    this.video = video;
    this.clips = [];
    this.playback = new Playback(video.count, (index) => this.show(index));
    this.menus.forEach((menu, side) => {
      const kept = video.clips.findIndex(({ name }) => name === menu.selectedOptions[0]?.text);
      menu.replaceChildren(...video.clips.map(({ name }, index) => new Option(name, index)));
      menu.value = kept < 0 ? video.opening[side] : kept;
    });
    this.frame.max = video.count - 1;
    this.resize();
    return this.show(0);
  }

  clip(index) {
    const { clips, format } = this.video;
    return (this.clips[index] ??= new PackedClip(format, packed(clips[index].id).split(" ")));
  }

  async show(index) {
    const request = (this.request = {});
    const chosen = this.menus.map((menu) => Number(menu.value));
    this.frame.value = this.index = index;
    this.node.setAttribute("aria-busy", "true");
    const images = await Promise.all(chosen.map((clip) => this.clip(clip).image(index))).catch(fail);
    if (request !== this.request) return;
    images.forEach((image, side) => {
      const { about = "", frames = [] } = this.video.clips[chosen[side]];
      const [whole, single] = this.menus[side].parentNode.querySelectorAll("small");
      whole.textContent = about || "\u00a0";
      single.textContent = frames[index] ?? "\u00a0";
      Object.assign(this.canvases[side], { width: image.width, height: image.height });
      this.canvases[side].getContext("2d").putImageData(image, 0, 0);
    });
    this.node.querySelector("output").value = `Frame ${this.video.first + index}`;
    this.node.setAttribute("aria-busy", "false");
  }

  // A whole number of the screen's pixels for each of the picture's, if there is room for one.
  resize() {
    if (!this.video) return;
    const { width, height } = this.video.format;
    const [across, gap] = this.layout.value === "apart" ? [2, 4] : [1, 0];
    const fit = devicePixelRatio * Math.min((this.node.parentNode.clientWidth - gap) / across / width, Math.max(innerHeight - 190, 300) / height);
    const zoom = Math.floor(fit) || fit;
    this.node.className = this.layout.value;
    this.node.style.setProperty("--width", `${(across * width * zoom) / devicePixelRatio + gap}px`);
    this.screen.style.imageRendering = zoom < 1 ? "auto" : "pixelated";
  }

  moveWipe(percent) {
    this.share = Math.min(Math.max(percent, 0), 100);
    this.node.style.setProperty("--wipe", `${this.share}%`);
    this.wipe.setAttribute("aria-valuenow", Math.round(this.share));
  }

  seek(index) {
    this.pause();
    return this.show(Math.min(Math.max(index, 0), this.video.count - 1));
  }

  pause() {
    this.playback?.stop();
    this.play.textContent = "Play";
  }

  start() {
    this.playback.start(this.index, this.video.fps * this.speed.value);
    this.play.textContent = "Pause";
  }

  listen() {
    const { node, screen } = this;
    const toggle = () => (this.playback.playing ? this.pause() : this.start());
    const drag = (event) => {
      if (event.buttons !== 1 || this.layout.value !== "wipe") return;
      const { left, width } = screen.getBoundingClientRect();
      screen.setPointerCapture(event.pointerId);
      this.moveWipe((100 * (event.clientX - left)) / width);
    };
    screen.onpointerdown = screen.onpointermove = drag;
    for (const menu of this.menus) menu.onchange = () => this.show(this.index);
    node.querySelector("#previous").onclick = () => this.seek(this.index - 1);
    node.querySelector("#next").onclick = () => this.seek(this.index + 1);
    this.frame.oninput = () => this.seek(this.frame.valueAsNumber);
    this.play.onclick = toggle;
    this.speed.onchange = () => this.playback.playing && this.start();
    this.layout.onchange = () => this.resize();
    node.onkeydown = (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (event.target.matches("select, input") || event.altKey || event.ctrlKey || event.metaKey) return;
      if (step && event.target === this.wipe) this.moveWipe(this.share + 5 * step);
      else if (step) this.seek(this.index + step);
      else if (event.key === " " && !event.target.matches("button")) toggle();
      else return;
      event.preventDefault();
    };
  }
}
