// The few kinds of trace that our figures use, painted on a canvas to look as Plotly draws them.

// In line widths.
const DASHES = {
  solid: [],
  dot: [1, 1],
  dash: [3, 3],
  longdash: [5, 5],
  dashdot: [3, 1, 1, 1],
  longdashdot: [5, 2, 1, 2],
};
// At a radius of 1. The arrow points along x.
const SYMBOLS = {
  circle: "M1 0A1 1 0 1 1-1 0A1 1 0 1 1 1 0Z",
  square: "M1 1H-1V-1H1Z",
  diamond: "M1.3 0 0 1.3-1.3 0 0-1.3Z",
  "triangle-up": "M-1.15 .5H1.15L0-1Z",
  "triangle-down": "M-1.15-.5H1.15L0 1Z",
  x: "M0 .57l.57 .57 .57-.57-.57-.57 .57-.57-.57-.57-.57 .57-.57-.57-.57 .57 .57 .57-.57 .57 .57 .57Z",
  star: "M0-1.4 .32-.43H1.33L.51 .17 .82 1.13 0 .53-.82 1.13-.51 .17-1.33-.43H-.32Z",
  "x-thin": "M1 1-1-1M1-1-1 1",
  "line-ew": "M1.4 0H-1.4",
  "line-ns": "M0 1.4V-1.4",
  arrow: "M0 0-1.9 .62V-.62Z",
};
const SHADES = 128;
const SUBSCRIPT = { size: 0.7, drop: 0.2 };

const outline = (symbol = "circle") => SYMBOLS[String(symbol).replace(/-open$/, "")];
const nth = (setting, n) => (Array.isArray(setting) ? setting[n] : setting);
const pixels = (axis, values) =>
  values.map((value) => (value === null ? NaN : axis.toPixel(value)));

export function canPaint({ type, marker = {} }) {
  const isPlain = typeof nth(marker.color, 0) !== "number" && outline(marker.symbol);
  return type === "heatmap" || (type === "scatter" && Boolean(isPlain));
}

export function paintTrace(pen, trace, xaxis, yaxis, font) {
  const [xs, ys] = [pixels(xaxis, trace.x), pixels(yaxis, trace.y)];
  const area = new Path2D();
  area.rect(xaxis.offset, yaxis.offset, xaxis.length, yaxis.length);
  pen.save();
  pen.globalAlpha = trace.opacity ?? 1;
  if (trace.cliponaxis !== false) pen.clip(area);
  if (trace.type === "heatmap") paintCells(pen, trace, xs, ys);
  if (trace.mode?.includes("lines")) paintLine(pen, trace, xs, ys, yaxis);
  if (trace.mode?.includes("markers")) paintMarkers(pen, trace.marker ?? {}, xs, ys);
  if (trace.mode?.includes("text")) {
    const within = (axis, at) => at >= axis.offset && at <= axis.offset + axis.length;
    pen.fillStyle = trace.textfont?.color ?? font.color;
    xs.forEach((x, n) => {
      if (within(xaxis, x) && within(yaxis, ys[n]))
        paintText(pen, nth(trace.text, n), nth(trace.textposition, n), x, ys[n], font);
    });
  }
  pen.restore();
}

/** Fills are plain: any hatching comes back at rest. */
function paintLine(pen, { line, fill, fillcolor }, xs, ys, yaxis) {
  const path = new Path2D();
  xs.forEach((x, n) => {
    if (Number.isNaN(x + ys[n])) return;
    path[Number.isNaN(xs[n - 1] + ys[n - 1]) ? "moveTo" : "lineTo"](x, ys[n]);
  });
  if (fill) {
    const area = new Path2D(path);
    if (fill === "tozeroy") for (const x of [xs.at(-1), xs[0]]) area.lineTo(x, yaxis.toPixel(0));
    pen.fillStyle = fillcolor;
    pen.fill(area);
  }
  if (!line.width) return;
  Object.assign(pen, { strokeStyle: line.color, lineWidth: line.width, miterLimit: 2 });
  pen.setLineDash(DASHES[line.dash ?? "solid"].map((length) => length * Math.max(line.width, 3)));
  pen.stroke(path);
  pen.setLineDash([]);
}

