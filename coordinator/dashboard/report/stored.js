// The study that is built into the report's page.

import { Grid } from "../data/grid.js";
import { byId } from "../ui/dom.js";

/** @type {StoredStudy} */
export const stored = JSON.parse(byId("stored").textContent ?? "");
export const study = stored.report;
export const point = study.points[stored.point];
export const grid = new Grid(stored.map);
