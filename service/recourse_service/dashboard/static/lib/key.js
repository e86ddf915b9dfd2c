// The API key: its form, and the calls that carry it.
import { call } from "./api.js";
import { byId, el, fill } from "./dom.js";
import { recall, remember } from "./storage.js";

let key = recall("key");
let asked = false;

export async function callWithKey(path, options = {}) {
  const sent = key;
  try {
    return await call(path, { ...options, headers: sent ? { Authorization: `Bearer ${sent}` } : {} });
  } catch (error) {
    if (error.status === 401) {
      error.message = sent ? "The service does not know this API key." : "This service needs an API key.";
      error.errors = [{ pointer: null, message: `${error.message} Enter one at the top of the page.` }];
      if (sent === key && !asked) ask(error.message);
    }
    throw error;
  }
}

export const readWithKey = async (path) => (await callWithKey(path)).json();

export function setUpKey(onChange) {
  byId("key").value = key;
  byId("key-toggle").addEventListener("click", () => reveal(byId("key-form").hidden));
  byId("key-form").addEventListener("submit", (event) => {
    event.preventDefault();
    const typed = byId("key").value.trim();
    if (!/^[!-~]*$/.test(typed)) return ask("A key is made of printable ASCII characters, without spaces.");
    [key, asked] = [typed, false];
    remember("key", key);
    fill(byId("key-error"));
    byId("key").removeAttribute("aria-invalid");
    reveal(false);
    onChange();
  });
}

function ask(message) {
  // Once for each key: the list of jobs keeps calling, and must not keep taking the keyboard.
  asked = true;
  fill(byId("key-error"), el("p", {}, message));
  byId("key").setAttribute("aria-invalid", "true");
  reveal(true);
}

function reveal(open) {
  byId("key-form").hidden = !open;
  byId("key-toggle").setAttribute("aria-expanded", open);
  byId(open ? "key" : "key-toggle").focus();
}
