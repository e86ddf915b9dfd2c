// The examples on offer, as the files that a user would have dropped.
import { call, refusal } from "../lib/api.js";
import { byId, el } from "../lib/dom.js";

const EXAMPLES = {
  "Bakery: a table of items": ["items.csv"],
  "Bakery: a till export and a price list": ["till.csv", "prices.csv"],
  "Bakery: costs and a sales history": ["costs.csv", "history.csv"],
  "Bakery: which gamma?": ["sweep.json"],
  "Bakery: whole loaves, and which gamma?": ["bakery.json"],
  "Newsvendor with 50 items": ["newsvendor.json"],
  "Furniture from wood and steel": ["production.json"],
  "Furniture: tables of materials and products": ["materials.csv", "products.csv"],
  "Roastery: ten weeks of orders and stock": ["inventory.json"],
  "Energy: uncertain prices, and a generator to switch on": ["energy.json"],
  "Order now, rush the rest later": ["rush_order.json"],
  "Depots: an LP file with annotations": ["depots.lp", "depots.json"],
  "Plant: SMPS files": ["plant.cor", "plant.tim", "plant.sto"],
  "Stock: a table of items by period": ["inventory.csv"],
  "Stock: SMPS files over several periods": ["stock.cor", "stock.tim", "stock.sto"],
  "Reservoir: an LP file with stages": ["reservoir.lp", "reservoir.json"],
};

export function setUpExamples(onPicked) {
  const select = byId("example");
  select.append(...Object.keys(EXAMPLES).map((title) => el("option", {}, title)));
  select.addEventListener("change", () => select.value && onPicked(select.value));
}

export function exampleFiles(title) {
  return Promise.all(EXAMPLES[title].map(async (name) => {
    const reply = await call(`/assets/examples/${name}`).catch((error) => {
      throw refusal("/example", `The example's file ${name} cannot be loaded: ${error.message}`);
    });
    return new File([await reply.blob()], name);
  }));
}
