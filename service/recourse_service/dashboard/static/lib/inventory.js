// The cells of an `inventory` problem: each item in each period.

export const periodsOf = ({ periods, items }) => periods ?? items[0].nominal.map((_, t) => String(t + 1));

/** `{item, t, period, key}`, where `key` is the `[item,period]` that ends the cell's names. */
export function cellsOf(problem) {
  const periods = periodsOf(problem);
  return problem.items.flatMap((item) => periods.map((period, t) => ({ item, t, period, key: `[${item.name},${period}]` })));
}

const ROLES = { order: "", demand: "", stock: ": stock", charge: ": holding or backlog cost", balance: ": demand", holding: ": holding cost", backlog: ": backlog cost" };

/** A name in a planner's words. Items and periods may hold commas, so names are looked up and never split. */
export function inventoryLabel(problem) {
  const cells = new Map(cellsOf(problem).map(({ item, period, key }) => [key, `${item.name}, ${problem.periods ? "" : "period "}${period}`]));
  return (name) => {
    const [, role, key] = name.match(/^(\w+)(\[.*\])$/s) ?? [];
    if (role === "capacity") return `Capacity in ${problem.periods ? "" : "period "}${key.slice(1, -1)}`;
    return cells.has(key) && Object.hasOwn(ROLES, role) ? cells.get(key) + ROLES[role] : name;
  };
}
