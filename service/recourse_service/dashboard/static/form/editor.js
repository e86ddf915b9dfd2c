// The JSON box. Every problem passes through it, whether it came from files, an example or the keyboard.
import { byId } from "../lib/dom.js";
import { locate } from "./json-text.js";
import { recall, remember } from "../lib/storage.js";

const PAUSE_MS = 700;

const box = byId("json");
let typed = recall("draft");

/** `onTyping` is called at once, and `onTyped` after a pause. */
export function setUpEditor(onTyping, onTyped) {
  let timer;
  box.addEventListener("input", () => {
    typed = box.value;
    remember("draft", typed);
    byId("restore").hidden = true;
    onTyping();
    clearTimeout(timer);
    timer = setTimeout(onTyped, PAUSE_MS);
  });
  byId("restore").addEventListener("click", () => {
    setText(typed);
    byId("json-box").open = true;
    box.focus();
    onTyping();
    onTyped();
  });
  setText(typed);
  byId("json-box").open = Boolean(typed);
}

export function setText(text) {
  box.value = text;
  byId("restore").hidden = !typed.trim() || typed === text;
}

/** `{text, request, bare}`. The text is wrapped if it is a bare problem; `request` is null if it is no JSON. */
export function readEditor() {
  const text = box.value;
  let data;
  try {
    data = JSON.parse(text);
  } catch {
    return { text, request: null };
  }
  if (data?.kind === undefined || "problem" in data) return { text, request: data };
  const task = data.kind === "conic" ? "conditioning" : "solve";
  return { text: `{"task": "${task}", "problem": ${text}}`, request: { task, problem: data }, bare: true };
}

/** The place of a fault in the box, as `{line, select}`, or null if it has none. */
export function placeOf({ pointer, message }) {
  const { request, bare } = readEditor();
  const text = box.value;
  let start, end;
  if (request && pointer) {
    [start, end] = locate(text, bare ? pointer.replace(/^\/problem/, "") : pointer);
  } else {
    const [, line, column] = message.match(/line (\d+),? column (\d+)/) ?? [];
    if (!line) return null;
    start = text.split("\n", line - 1).reduce((sum, before) => sum + before.length + 1, column - 1);
    end = start + 1;
  }
  const lines = text.slice(0, start).split("\n");
  const select = () => {
    box.focus();
    box.setSelectionRange(start, end);
    box.scrollTop = (lines.length - 3) * parseFloat(getComputedStyle(box).lineHeight);
    box.scrollLeft = lines.at(-1).length * 0.6 * parseFloat(getComputedStyle(box).fontSize) - box.clientWidth / 2;
  };
  return { line: lines.length, select };
}
