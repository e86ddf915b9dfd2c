// The lists of a problem as tables of named rows. The editor and the comparison of runs both read them.
import { periodsOf } from "./inventory.js";

const FORECAST = { nominal: "Forecast", deviation: "Range ±" };
const COSTS = { cost: "Cost", late_cost: "Late cost", holding: "Holding" };

/** For each kind and list: its title, a note, the heading of its names, and its fields. The `rare` ones can be hidden. */
const SHEETS = {
  newsvendor: {
    items: {
      title: "Items",
      note: "Cost, price and salvage are per unit bought, sold and left over. Shortage and holding are extra costs per unit short and left over.",
      heading: "Item",
      fields: {
        cost: "Cost", price: "Price", salvage: "Salvage", shortage: "Shortage", holding: "Holding", ...FORECAST,
        stock: "Stock", minimum: "Min order", maximum: "Max order", pack: "Pack",
      },
      rare: ["price", "salvage", "shortage", "holding", "stock", "minimum", "maximum", "pack"],
    },
  },
  production: {
    materials: { title: "Materials", heading: "Material", fields: COSTS },
    products: {
      title: "Products",
      note: "Cost is per unit made now, late cost per unit made once demand is known, and holding per unit left over.",
      heading: "Product",
      fields: { ...COSTS, ...FORECAST },
    },
  },
  inventory: {
    items: {
      title: "Items",
      note: "Holding and backlog are per unit and period. With no backlog cost, nothing may be owed. Other values that vary by period are in the JSON.",
      heading: "Item",
      fields: {
        cost: "Cost", holding: "Holding", backlog: "Backlog", deviation: FORECAST.deviation, stock: "Stock", lead_time: "Lead time",
        maximum: "Max order", storage: "Max stock",
      },
    },
  },
  linear: {
    parameters: { title: "Uncertain values", heading: "Name", fields: { ...FORECAST, down: "Down", up: "Up" }, rare: ["deviation", "down", "up"] },
    variables: { title: "Bounds of the decisions", note: "An empty cell means no bound.", heading: "Decision", fields: { lower: "Lower", upper: "Upper" } },
    constraints: { title: "Limits of the constraints", heading: "Constraint", fields: { rhs: "Limit" } },
  },
};

/**
 * `{list, title, note, heading, rows, names, columns}` for each list. A column has a `label`, a `path` into a row,
 * `get(row)`, which is null where the row holds no plain number, and `unused` if it is rare and empty.
 */
export function sheetsOf(problem) {
  return Object.entries(SHEETS[problem.kind] ?? {}).map(([list, { title, note, heading, fields, rare = [] }]) => {
    const rows = problem[list] ?? [];
    const columns = Object.entries(fields).map(([field, label]) => ({
      label,
      path: [field],
      get: (row) => cell(row, field),
      unused: rare.includes(field) && rows.every((row) => row[field] == null),
    }));
    for (const { name } of list === "products" ? problem.materials : []) {
      columns.push({ label: `Uses ${name}`, path: ["uses", name], get: ({ uses }) => (Object.hasOwn(uses, name) ? uses[name] : undefined) });
    }
    for (const [t, period] of problem.kind === "inventory" ? periodsOf(problem).entries() : []) {
      columns.push({ label: `Forecast ${period}`, path: ["nominal", t], get: ({ nominal }) => nominal[t] ?? undefined });
    }
    return { list, title, note, heading, rows, names: rows.map((row, k) => row.name ?? `${list}[${k}]`), columns };
  });
}

function cell(row, field) {
  if (Array.isArray(row[field]) || (field === "rhs" && typeof row.rhs === "string")) return null;
  // An empty cell stands for no bound, so the default of 0 is written out.
  if (["lower", "rhs"].includes(field) && row[field] === undefined) return 0;
  return row[field] ?? undefined;
}
