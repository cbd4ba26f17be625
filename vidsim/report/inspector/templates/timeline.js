// A bar for each picture's size, with arcs below to the pictures that it predicts from.

const LARGEST = Math.max(...sides.map((side) => side.pictures.reduce((most, p) => Math.max(most, p.bytes), 0)));
const MOST_DRIFT = Math.max(...sides.map((side) => side.pictures.reduce((most, p) => Math.max(most, p.drift ?? 0), 0)));
const GUTTER = 72;

function inOrder(side, order) {
  return order === "coding" ? [...side.pictures].sort((a, b) => a.coding_order - b.coding_order) : side.pictures;
}

class Timeline {
  constructor(node, side) {
    Object.assign(this, { node, side });
    const seek = (event) => {
      if (event.buttons !== 1 || !this.pictures) return;
      const place = Math.floor((event.clientX - node.getBoundingClientRect().left - GUTTER) / this.slot);
      update({ frame: this.pictures[clamp(place, 0, this.pictures.length - 1)].frame });
    };
    node.addEventListener("pointerdown", seek);
    node.addEventListener("pointermove", seek);
  }

  show({ frame, order }) {
    const { width, height } = this.node.getBoundingClientRect();
    if (!height) return; // a notebook's frame that is not laid out yet
    const layout = [order, width, height].join();
    if (layout !== this.layout) this.build(order, width, height);
    this.layout = layout;
    const picture = pictureOf(this.side, frame);
    const arcs = [...picture.uses, ...picture.derivedUses.filter((use) => use.share)].map((use) => this.arc(picture, use.frame, {
      class: "reference",
      style: `stroke: ${use.kind ? palette.derived : palette.lists[use.list]}; stroke-width: ${1 + 2 * use.share}`,
    }));
    const x = this.centres.get(frame) - this.slot / 2;
    const cursor = svg("rect", { class: "cursor", x, y: 3, width: Math.max(this.slot, 2), height: this.floor + 11, rx: 3 });
    this.current.replaceChildren(cursor, ...arcs.filter(Boolean));
  }

  build(order, width, height) {
    this.pictures = inOrder(this.side, order);
    this.slot = Math.min(64, Math.max(width - GUTTER, 1) / this.pictures.length);
    this.floor = height - 42;
    this.centres = new Map(this.pictures.map((p, place) => [p.frame, GUTTER + (place + 0.5) * this.slot]));
    this.current = svg("g", {});
    // In grey, the first picture of each list, which shows the structure of the group.
    const structure = this.pictures.flatMap((p) => p.references.map((list) => this.arc(p, list[0], {})));
    const [profile, ...rest] = this.side.label.split(" ");
    const label = [profile, rest.join(" ")].map((word, line) => [word.slice(0, 11), 14 + 13 * line]);
    const names = [...label, ["bytes", this.floor - 2], ["frame", this.floor + 11], ["references", this.floor + 26]];
    this.node.replaceChildren(
      ...names.map(([text, y]) => svg("text", { class: "name", x: 0, y }, text)),
      svg("g", {}, structure),
      this.current,
      svg("g", {}, this.pictures.map((picture, place) => this.bar(picture, place))),
      ...(MOST_DRIFT ? this.drift() : []),
    );
  }

  // The RMS difference between the encoder's pictures and the decoder's, on one scale for all sides.
  drift() {
    const points = this.pictures.map((p) => `${this.centres.get(p.frame)},${this.floor - ((this.floor - 17) * p.drift) / MOST_DRIFT}`);
    return [
      svg("polyline", { class: "drift", points: points.join(" ") }),
      svg("text", { class: "name", x: 34, y: this.floor - 2, style: "fill: var(--text)" }, "drift"),
    ];
  }

  bar(picture, place) {
    const { slot, floor } = this;
    const x = this.centres.get(picture.frame);
    const height = Math.max(2, ((floor - 17) * picture.bytes) / LARGEST);
    const name = slot >= 26 ? `${picture.type}${picture.frame}` : String(picture.frame);
    const size = picture.bytes < 1e4 ? String(picture.bytes) : `${Math.round(picture.bytes / 1e3)}k`;
    return svg("g", { class: "bar", "data-frame": picture.frame },
      svg("title", {}, `Frame ${picture.frame}: ${picture.type} picture, ${decimal(picture.bytes)} bytes${"temporal_id" in picture ? `, temporal layer ${picture.temporal_id}` : ""}${picture.lost ? `, ${picture.lost} ${this.side.treeSize ? "CTUs" : "macroblocks"} lost` : ""}`),
      svg("rect", { x: x - 0.38 * slot, y: floor - height, width: 0.76 * slot, height, fill: `var(--${picture.type})` }),
      picture.lost ? svg("rect", { class: "lost", x: x - 0.38 * slot, y: 0, width: 0.76 * slot, height: 4, fill: palette.lost }) : null,
      slot >= 26 ? svg("text", { x, y: floor - height - 3 }, size) : null,
      place % Math.ceil(22 / slot) ? null : svg("text", { x, y: floor + 11, style: `fill: var(--${picture.type})` }, name),
    );
  }

  arc(picture, reference, attributes) {
    if (!this.centres.has(reference) || reference === picture.frame) return null; // or another layer's
    const [from, to, y] = [this.centres.get(picture.frame), this.centres.get(reference), this.floor + 15];
    const depth = y + Math.min(33, 11 * Math.sqrt(Math.abs(to - from) / this.slot));
    return svg("path", { d: `M${from} ${y}C${from} ${depth} ${to} ${depth} ${to} ${y}`, ...attributes });
  }
}
