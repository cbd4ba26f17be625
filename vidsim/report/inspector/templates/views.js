// Turns samples into the five views.

const SUBTRACTED = { residual: "prediction", error: "reconstruction" };
const WHOLE = { x: 0, y: 0, width: clip.width, height: clip.height };

// Paints an area of a view on a canvas, a pixel for each luma sample. Differences have no colour.
function paintView(canvas, subject, { view, plane, span }, area = WHOLE) {
  const image = new ImageData(area.width, area.height);
  if (view in SUBTRACTED) {
    const other = subject[SUBTRACTED[view]];
    const gain = 127.5 / span;
    paintGrey(image, area, PLANES[plane] ?? PLANES.Y, (i) => 127.5 + gain * (subject.source[i] - other[i]));
  } else if (plane in PLANES) {
    const samples = subject[view];
    paintGrey(image, area, PLANES[plane], (i) => samples[i]);
  } else {
    paintColour(image, area, subject[view]);
  }
  canvas.width = area.width;
  canvas.height = area.height;
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function paintGrey({ data }, area, plane, valueAt) {
  for (let y = area.y, out = 0; y < area.y + area.height; y++) {
    for (let x = area.x; x < area.x + area.width; x++, out += 4) {
      data[out] = data[out + 1] = data[out + 2] = valueAt(sampleIndex(plane, x, y));
      data[out + 3] = 255;
    }
  }
}

// BT.601. Chroma samples are repeated, not interpolated, so that each can be seen.
function paintColour({ data }, area, samples) {
  const [black, lumaGain, chromaGain] = clip.fullRange ? [0, 1, 1] : [16, 255 / 219, 255 / 224];
  const toV = PLANES.V.start - PLANES.U.start;
  for (let y = area.y, out = 0; y < area.y + area.height; y++) {
    for (let x = area.x; x < area.x + area.width; x++, out += 4) {
      const at = sampleIndex(PLANES.U, x, y);
      const luma = lumaGain * (samples[y * clip.width + x] - black);
      const u = chromaGain * (samples[at] - 128);
      const v = chromaGain * (samples[at + toV] - 128);
      data[out] = luma + 1.402 * v;
      data[out + 1] = luma - 0.344136 * u - 0.714136 * v;
      data[out + 2] = luma + 1.772 * u;
      data[out + 3] = 255;
    }
  }
}
