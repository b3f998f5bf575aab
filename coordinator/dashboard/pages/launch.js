// The form that starts a study. Each field is named as the flag of `gridrisk run`.

import { post } from "../data/api.js";
import { voltage } from "../map/voltages.js";
import { h, patch } from "../ui/dom.js";
import { counted, METHOD_NAMES, quantity } from "../ui/format.js";
import {
  bullets,
  button,
  check,
  failure,
  field,
  form,
  latestOnly,
  note,
  notice,
  panel,
  panels,
  select,
} from "../ui/widgets.js";

/** @type {Record<string, string>} */
const METHOD_HINTS = {
  auto: "Exact where that is cheap, then sampled",
  census: "Every set up to the order, exactly",
  rc: "A random search for minimal sets",
  mc: "Plain sampling, as a check",
  "hidden-failure": "Relays that trip wrongly",
};

const FAMILIES = { bus: "Bus faults", station: "Whole stations", tower: "Towers", breaker: "Stuck breakers" };

/** @param {string} label @param {string} name @param {string} placeholder @param {string} [hint] */
function text(label, name, placeholder, hint) {
  return field(label, h("input", { name, placeholder, autocomplete: "off" }), hint);
}

/** @param {string} label @param {string} name @param {string} hint @param {boolean} multiple */
function upload(label, name, hint, multiple = true) {
  return field(label, h("input", { name, type: "file", multiple }), hint);
}

/** @param {string} legend @param {Child[]} fields */
function group(legend, ...fields) {
  return h("fieldset", {}, h("legend", {}, legend), h("div", { class: "fields" }, ...fields));
}

/** @param {CaseInfo["ac_balance"]} balance @returns {Child[]} */
function acBalance({ verdict, unbalanced_buses, checked_buses, worst }) {
  if (verdict === "unsolved") return [];
  if (verdict !== "unbalanced") return [note("The file's own AC solution balances as we read it.")];
  const mismatches = worst.map(
    (bus) => `Bus ${bus.bus} ${bus.name}: ${quantity(bus.mismatch_mw, "MW")}, ${quantity(bus.mismatch_mvar, "Mvar")}`,
  );
  const share = `${unbalanced_buses} of ${counted(checked_buses, "bus", "buses")}`;
  const summary = `The file's own AC solution does not balance as we read it, at ${share}`;
  return [h("details", {}, h("summary", {}, summary), bullets(mismatches))];
}

/** @param {CaseInfo} info @param {() => void} makeReady @returns {Child[]} */
function readiness(info, makeReady) {
  const parts = `${counted(info.buses, "bus", "buses")}, ${counted(info.branches, "branch", "branches")}`;
  const size = `${info.name} (${info.format}): ${parts}, ${quantity(info.total_load_mw, "MW")} of load. `;
  const verdict = !info.ready
    ? info.obstacles.join(" ")
    : info.suggested_options.length
      ? "It can be studied, but its dispatch is not N-1 secure."
      : "It is ready for a study.";
  const [loss] = info.worst_n_1_load_losses;
  return [
    notice(
      info.ready ? "info" : "warning",
      size,
      verdict,
      " ",
      info.suggested_options.length > 0 && button("Raise limits and dispatch securely", makeReady),
    ),
    info.warnings.length > 0 && bullets(info.warnings),
    loss &&
      note(
        `It is not N-1 secure: ${counted(info.n_1_load_losses ?? 0, "single outage")} can lose load. `,
        `The worst, branch ${loss.branch} (${loss.name}), loses ${quantity(loss.lost_mw, "MW")}.`,
      ),
    info.ac &&
      note(`Voltages run from ${voltage(info.ac.lowest_voltage_pu)} to ${voltage(info.ac.highest_voltage_pu)}`),
    ...acBalance(info.ac_balance),
    info.remarks.length > 0 &&
      h("details", {}, h("summary", {}, counted(info.remarks.length, "harmless note")), bullets(info.remarks)),
  ];
}

