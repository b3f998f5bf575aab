// A redispatch's answer, as the dashboard and the report both show it.

import { axis } from "../charts/chart.js";
import { h } from "./dom.js";
import { goalLines } from "./follow-ups.js";
import { counted, dollars, number, percent, quantity, sentence, setName } from "./format.js";
import { colour, series } from "./theme.js";
import { empty, note, notice, panel, table, tile } from "./widgets.js";

/** @param {RedispatchReport} answer */
const isDay = (answer) => answer.points.length > 1;

/** @param {number} mw */
const signed = (mw) => `${mw > 0 ? "+" : ""}${mw.toFixed(2)}`;

/** @param {RedispatchReport} answer */
function costUnit(answer) {
  return !answer.has_costs ? "MW moved" : isDay(answer) ? "$" : "$/h";
}

/** @param {RedispatchReport} answer @param {number} cost */
function costText(answer, cost) {
  if (!answer.has_costs) return quantity(cost, "MW moved");
  return dollars(cost) + (isDay(answer) ? "" : "/h");
}

/** @param {RedispatchReport} answer */
export function redispatchSummary(answer) {
  const { before, after, moves, points } = answer;
  if (!before || !after) return "No dispatch has been judged yet.";
  const subject = isDay(answer) ? `Over ${points.length} points, the mean risk` : `At ${points[0].label}, the risk`;
  const [from, to] = [quantity(before.risk_kw, "kW"), quantity(after.risk_kw, "kW")];
  if (!moves.length) return `${subject} stays at ${from}, and no unit moves.`;
  const cost = answer.has_costs ? `, for ${costText(answer, after.extra_cost)} more` : "";
  return `${subject} goes from ${from} to ${to} by ${counted(moves.length, "move")}${cost}.`;
}

/** @param {RedispatchReport} answer @param {StudyState} state @returns {Child[]} */
export function redispatchTiles(answer, state) {
  const { before, after, moves } = answer;
  if (!before || !after) return [];
  const sets = (/** @type {Outlay} */ outlay) => counted(outlay.malignancies, "dangerous set");
  const change = after.risk_kw < before.risk_kw && `${percent(1 - after.risk_kw / before.risk_kw)} less, `;
  const verdict = state === "running" ? "the best so far" : answer.goal_met ? "" : "the target is out of reach";
  return [
    tile("Risk before", quantity(before.risk_kw, "kW"), sets(before)),
    tile("Risk after", quantity(after.risk_kw, "kW"), change, sets(after)),
    answer.has_costs && tile("Extra cost", costText(answer, after.extra_cost), verdict),
    tile("Moves", number(moves.length), `${quantity(after.moved_mw, "MW")}, up and down together`),
  ];
}

/** @param {RedispatchReport} answer @returns {Child[]} */
export function redispatchNotices({ notes, goal_met }) {
  return notes.map((text, at) => notice(!goal_met && at === 0 ? "warning" : "info", sentence(text)));
}

/** @param {RedispatchReport} answer @returns {Figure | string} */
export function tradeFigure(answer) {
  const { frontier, before, after, goal } = answer;
  if (!before || !after) return "No dispatch has been judged yet.";
  /**
   * @param {string} name
   * @param {Outlay[]} some
   * @param {Partial<import("plotly.js").PlotData>} look
   * @returns {import("plotly.js").Data}
   */
  const marks = (name, some, look) => ({
    name,
    mode: "markers",
    hoverinfo: "text",
    x: some.map((outlay) => outlay.spent),
    y: some.map((outlay) => outlay.risk_kw),
    customdata: some.map((outlay) => outlay.point ?? 0),
    text: some.map((outlay) => `${quantity(outlay.risk_kw, "kW")} for ${costText(answer, outlay.extra_cost)}`),
    ...look,
  });
  return {
    traces: [
      marks("Frontier", frontier, { mode: "lines+markers", line: { color: colour(series(0)) }, marker: { size: 7 } }),
      marks("Before", [before], { marker: { color: colour("text"), size: 10, symbol: "square" } }),
      marks("Chosen", [after], { marker: { color: colour(series(1)), size: 13, symbol: "diamond" } }),
    ],
    x: axis(answer.has_costs ? `Extra cost, ${costUnit(answer)}` : "MW moved"),
    y: axis("Risk, kW", { rangemode: "tozero" }),
    layout: { showlegend: true, shapes: goalLines(goal.budget, goal.target_risk_kw) },
  };
}