function paintMarkers(pen, { symbol, size = 6, color, angleref, line }, xs, ys) {
  const shape = new Path2D(outline(symbol));
  xs.forEach((x, n) => {
    const radius = nth(size, n) / 2;
    if (!radius || Number.isNaN(x + ys[n])) return;
    pen.save();
    pen.translate(x, ys[n]);
    if (angleref === "previous") pen.rotate(Math.atan2(ys[n] - ys[n - 1], x - xs[n - 1]));
    pen.scale(radius, radius);
    // A marker on a line takes the line's colour unless it has its own.
    pen.fillStyle = pen.strokeStyle = nth(color, n) ?? pen.strokeStyle;
    pen.lineWidth = (line?.width ?? 1) / radius;
    pen[symbol?.endsWith("-open") ? "stroke" : "fill"](shape);
    if (line?.color && line.width) {
      pen.strokeStyle = line.color;
      pen.stroke(shape);
    }
    pen.restore();
  });
}

/** `position` says where the text lies from its point, such as "top left". */
function paintText(pen, text = "", position, x, y, { size, family }) {
  const share = (before, after) =>
    position.includes(before) ? 1 : position.includes(after) ? 0 : 0.5;
  const lines = text.split("<br>");
  const leading = 1.3 * size;
  pen.textBaseline = "middle";
  lines.forEach((line, row) => {
    const pieces = line.split(/<\/?sub>/).map((piece, n) => {
      pen.font = `${n % 2 ? SUBSCRIPT.size * size : size}px ${family}`;
      const drop = (n % 2) * SUBSCRIPT.drop * size;
      return { piece, font: pen.font, width: pen.measureText(piece).width, drop };
    });
    let left = x - share("left", "right") * pieces.reduce((sum, { width }) => sum + width, 0);
    const middle = y + (row + 0.5 - share("top", "bottom") * lines.length) * leading;
    for (const { piece, font, width, drop } of pieces) {
      pen.font = font;
      pen.fillText(piece, left, middle + drop);
      left += width;
    }
  });
}

function paintCells(pen, { z, zmin = 0, zmax = 1, colorscale }, xs, ys) {
  const [columns, rows] = [edges(xs, z[0].length), edges(ys, z.length)];
  const colours = shades(colorscale);
  z.forEach((values, row) =>
    values.forEach((value, column) => {
      if (value === null) return;
      const share = Math.min(Math.max((value - zmin) / (zmax - zmin), 0), 1);
      const [left, bottom] = [columns[column], rows[row]];
      pen.fillStyle = colours[Math.round(share * (SHADES - 1))];
      pen.fillRect(left, bottom, columns[column + 1] - left, rows[row + 1] - bottom);
    }),
  );
}

/** Of `count` cells, from their centres or their edges. Whole pixels leave no seams. */
function edges(places, count) {
  const padded = [2 * places[0] - places[1], ...places, 2 * places.at(-1) - places.at(-2)];
  const between = padded.slice(1).map((place, n) => (place + padded[n]) / 2);
  return (places.length > count ? places : between).map(Math.round);
}

function shades(colorscale) {
  const strip = Object.assign(document.createElement("canvas"), { width: SHADES, height: 1 });
  const pen = strip.getContext("2d", { willReadFrequently: true });
  pen.fillStyle = pen.createLinearGradient(0, 0, SHADES, 0);
  for (const stop of colorscale) pen.fillStyle.addColorStop(...stop);
  pen.fillRect(0, 0, SHADES, 1);
  const { data } = pen.getImageData(0, 0, SHADES, 1);
  return Array.from({ length: SHADES }, (_, n) => {
    const [red, green, blue, alpha] = data.subarray(4 * n, 4 * n + 4);
    return `rgb(${red} ${green} ${blue} / ${alpha / 255})`;
  });
}
