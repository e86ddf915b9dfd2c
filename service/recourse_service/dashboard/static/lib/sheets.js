// The lists of a problem as tables of named rows. The editor and the comparison of runs both read them.

const FORECAST = { nominal: "Forecast", deviation: "Range ±" };
const COSTS = { cost: "Cost", late_cost: "Late cost", holding: "Holding" };

/** For each kind and list: its title, the heading of its names, and its fields. The `rare` ones can be hidden. */
const SHEETS = {
  newsvendor: {
    items: {
      title: "Items",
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
    products: { title: "Products", heading: "Product", fields: { ...COSTS, ...FORECAST } },
  },
  linear: {
    parameters: { title: "Uncertain values", heading: "Name", fields: { ...FORECAST, down: "Down", up: "Up" }, rare: ["deviation", "down", "up"] },
    variables: { title: "Bounds of the decisions", heading: "Decision", fields: { lower: "Lower", upper: "Upper" } },
    constraints: { title: "Limits of the constraints", heading: "Constraint", fields: { rhs: "Limit" } },
  },
};

/**
 * `{list, title, heading, rows, names, columns}` for each list. A column has a `label`, a `path` into a row,
 * `get(row)`, which is null where the row holds no plain number, and `unused` if it is rare and empty.
 */
export function sheetsOf(problem) {
  return Object.entries(SHEETS[problem.kind] ?? {}).map(([list, { title, heading, fields, rare = [] }]) => {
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
    return { list, title, heading, rows, names: rows.map((row, k) => row.name ?? `${list}[${k}]`), columns };
  });
}

function cell(row, field) {
  if (field === "rhs" && typeof row.rhs === "string") return null;
  // An empty cell stands for no bound, so the default of 0 is written out.
  if (["lower", "rhs"].includes(field) && row[field] === undefined) return 0;
  return row[field] ?? undefined;
}
