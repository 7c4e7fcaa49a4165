// Lines on the specimen's elevation. A point is [x, y] in mm.

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function toSegment(point, a, b) {
  const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
  const along = ((point[0] - a[0]) * dx + (point[1] - a[1]) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.max(0, Math.min(1, along));
  return distance(point, [a[0] + share * dx, a[1] + share * dy]);
}

export const toLine = (point, line) => Math.min(...line.map((each, n) => toSegment(point, each, line[n + 1] ?? each)));

/** Douglas and Peucker's method: the points that keep a line within `tolerance` of itself. */
export function simplified(line, tolerance) {
  if (line.length <= 2) return line;
  const offsets = line.map((point) => toSegment(point, line[0], line.at(-1)));
  const furthest = offsets.indexOf(Math.max(...offsets));
  if (offsets[furthest] <= tolerance) return [line[0], line.at(-1)];
  return [...simplified(line.slice(0, furthest + 1), tolerance).slice(0, -1), ...simplified(line.slice(furthest), tolerance)];
}

/** A tap, or a stroke that starts near an end, carries the line on from there. Any other stroke replaces it. */
export function continued(line, stroke, near) {
  if (!line.length) return stroke;
  const [fromFirst, fromLast] = [line[0], line.at(-1)].map((end) => distance(end, stroke[0]));
  if (stroke.length > 1 && Math.min(fromFirst, fromLast) > near) return stroke;
  return fromLast <= fromFirst ? [...line, ...stroke] : [...stroke.toReversed(), ...line];
}
