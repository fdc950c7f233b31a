// Puts together the answers that components/server/packing.py took apart.

const TENS = Array.from({ length: 60 }, (_, power) => Number(`1e${power}`));

/** The pieces of one view's answers. */
export class Pieces {
  /** @type {Map<string, string>} JSON text by name, of the last answer. */
  latest = new Map();
  /** @type {Map<string, string>} Of the last one at rest, which has more charts and more digits. */
  resting = new Map();
  /** @type {Map<string, {text: string, figure: unknown}>} */
  figures = new Map();

  get names() {
    return [...new Set([...this.resting.keys(), ...this.latest.keys()])];
  }

  /**
   * A figure that has not changed comes back as the same object.
   * @param {Record<string, any>} answer
   * @param {boolean} moving
   */
  unpack({ pieces, ...answer }, moving) {
    /** @type {Map<string, string>} */
    const used = new Map();
    /** @type {(key: string, value: any) => unknown} */
    const fill = (_, value) => {
      if (!value?.$) return value;
      const text = pieces[value.$] ?? this.latest.get(value.$) ?? this.resting.get(value.$);
      used.set(value.$, text);
      const piece = JSON.parse(text);
      const whole = piece?.steps ? fromSteps(piece) : piece;
      return value.stretches ? excerpt(whole, value.stretches) : whole;
    };
    for (const part of ["timeline", "children"]) {
      if (answer[part]) answer[part] = JSON.parse(JSON.stringify(answer[part]), fill);
    }
    for (const [id, packed] of Object.entries(answer.charts ?? {})) {
      const text = JSON.stringify(packed);
      const { styles, ...figure } = JSON.parse(text, fill);
      for (const [n, style] of styles.entries()) Object.assign(figure.data[n], style);
      if (this.figures.get(id)?.text !== text) this.figures.set(id, { text, figure });
      answer.charts[id] = this.figures.get(id)?.figure;
    }
    if (used.size) Object.assign(this, { latest: used }, moving ? {} : { resting: used });
    return answer;
  }
}

/**
 * These stretches of a column, with a break between each and the next.
 * @param {unknown[]} column
 * @param {[number, number][]} stretches
 */
const excerpt = (column, stretches) =>
  stretches.flatMap(([start, end]) => [null, ...column.slice(start, end)]).slice(1);

/** @param {{digits: number, least: number, shape: number[], steps: number[], gaps: number[]}} piece */
function fromSteps({ digits, least, shape, steps, gaps }) {
  const first = TENS[digits - 1];
  const [rows, columns] = shape;
  /** @type {number[]} */
  const ranks = [];
  let [change, slope] = [0, 0];
  for (const step of steps) {
    change += slope += step;
    ranks.push(change + (ranks.length >= columns ? ranks[ranks.length - columns] : 0));
  }
  /** @type {(number | null)[]} */
  const values = ranks.map((rank) => {
    const decade = Math.max(Math.floor((Math.abs(rank) - first) / (9 * first)), 0);
    const whole = rank - Math.sign(rank) * 9 * first * decade;
    const power = decade + least - (digits - 1);
    // Dividing gives 0.032 exactly, where multiplying by a tenth would not.
    return power < 0 ? whole / TENS[-power] : whole * TENS[power];
  });
  let place = 0;
  for (const gap of gaps) values[(place += gap)] = null;
  if (columns === undefined) return values;
  return Array.from({ length: rows }, (_, row) => values.slice(row * columns, (row + 1) * columns));
}
