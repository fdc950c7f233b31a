// A crowd of relays, and the history of the input that drives them.

import { corners } from "./timeline.mjs";

/** The input's turning points from 0, ending with its present value. */
export function extended(turns, level) {
  const [before, last] = [turns.at(-2), turns.at(-1)];
  if (level === last) return turns;
  const goesOn = before !== undefined && Math.sign(level - last) === Math.sign(last - before);
  return [...(goesOn ? turns.slice(0, -1) : turns), level];
}

/**
 * Takes `people`, each a [stop, start] pair, through the turns. Gives who is `on` at the end, and
 * for each leg between two turns its exact path as [input, response] points.
 */
export function replay(people, turns) {
  const on = people.map(() => false);
  const inOrder = (level) =>
    people.map((person, n) => [level(person), n]).sort(([a], [b]) => a - b);
  const starts = inOrder(([, start]) => start);
  const stops = inOrder(([stop]) => stop).reverse();
  let count = 0;
  const legs = turns.slice(1).map((to, n) => {
    const rising = to > turns[n];
    const leg = [[turns[n], count / people.length]];
    for (const [level, person] of rising ? starts : stops) {
      if (rising ? level > to : level < to) break;
      if (on[person] === rising) continue;
      on[person] = rising;
      leg.push([level, count / people.length]);
      count += rising ? 1 : -1;
      leg.push([level, count / people.length]);
    }
    return [...leg, [to, count / people.length]];
  });
  return { on, count, legs };
}

/** The positions in `turns` of the peaks and troughs that have not been wiped out. */
export function remembered(turns) {
  const extrema = corners(turns, false).slice(1, -1);
  // Coming back to an extremum wipes it out, so the one that counts is the latest at its level.
  return extrema.map((level) => turns.slice(0, -1).lastIndexOf(level));
}