export function launchPage() {
  const source = select({
    "": "Upload a file",
    rts96: "Example: rts96",
    polish: "Example: polish",
    carolina: "Example: carolina",
  });
  const file = h("input", { type: "file", required: true, multiple: true });
  const verdict = h("div", { class: "status" });
  const fileField = field("Case file", file, "MATPOWER, PSS/E, a CGMES zip and others; several are an hour each");
  const method = select(METHOD_NAMES, { name: "method" });
  const methodField = field("Method", method, METHOD_HINTS.auto);
  const model = select({ dc: "DC: flows alone", ac: "AC: with voltages" }, { name: "model" });
  const modelField = field("Model", model, "AC sees voltage collapse, and is far slower");
  const noReactiveLimits = h("input", { type: "checkbox", name: "no_reactive_limits" });
  const voltages = group(
    "Voltages",
    text("Shed under", "undervoltage", "0.8", "The p.u. at which a bus sheds load"),
    text("And after a drop of", "undervoltage_drop", "0.05", "From its p.u. before any outage"),
    text("Block of load", "shed_block", "10%", "What it sheds at a time"),
    check("Ignore the units' reactive limits", noReactiveLimits),
  );
  const dispatch = select(
    { "": "Automatic", file: "The case's own", scopf: "Secure (SCOPF)", proportional: "Proportional" },
    { name: "dispatch" },
  );
  const dateOrder = select(
    { "": "As the table shows", dmy: "Day first (31/1/2025)", mdy: "Month first (1/31/2025)" },
    { name: "date_order" },
  );
  const raiseLimits = h("input", { type: "checkbox", name: "raise_limits" });
  const order = text("Highest order", "order", "3", "Outages in a set; 2 for a census, or in AC");
  const sampling = [
    text("Runs", "runs", "automatic", "For each operating point; in AC, the budget of pairs"),
    text("Precision", "precision", "automatic", "Half the 95% interval, as 5%"),
  ];
  const hidden = group(
    "Hidden failures (lists and ranges are swept)",
    text("Chance of a wrong trip", "hidden_probability", "0.01"),
    text("Spinning reserve", "reserve", "0.05"),
    text("Trips between redispatches", "interval", "3"),
    text("Mean loading", "loading", "as it is"),
  );
  const families = Object.entries(FAMILIES).map(([value, label]) =>
    check(label, h("input", { type: "checkbox", name: "events", value })),
  );
  const events = group(
    "Events with a common cause (optional)",
    upload("Contingency lists", "contingencies", "Tables, .con with its .sub, .aux and others"),
    h(
      "div",
      { class: "field", role: "group", "aria-label": "From the grid" },
      h("span", {}, "From the grid"),
      ...families,
    ),
    text(
      "Event rates",
      "event_rate",
      "none",
      "Hours a year, as bus=0.01,list=0.1. An event with no rate is not in the risk",
    ),
  );
  const typicalRates = check(
    "Give typical rates, by class and length, to the branches that have none",
    h("input", { type: "checkbox", name: "typical_rates" }),
  );
  const load = latestOnly((error) => patch(verdict, failure(error)));

  /**
   * A field that does not apply is hidden, and left out of the request.
   * @param {HTMLElement} part
   * @param {boolean} applies
   */
  const offer = (part, applies) => {
    part.hidden = !applies;
    part.querySelectorAll("input, select").forEach((input) => input.toggleAttribute("disabled", !applies));
  };
  const isAc = () => model.value === "ac" && method.value !== "hidden-failure";
  const followMethod = () => {
    methodField.lastChild?.replaceWith(h("small", {}, METHOD_HINTS[method.value]));
    sampling.forEach((part) => offer(part, method.value !== "census"));
    offer(order, !["mc", "hidden-failure"].includes(method.value));
    offer(hidden, method.value === "hidden-failure");
    [events, typicalRates, modelField].forEach((part) => offer(part, method.value !== "hidden-failure"));
    offer(voltages, isAc());
  };
  /** @param {FormData} values */
  const withCase = (values) => {
    values.set("case", source.value || (file.files?.[0] ?? ""));
    return values;
  };
  const makeReady = () => ([raiseLimits.checked, dispatch.value] = [true, "scopf"]);
  const checkCase = () => {
    offer(fileField, !source.value);
    const isChosen = Boolean(source.value || file.files?.length);
    patch(verdict, isChosen && note("Reading the case…"));
    const values = withCase(new FormData());
    if (isAc()) values.set("model", "ac");
    if (isAc() && noReactiveLimits.checked) values.set("no_reactive_limits", "true");
    load(isChosen ? post("cases/info", values) : Promise.resolve(null), (/** @type {CaseInfo | null} */ info) =>
      patch(verdict, ...(info ? readiness(info, makeReady) : [])),
    );
  };
  method.onchange = followMethod;
  model.onchange = () => {
    followMethod();
    checkCase();
  };
  source.onchange = file.onchange = noReactiveLimits.onchange = checkCase;
  followMethod();

  /** @param {FormData} values */
  const launch = async (values) => {
    withCase(values);
    if (!source.value) [...(file.files ?? [])].slice(1).forEach((later) => values.append("case", later));
    location.hash = `#/studies/${/** @type {StudyReport} */ (await post("studies", values)).id}`;
  };
  document.title = "New study · gridrisk";
  return h(
    "div",
    { class: "narrow" },
    panels(
      panel(
        "New study",
        12,
        form(
          "Launch",
          launch,
          group("Grid", field("Case", source), fileField, text("Name", "name", "optional")),
          verdict,
          group(
            "Search",
            methodField,
            modelField,
            order,
            ...sampling,
            text("Time limit", "time_limit", "none", "As 90s, 10m or 2h"),
            text("Large blackout", "threshold", "5%", "The share of the load lost"),
            text("Relay pickup", "relay_pickup", "1", "Relays act at this multiple of the rating"),
            text("Relay constant", "relay_constant", "7.5s", "A relay's delay at twice its limit"),
            text("Horizon", "horizon", "30m", "No relay trips later; “none” lifts it"),
            text("Seed", "seed", "1"),
            text("Priority", "priority", "0"),
          ),
          voltages,
          hidden,
          events,
          group(
            "Operating points",
            text("Load levels", "load", "1.0", "As 0.9,1.0 or 0.5:1.15:0.05"),
            field("Dispatch", dispatch),
            text("Planned outage", "out", "none", "By row, buses or name: 96,g3 or 101-102@8..14"),
            text("Derate", "derate", "none", "As 96,23:0.5"),
            text("Violation penalty", "violation_penalty", "none", "$/MW at which a limit after an outage gives way"),
            text("Overload tolerance", "overload_tolerance", "5%", "Up to which an overload is a known one"),
            text("Forecast error", "forecast_error", "none", "Of each area's load, as 2%"),
            text("Variants", "scenarios", "20", "Of each point, given a forecast error"),
            check("Raise the limits until the case's outputs, at 110% load, survive every single outage", raiseLimits),
          ),
          group(
            "Tables (optional; CSV or Excel)",
            upload("Outage rates", "outage_rates", "Else each branch is out 1 hour a year"),
            upload("Coordinates", "coordinates", "Else the map's layout is computed", false),
            upload("Load profile", "profile", "One operating point for each hour"),
            upload("Unit outputs", "unit_outputs", "MW by hour, and what DC lines send"),
            upload("Unit availability", "unit_availability", "The most MW by hour"),
            upload("Unit status", "unit_status", "On or off by hour"),
            upload("Planned outages", "planned_outages", "Branches and units, by hour", false),
            text("Day", "day", "all that the tables share", "As 2025-01-31"),
            text("From", "from", "the first hour", "A timestamp, a date or a time of day"),
            text("To", "to", "the last hour"),
            field("Order of dates", dateOrder),
            check("Skip unknown columns", h("input", { type: "checkbox", name: "skip_unknown_columns" })),
            typicalRates,
          ),
        ),
      ),
    ),
  );
}
