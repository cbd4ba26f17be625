// The player of a clip in a notebook. Where scripts do not run, its first frame stays as a picture.

class ClipPlayer extends HTMLElement {
  connectedCallback() {
    queueMicrotask(() => this.clip || this.build());
  }

  disconnectedCallback() {
    if (this.playback?.playing) this.toggle();
  }

  build() {
    const { format, fps, packets } = JSON.parse(this.dataset.clip);
    this.fps = fps;
    this.clip = new PackedClip(format, packets);
    this.playback = new Playback(packets.length, (index) => this.show(index));
    this.attachShadow({ mode: "open" }).innerHTML = `
      <div style="width: ${this.dataset.width}px; max-width: 100%">
        <canvas width="${format.width}" height="${format.height}" style="display: block; width: 100%; image-rendering: pixelated"></canvas>
        <div style="display: flex; gap: 8px; align-items: center; margin: 4px 0">
          <button style="width: 4.5em">Play</button>
          <input type="range" aria-label="Frame" value="0" max="${packets.length - 1}" style="flex: 1; min-width: 0">
          <output style="min-width: 2em"></output>
        </div>
      </div>`;
    for (const tag of ["canvas", "button", "input", "output"]) this[tag] = this.shadowRoot.querySelector(tag);
    this.button.onclick = () => this.toggle();
    this.input.oninput = () => {
      if (this.playback.playing) this.toggle();
      this.show(this.input.valueAsNumber);
    };
    this.show(0);
  }

  toggle() {
    if (this.playback.playing) this.playback.stop();
    else this.playback.start(this.index, this.fps);
    this.button.textContent = this.playback.playing ? "Pause" : "Play";
  }

  async show(index) {
    this.input.value = this.index = index;
    const image = await this.clip.image(index);
    if (index !== this.index) return;
    this.canvas.getContext("2d").putImageData(image, 0, 0);
    this.output.value = index;
  }
}

if (!customElements.get("vidsim-clip")) customElements.define("vidsim-clip", ClipPlayer);