/**
 * @template Row
 * @param {RedispatchReport} answer
 * @param {(row: Row) => number} start The index of the point that a row belongs to.
 * @returns {import("./widgets.js").Column<Row>[]}
 */
function pointColumn(answer, start) {
  const labels = new Map(answer.points.map((choice) => [choice.before.point, choice.label]));
  return isDay(answer) ? [{ title: "Point", cell: (row) => labels.get(start(row)) }] : [];
}

/** @param {RedispatchReport} answer */
export function movesTable(answer) {
  if (!answer.moves.length) return empty("No unit moves.");
  return table([...pointColumn(answer, (/** @type {Move} */ move) => move.point), ...moveColumns()], answer.moves);
}

/** @returns {import("./widgets.js").Column<Move>[]} */
export function moveColumns() {
  return [
    { title: "Unit", wraps: true, cell: (move) => `${move.name} [g${move.unit}]` },
    { title: "From, MW", numeric: true, cell: (move) => move.from_mw.toFixed(2) },
    { title: "To, MW", numeric: true, cell: (move) => move.to_mw.toFixed(2) },
    { title: "Change", numeric: true, cell: (move) => signed(move.to_mw - move.from_mw) },
    { title: "Extra $/h", numeric: true, minor: true, cell: (move) => number(move.cost_per_hour) },
  ];
}

/** @param {RedispatchReport} answer */
function removalsTable(answer) {
  const examples = (/** @type {Removal} */ { removed, shrunk }) =>
    [...removed.sets, ...shrunk.sets].slice(0, 3).map(setName).join("; ");
  return table(
    [
      ...pointColumn(answer, (/** @type {Removal} */ part) => part.point),
      {
        title: "Relief of",
        wraps: true,
        cell: ({ branch, name }) => (branch ? `${name} [${branch}]` : name),
      },
      { title: answer.has_costs ? "$/h" : "MW moved", numeric: true, cell: (part) => number(part.cost_per_hour) },
      { title: "Less risk, kW", numeric: true, cell: (part) => number(part.removed.risk_kw + part.shrunk.risk_kw) },
      { title: "Sets gone", numeric: true, cell: (part) => number(part.removed.malignancies) },
      { title: "Resized", numeric: true, minor: true, cell: (part) => number(part.shrunk.malignancies) },
      { title: "Such as", wraps: true, minor: true, cell: examples },
    ],
    answer.removals,
  );
}

/** @param {RedispatchReport} answer */
function pointsTable(answer) {
  return table(
    [
      { title: "Point", cell: (choice) => choice.label },
      { title: "Before, kW", numeric: true, cell: (choice) => number(choice.before.risk_kw) },
      { title: "After, kW", numeric: true, cell: (choice) => number(choice.after.risk_kw) },
      {
        title: answer.has_costs ? "Extra $/h" : "MW moved",
        numeric: true,
        cell: (choice) => number(choice.after.extra_cost_per_hour),
      },
    ],
    answer.points,
  );
}

/** @param {RedispatchReport} answer */
function rampsTable(answer) {
  return table(
    [
      { title: "Unit", wraps: true, cell: (excess) => `${excess.name} [g${excess.unit}]` },
      { title: "Between", cell: (excess) => `${excess.from} and ${excess.to}` },
      { title: "Change, MW", numeric: true, cell: (excess) => signed(excess.change_mw) },
      { title: "Scheduled", numeric: true, cell: (excess) => signed(excess.scheduled_change_mw) },
      { title: "It can", numeric: true, cell: (excess) => excess.most_change_mw.toFixed(2) },
    ],
    answer.ramp_excesses,
  );
}

/**
 * Those that have something to say.
 * @param {RedispatchReport} answer
 * @param {string} look The class of what holds a long table.
 * @returns {Child[]}
 */
export function detailPanels(answer, look = "") {
  const newSets = answer.points.reduce((sum, choice) => sum + choice.new_sets.malignancies, 0);
  const held = (/** @type {Child} */ child) => h("div", { class: look }, child);
  return [
    answer.ramp_excesses.length > 0 && panel("Changes that pass a ramp rate", 12, held(rampsTable(answer))),
    isDay(answer) && panel("By operating point", 12, held(pointsTable(answer))),
    answer.removals.length > 0 &&
      panel(
        "What each part of the cost buys",
        12,
        held(removalsTable(answer)),
        note(
          "Each branch is given what its relief adds to the cost of those before it. ",
          newSets > 0 && `The new dispatch also has ${counted(newSets, "new set")}, which its risk includes.`,
        ),
      ),
  ];
}
