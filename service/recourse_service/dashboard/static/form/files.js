// The files in use: choosing, dropping and removing them.
import { refusal } from "../lib/api.js";
import { button, byId, el, refill } from "../lib/dom.js";
import { keepMappingOf } from "./reading.js";

let files = [];

export const filesInUse = () => files;
export const hasFiles = () => files.length > 0;

/** `onChosen(files)` gets new files, and `onChange` is called when one is removed or an option changes. */
export function setUpFiles(onChosen, onChange) {
  const input = byId("files");
  input.addEventListener("change", () => {
    onChosen([...input.files]);
    // So that the same file can be chosen again once it is corrected.
    input.value = "";
  });
  // The whole page takes a drop, or a near miss would leave it to open the file.
  for (const name of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(name, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", name === "dragover");
      if (name === "drop") onChosen([...event.dataTransfer.files]);
    });
  }
  byId("file-options").addEventListener("change", onChange);
  byId("file-list").addEventListener("click", ({ target }) => {
    if (target.dataset.key === undefined) return;
    setFiles(files.filter((file) => file.name !== target.dataset.key));
    onChange();
  });
}

export function setFiles(chosen) {
  files = chosen;
  keepMappingOf(files);
  const remove = (name) => button("Remove", () => {}, { class: "link", "data-key": name, "aria-label": `Remove ${name}` });
  refill(byId("file-list"), files.map(({ name }) => el("li", { class: "row spread" }, name, remove(name))), byId("files"));
  byId("file-options").hidden = !files.some((file) => file.text === undefined);
}

/** The files as `{name, bytes, text}`, with `text` only for a problem that is JSON already. */
export const readFiles = (chosen) => Promise.all(chosen.map(read));

async function read(file) {
  const bytes = new Uint8Array(await file.arrayBuffer().catch(() => {
    throw refusal("/files", `${file.name} cannot be read. If it is a folder, choose the files in it.`);
  }));
  const text = /\.json$/i.test(file.name) ? decode(file.name, bytes) : "";
  return { name: file.name, bytes, text: /"(problem|kind)"\s*:/.test(text) ? text : undefined };
}

function decode(name, bytes) {
  const [first, second] = bytes;
  const encoding = first === 0xff || second === 0 ? "utf-16le" : first === 0xfe || first === 0 ? "utf-16be" : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw refusal("/files", `${name} is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  }
}

/** A problem's files may come one by one, so they add up. A JSON problem is whole, and stands alone. Says if any stayed. */
export function addFiles(added) {
  const stays = (old) => old.text === undefined && added.every((file) => file.text === undefined && file.name !== old.name);
  setFiles([...files.filter(stays), ...added]);
  return files.length > added.length;
}
