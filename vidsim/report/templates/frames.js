// Unpacks the frames that media/packing.py packed, and converts them to RGB.

async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

class PackedClip {
  constructor(format, packets) {
    Object.assign(this, { format, packets, unpacked: [] });
    const { width, height } = format;
    const chroma = { width: (width + 1) >> 1, height: (height + 1) >> 1 };
    const luma = width * height;
    this.planes = [
      { start: 0, width, height },
      { start: luma, ...chroma },
      { start: luma + chroma.width * chroma.height, ...chroma },
    ];
  }

  // Resolves to the Y, U and V samples of a frame, one plane after another.
  samples(index) {
    while (this.unpacked.length <= index) {
      this.unpacked.push(this.unpack(this.packets[this.unpacked.length], this.unpacked.at(-1)));
    }
    return this.unpacked[index];
  }

  async unpack(packet, earlier) {
    const [samples, previous] = await Promise.all([inflate(packet), earlier]);
    for (const { start, width, height } of this.planes) {
      const changes = new Int16Array(width + 1); // of this row up to x, and of the row above from there
      for (let y = 0, i = start; y < height; y++) {
        for (let x = 0, corner = 0; x < width; x++, i++) {
          const left = changes[x];
          const up = changes[x + 1];
          const prediction = Math.min(Math.max(left + up - corner, Math.min(left, up)), Math.max(left, up));
          const before = previous ? previous[i] : 0;
          samples[i] += before + prediction;
          changes[x + 1] = samples[i] - before;
          corner = up;
        }
      }
    }
    return samples;
  }

  // In the integer arithmetic of frame_to_rgb, so that the pixels are those of Frame.rgb().
  async image(index) {
    const samples = await this.samples(index);
    const { width, height, black, weights, siting, fields } = this.format;
    const [, u, v] = this.planes;
    const image = new ImageData(width, height);
    const columns = Array.from({ length: width }, (_, x) => PackedClip.taps(x, u.width, siting[0]));
    for (let y = 0, out = 0; y < height; y++) {
      const field = y % fields;
      const rows = PackedClip.taps((y - field) / fields, u.height / fields, siting[1]);
      const near = (rows.near * fields + field) * u.width;
      const far = (rows.far * fields + field) * u.width;
      const down = (at) => (4 - rows.weight) * samples[at + near] + rows.weight * samples[at + far];
      const chroma = ({ start }, taps) =>
        (((4 - taps.weight) * down(start + taps.near) + taps.weight * down(start + taps.far) + 8) >> 4) - 128;
      for (let x = 0; x < width; x++) {
        const luma = samples[y * width + x] - black;
        const cb = chroma(u, columns[x]);
        const cr = chroma(v, columns[x]);
        for (const row of weights) image.data[out++] = (row[0] * luma + row[1] * cb + row[2] * cr + 32768) >> 16;
        image.data[out++] = 255;
      }
    }
    return image;
  }

  // The two chroma samples beside a luma position, and the weight of the farther one, of 4.
  static taps(position, count, offset) {
    const near = position >> 1;
    return position & 1
      ? { near, far: Math.min(near + 1, count - 1), weight: 2 - 2 * offset }
      : { near, far: Math.max(near - 1, 0), weight: 2 * offset };
  }
}

// Calls `show` with each next frame's index, at a frame rate, until `stop` is called.
class Playback {
  constructor(count, show) {
    Object.assign(this, { count, show, playing: false });
  }

  async start(index, fps) {
    const run = (this.playing = {});
    let due = performance.now();
    while (this.playing === run) {
      await this.show((index = (index + 1) % this.count));
      due = Math.max(due + 1000 / fps, performance.now());
      await new Promise((resolve) => setTimeout(resolve, due - performance.now()));
    }
  }

  stop() {
    this.playing = false;
  }
}
