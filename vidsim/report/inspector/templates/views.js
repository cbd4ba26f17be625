// Turns samples into the views.

const SUBTRACTED = {
  residual: ["source", "prediction"],
  error: ["source", "reconstruction"],
  drift: ["reconstruction", "received"],
};
const WHOLE = { x: 0, y: 0, width: clip.width, height: clip.height };

// Paints an area of a view on a canvas, a pixel for each luma sample. Differences have no colour.
function paintView(canvas, subject, { view, plane, span }, area = WHOLE) {
  const image = new ImageData(area.width, area.height);
  if (view in SUBTRACTED) {
    const [first, second] = SUBTRACTED[view].map((name) => subject[name]);
    const gain = 127.5 / span;
    paintGrey(image, area, PLANES[plane] ?? PLANES.Y, (i) => 127.5 + gain * (first[i] - second[i]));
  } else if (!subject[view]) {
    paintGrey(image, area, PLANES.Y, () => 128); // a derived reference that this picture lacks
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

// Chroma samples are repeated, not interpolated, so that each can be seen.
function paintColour({ data }, area, samples) {
  const [red, green, blue] = clip.toRgb;
  const toV = PLANES.V.start - PLANES.U.start;
  for (let y = area.y, out = 0; y < area.y + area.height; y++) {
    for (let x = area.x; x < area.x + area.width; x++, out += 4) {
      const at = sampleIndex(PLANES.U, x, y);
      const luma = samples[y * clip.width + x] - clip.black;
      const u = samples[at] - 128;
      const v = samples[at + toV] - 128;
      data[out] = red[0] * luma + red[1] * u + red[2] * v;
      data[out + 1] = green[0] * luma + green[1] * u + green[2] * v;
      data[out + 2] = blue[0] * luma + blue[1] * u + blue[2] * v;
      data[out + 3] = 255;
    }
  }
}
